"""`OpenSearch` and `Elasticsearch`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any, ClassVar

from .._errors import InputError
from .._files.source import Loadable, expanded, load
from .._messages import option
from .._report.html.contents import About
from .._report.words import aligned, seconds, size
from .._results.schedules import Schedule
from .._systems.all_at_once import all_at_once
from .._systems.migration import System
from .._systems.moves import Moves
from .._systems.opensearch.access import Access
from .._systems.opensearch.client import Client, check_has_no_credentials, is_url
from .._systems.opensearch.cluster import saved_cluster
from .._systems.opensearch.migration import LiveMigration, saved_survey
from .._systems.opensearch.move_files import requested_moves
from .._systems.opensearch.own_order import ONE_REROUTE, built_in_drain
from .._systems.opensearch.task import Task
from ._migration import Migration
from ._options import Request, names_in
from ._planner import Planner
from ._plans import Outlook


class OpenSearch(Migration):
    """Drains nodes of an OpenSearch or Elasticsearch cluster, or makes given moves.

    Credentials come from `OPENSEARCH_USERNAME` and `OPENSEARCH_PASSWORD`, or `OPENSEARCH_API_KEY`.

    Parameters
    ----------
    url
        The cluster or, only for `plan`, a file with its `_cat/shards?v&bytes=b`.
    drain
        The names of the nodes to empty. They stay excluded.
    moves
        In place of `drain`: a file with a reroute body, or a file or data frame with `index`,
        `shard`, `from_node` and `to_node`.
    ca_file
        The authority of the cluster's certificate, as PEM.
    cert_file, key_file
        A client certificate, and its key if that is apart.
    """

    __module__ = "sumcolor.migrate"
    _name: ClassVar[str] = "opensearch"

    def __init__(
        self,
        url: str | os.PathLike[str],
        *,
        drain: str | Iterable[str] | None = None,
        moves: Loadable | None = None,
        ca_file: str | os.PathLike[str] | None = None,
        cert_file: str | os.PathLike[str] | None = None,
        key_file: str | os.PathLike[str] | None = None,
    ) -> None:
        files = (
            None if file is None else os.fspath(file) for file in (ca_file, cert_file, key_file)
        )
        self._url, self._access = os.fspath(url), Access(self._name, *files)
        self._nodes, self._moves = names_in(drain), moves
        if not is_url(self._url) and self._url != "-" and not expanded(url).exists():
            check_has_no_credentials(self._url, self._access)
            raise InputError(f"{url} is no file; begin a cluster's URL with http:// or https://")

    @contextmanager
    def _opened(
        self, request: Request, *, is_to_move: bool
    ) -> Iterator[tuple[System | None, Planner]]:
        approval = request.approval
        if is_to_move and bool(self._nodes) == (self._moves is not None):
            also = "" if approval is None else ", as when the plan was written"
            raise InputError(f"give either {option('drain')} or {option('moves')}{also}")
        listed = None if self._moves is None else load(self._moves, request.encoding)
        asked = [] if listed is None else requested_moves(listed)
        task = Task(self._nodes, asked, None if approval is None else approval.targets)
        outlook = partial(_outlook, type(self).__name__, task)
        if is_url(self._url):
            with closing(Client(self._url, self._access, request.allowed)) as client:
                system = LiveMigration(client, task, request.allowed)
                hazards = () if listed is None else listed.hazards
                yield system, Planner(request, system.survey, outlook, hazards)
        else:
            cluster = saved_cluster(load(self._url, request.encoding))
            survey = partial(saved_survey, cluster, task)
            yield None, Planner(request, survey, outlook, is_live=False)


class Elasticsearch(OpenSearch):
    """`OpenSearch`, with credentials from the variables that begin with `ELASTICSEARCH_`."""

    __module__ = "sumcolor.migrate"
    _name = "elasticsearch"


def _outlook(system: str, task: Task, moves: Moves, plan: Schedule) -> Outlook:
    nodes = task.outlook(moves, plan.finish)
    rows = [[it["node"], f"{it['shards']:,}", size(it["size"]), _when(it)] for it in nodes]
    lines = aligned([["drained node", "shards", "size", "gone after"], *rows]) if rows else []
    staying = {it["node"]: _when(it).removeprefix("never: ") for it in nodes if "staying" in it}
    own_rule = built_in_drain if task.drained else partial(all_at_once, ONE_REROUTE)
    about = About(system, "move", staying=staying)
    return Outlook(lines, {"drained": nodes}, about=about, own_rule=own_rule)


def _when(node: dict[str, Any]) -> str:
    if (staying := node.get("staying")) is None:
        return seconds(node["finish"])
    return "never: 1 shard stays" if staying == 1 else f"never: {staying:,} shards stay"
