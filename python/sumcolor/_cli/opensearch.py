"""`sumcolor opensearch`."""

from __future__ import annotations

from contextlib import closing
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from .._errors import InputError
from . import options
from .option_sets import with_option_sets
from .system_options import Execute, JournalPath, Planning, Restore
from .terminal import aligned, size

if TYPE_CHECKING:
    from .system_plan import Planned

_JOURNAL = "opensearch.journal"


@with_option_sets
def opensearch(
    url: Annotated[
        str,
        Argument(
            metavar="URL", help="The cluster, or a file with its _cat/shards?format=json&bytes=b."
        ),
    ],
    planning: Planning,
    drain: Annotated[
        list[str] | None,
        Option("--drain", metavar="NODE,...", help="Empty these nodes, and leave them excluded."),
    ] = None,
    moves: Annotated[
        str | None,
        Option("--moves", metavar="FILE", help="A reroute body, or index,shard,from_node,to_node."),
    ] = None,
    execute: Execute = False,
    journal: JournalPath = None,
    restore: Restore = False,
    ca_file: Annotated[
        str | None,
        Option("--ca-file", metavar="PEM", help="The authority of the cluster's certificate."),
    ] = None,
) -> None:
    """Drain OpenSearch nodes, or make a list of moves, so that shards arrive early.

    Nothing changes without --execute. After a crash the same command line resumes, from
    opensearch.journal unless --journal names another. Credentials come from OPENSEARCH_USERNAME
    and OPENSEARCH_PASSWORD.

    \b
    sumcolor opensearch https://localhost:9200 --drain data-4,data-5 --execute
    """
    from .._files.source import expanded, load
    from .._systems.opensearch.client import Client, check_has_no_credentials, is_url
    from .._systems.opensearch.cluster import saved_cluster
    from .._systems.opensearch.migration import LiveMigration, Task, saved_survey
    from .._systems.opensearch.move_files import requested_moves
    from .system_plan import Planner
    from .system_run import migrate

    nodes = [name.strip() for names in drain or () for name in names.split(",") if name.strip()]
    if bool(nodes) == (moves is not None) and not restore:
        raise InputError("give either --drain NODE,... or --moves FILE")
    if not is_url(url) and url != "-" and not expanded(url).exists():
        check_has_no_credentials(url)
        raise InputError(f"{url} is no file; begin a cluster's URL with http:// or https://")
    options.check_one_pipe(url, moves)
    path = expanded(journal or _JOURNAL)
    planner = Planner(planning, None if is_url(url) else url, moves, str(path))
    task = Task(nodes, [] if moves is None else requested_moves(load(moves)))

    def describe(planned: Planned) -> list[str]:
        return _lines(_drained_nodes(planned, task.drained))

    def figures(planned: Planned) -> dict[str, object]:
        return {"drained": _drained_nodes(planned, task.drained)}

    if is_url(url):
        with closing(Client(url, ca_file)) as client:
            migration = LiveMigration(client, task)
            migrate(
                migration,
                planner,
                path,
                execute=execute,
                restore=restore,
                describe=describe,
                figures=figures,
            )
    elif execute or restore:
        raise InputError(f"{url} is saved output, which is only for planning; give the URL")
    else:
        planned = planner.plan(saved_survey(saved_cluster(load(url)), task))
        planner.show(planned, describe(planned)[:-1], figures(planned))
        planned.exit()


def _drained_nodes(planned: Planned, names: list[str]) -> list[dict[str, Any]]:
    """What leaves each, and when the last of it has arrived."""
    import polars as pl

    rows = planned.survey.moves.rows.with_columns(finish=pl.Series(planned.solved.result.finish))
    nodes = rows.filter(pl.col("from_node").is_in(names)).group_by(node="from_node")
    totals = nodes.agg(shards=pl.len(), size=pl.sum("size"), finish=pl.max("finish"))
    return totals.sort("finish", "node").to_dicts()


def _lines(nodes: list[dict[str, Any]]) -> list[str]:
    from .run_words import seconds

    rows = [
        [node["node"], f"{node['shards']:,}", size(node["size"]), seconds(node["finish"])]
        for node in nodes
    ]
    return [*aligned([["drained node", "shards", "size", "gone after"], *rows]), ""] if rows else []
