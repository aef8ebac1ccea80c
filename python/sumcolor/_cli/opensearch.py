"""`sumcolor opensearch`, which is also `sumcolor elasticsearch`."""

from __future__ import annotations

from contextlib import closing
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from .._errors import InputError
from .._hazards import allowed_kinds
from . import options
from .option_sets import with_option_sets
from .system_options import Execute, JournalPath, Planning, PlanPath, Restore
from .terminal import aligned, size

if TYPE_CHECKING:
    from .system_plan import Planned


@with_option_sets
def opensearch(
    context: Context,
    url: Annotated[
        str, Argument(metavar="URL", help="The cluster, or a file with its _cat/shards?v&bytes=b.")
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
    plan: PlanPath = None,
    execute: Execute = False,
    journal: JournalPath = None,
    restore: Restore = False,
    allow: options.Allow = None,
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
    from .._files.source import expanded, load
    from .._systems.approval import Approval
    from .._systems.opensearch.access import Access
    from .._systems.opensearch.client import Client, check_has_no_credentials, is_url
    from .._systems.opensearch.cluster import saved_cluster
    from .._systems.opensearch.migration import LiveMigration, saved_survey
    from .._systems.opensearch.move_files import requested_moves
    from .._systems.opensearch.task import Task
    from .system_plan import Planner
    from .system_run import conclude_plan, migrate

    access = Access(str(context.info_name), ca_file, cert_file, key_file)
    allowed = allowed_kinds(allow or [])
    nodes = [name.strip() for names in drain or () for name in names.split(",") if name.strip()]
    if bool(nodes) == (moves is not None) and not restore:
        also = "" if plan is None else ", as when the plan was written"
        raise InputError(f"give either --drain NODE,... or --moves FILE{also}")
    if not is_url(url) and url != "-" and not expanded(url).exists():
        check_has_no_credentials(url, access)
        raise InputError(f"{url} is no file; begin a cluster's URL with http:// or https://")
    options.check_one_pipe(url, moves, plan)
    path = expanded(journal or f"{access.system}.journal")
    inputs = moves, plan, str(path), ca_file, cert_file, key_file
    planner = Planner(planning, None if is_url(url) else url, *inputs)
    approval = None if plan is None else Approval(load(plan, planning.encoding))
    listed = None if moves is None else load(moves, planning.encoding)
    asked = [] if listed is None else requested_moves(listed)
    task = Task(nodes, asked, None if approval is None else approval.targets)

    def outlook(planned: Planned) -> list[dict[str, Any]]:
        return task.outlook(planned.survey.moves, planned.solved.result.finish)

    if is_url(url):
        with closing(Client(url, access, allowed)) as client:
            migrate(
                LiveMigration(client, task, allowed),
                planner,
                path,
                execute=execute,
                restore=restore,
                plan=approval,
                hazards=() if listed is None else listed.hazards,
                allowed=allowed,
                describe=lambda planned: _lines(outlook(planned)),
                figures=lambda planned: {"drained": outlook(planned)},
            )
    elif execute or restore:
        raise InputError(f"{url} is saved output, which is only for planning; give the URL")
    else:
        planned = planner.plan(saved_survey(saved_cluster(load(url, planning.encoding)), task))
        planner.show(planned, _lines(outlook(planned))[:-1], {"drained": outlook(planned)})
        conclude_plan(planned, approval, allowed)


def _lines(nodes: list[dict[str, Any]]) -> list[str]:
    rows = [[it["node"], f"{it['shards']:,}", size(it["size"]), _when(it)] for it in nodes]
    return [*aligned([["drained node", "shards", "size", "gone after"], *rows]), ""] if rows else []


def _when(node: dict[str, Any]) -> str:
    from .run_words import seconds

    if (staying := node.get("staying")) is None:
        return seconds(node["finish"])
    return "never: 1 shard stays" if staying == 1 else f"never: {staying:,} shards stay"
