"""`Kafka`."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, cast

import polars as pl

from .._errors import InputError
from .._files.source import load
from .._hazards import Kind
from .._messages import option, quoted
from .._problems.stated_limits import default_of
from .._report.html.contents import About
from .._report.words import aligned, seconds, size
from .._results.schedules import Schedule
from .._systems.all_at_once import KAFKAS_RULE, all_at_once
from .._systems.kafka.assignments import read_reassignment
from .._systems.kafka.throttle import checked_throttle
from .._systems.migration import System
from .._systems.moves import Moves
from ._migration import Migration
from ._options import Request, names_in
from ._planner import Planner
from ._plans import Outlook

if TYPE_CHECKING:
    from .._systems.kafka.live.migration import LiveMigration

_EXTRA = ("kafka", "cryptography", "javaproperties")


class Kafka(Migration):
    """Drains Kafka brokers, or carries a reassignment out.

    Parameters
    ----------
    bootstrap_server
        A broker as `HOST:PORT`, or several.
    drain
        The ids of the brokers to empty.
    reassignment
        In place of `drain`: a file with a reassignment's JSON, or with the output of
        `kafka-reassign-partitions --generate`.
    command_config
        The file with the login that Kafka's own tools take.
    throttle
        What each broker may send, and may receive, such as "20MB/s". By default that is 50MB/s,
        or a lower rate that a broker has.
    """

    __module__ = "sumcolor.migrate"
    _is_duplex = True

    def __init__(
        self,
        bootstrap_server: str | Iterable[str],
        *,
        drain: int | str | Iterable[int | str] | None = None,
        reassignment: str | os.PathLike[str] | None = None,
        command_config: str | os.PathLike[str] | None = None,
        throttle: str | float | None = None,
    ) -> None:
        servers = bootstrap_server
        is_several = isinstance(servers, Iterable) and not isinstance(servers, str)
        self._servers = ",".join(map(str, servers)) if is_several else str(servers)
        self._leaving = sorted(set(map(_broker_id, names_in(drain))))
        self._reassignment, self._command_config = reassignment, command_config
        self._throttle = None if throttle is None else checked_throttle(throttle)

    @contextmanager
    def _opened(self, request: Request, *, is_to_move: bool) -> Iterator[tuple[System, Planner]]:
        if not all(map(find_spec, _EXTRA)):
            remedy = "install the extra, as 'sumcolor[kafka]'"
            raise InputError(f"a live cluster needs kafka-python; {remedy}")
        from .._systems.kafka.live.client import Client
        from .._systems.kafka.live.connections import Connections, addresses_in
        from .._systems.kafka.live.login import login_of
        from .._systems.kafka.live.migration import LiveMigration
        from .._systems.kafka.live.properties import Properties
        from .._systems.kafka.live.task import Task

        bootstrap, approval = addresses_in(self._servers), request.approval
        if is_to_move and bool(self._leaving) == (self._reassignment is not None):
            also = "" if approval is None else ", as when the plan was written"
            raise InputError(f"give either {option('drain')} or a reassignment{also}")
        wanted = {}
        if is_to_move and self._reassignment is not None:
            wanted = read_reassignment(load(self._reassignment, request.encoding)).proposed
        keeps_room = bool(self._leaving) or Kind.NO_ROOM not in request.allowed
        approved = None if approval is None else approval.targets
        task = Task(self._leaving, wanted, approved, keeps_room)
        file, throttle = self._command_config, self._throttle or _as_throttle(request)
        login = login_of(Properties(None if file is None else load(file)))
        with closing(Connections(login, request.allowed)) as connections:
            system = LiveMigration(Client(connections, bootstrap), task, throttle)

            def outlook(moves: Moves, plan: Schedule) -> Outlook:
                return _outlook(self._leaving, system.holders(), moves, plan)

            yield system, Planner(request, system.survey, outlook, throttle=throttle)

    def _live(self, system: System | None, journal: Path) -> System:
        live = cast("LiveMigration", system)
        live.is_to_run = True
        return live


def _broker_id(name: str) -> int:
    if not (name.isascii() and name.isdecimal() and len(name) <= 10):
        raise InputError(f"{option('drain')} names {quoted(name)}; give brokers' ids, such as 4")
    return int(name)


def _as_throttle(request: Request) -> int | None:
    """One bandwidth for all is another name for the throttle, as it is for the waves."""
    bandwidth = request.limits.bandwidth
    usual = default_of(bandwidth) if isinstance(bandwidth, Mapping) else bandwidth
    return None if usual is None else checked_throttle(usual)


def _outlook(
    leaving: list[int], holders: Sequence[Collection[int]], moves: Moves, plan: Schedule
) -> Outlook:
    """`holders` has the brokers that each move's partition is on now."""
    table = moves.rows.with_columns(finish=pl.Series(plan.finish, dtype=pl.Float64))
    brokers, rows = [], []
    for broker in leaving:
        own = table.filter(pl.Series([broker in held for held in holders], dtype=pl.Boolean))
        own = own.group_by("topic", "partition").agg(pl.max("size", "finish"))
        total, end = int(own["size"].sum()), max(own["finish"], default=0.0)
        brokers.append({"node": str(broker), "replicas": len(own), "size": total, "finish": end})
        rows.append([str(broker), f"{len(own):,}", size(total), seconds(end)])
    lines = aligned([["drained broker", "replicas", "size", "moved after"], *rows]) if rows else []
    own_rule = partial(all_at_once, KAFKAS_RULE)
    return Outlook(lines, {"drained": brokers}, about=About("Kafka", "move"), own_rule=own_rule)
