"""`sumcolor opensearch`, which is also `sumcolor elasticsearch`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Context, Option

from .option_sets import with_option_sets
from .system_options import SystemOptions


@with_option_sets
def opensearch(
    context: Context,
    url: Annotated[
        str, Argument(metavar="URL", help="The cluster, or a file with its _cat/shards?v&bytes=b.")
    ],
    given: SystemOptions,
    drain: Annotated[
        list[str] | None,
        Option("--drain", metavar="NODE,...", help="Empty these nodes, and leave them excluded."),
    ] = None,
    moves: Annotated[
        str | None,
        Option("--moves", metavar="FILE", help="A reroute body, or index,shard,from_node,to_node."),
    ] = None,
    ca_file: Annotated[
        str | None,
        Option("--ca-file", metavar="PEM", help="The authority of the cluster's certificate."),
    ] = None,
    cert_file: Annotated[
        str | None, Option("--cert-file", metavar="PEM", help="A client certificate to show.")
    ] = None,
    key_file: Annotated[
        str | None, Option("--key-file", metavar="PEM", help="Its key, if that is apart.")
    ] = None,
) -> None:
    """Drain OpenSearch or Elasticsearch nodes, or make given moves, so that shards arrive early.

    Nothing changes without --execute. After a stop or a crash the same command line resumes, from
    opensearch.journal unless --journal names another. Credentials come from OPENSEARCH_USERNAME
    and OPENSEARCH_PASSWORD, or from OPENSEARCH_API_KEY. As `sumcolor elasticsearch`, it has that
    word in the journal's and the variables' names.

    \b
    sumcolor opensearch https://localhost:9200 --drain data-4,data-5 --execute
    """
    from .._systems.opensearch.client import is_url
    from ..migrate import Elasticsearch, OpenSearch
    from .system_run import migrate

    kind = Elasticsearch if context.info_name == "elasticsearch" else OpenSearch
    files = {"ca_file": ca_file, "cert_file": cert_file, "key_file": key_file}
    cluster = kind(url, drain=drain or None, moves=moves, **files)
    migrate(cluster, given, kind._name, None if is_url(url) else url, moves, *files.values())
