"""The options that every migration takes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypedDict

from .._durations import Duration, seconds
from .._errors import InputError
from .._files.schemas.nodes import with_node_table
from .._files.source import Loadable, load
from .._hazards import Hazard, Kind, allowed_kinds
from .._messages import option
from .._problems.limits import ByResource, Slots
from .._problems.stated_limits import Limits
from .._problems.windows import Window, Windows, checked_windows
from .._results.schedules import FinishBy
from .._solvers.running import checked_seed, checked_threads
from .._solvers.schedule import checked_end
from .._systems.approval import Approval
from .._units import byte_count, bytes_per_second
from ._plans import MigrationPlan


class Options(TypedDict, total=False):
    """Those of the command line. A limit that is not given is the system's own."""

    plan: MigrationPlan | Loadable | None
    allow: Iterable[str]
    slots: Slots
    slots_file: Loadable | None
    duplex: bool
    max_parallel: int | None
    bandwidth: ByResource | None
    rate: str | float | None
    overhead: Duration | None
    group_by: str | None
    finish_by: Duration | None
    window: Window | None
    time_limit: Duration | None
    seed: int | None
    threads: int | None
    encoding: str | None


@dataclass(frozen=True)
class Request:
    """The options, checked before a cluster is asked anything. Their files are read only once."""

    limits: Limits
    approval: Approval | None
    allowed: frozenset[Kind]
    group_by: str | None
    finish_by: FinishBy
    windows: Windows | None
    time_limit: float | None
    seed: int
    threads: int | None
    encoding: str | None

    def hazards(self) -> list[Hazard]:
        return [*self.limits.hazards, *(() if self.approval is None else self.approval.hazards)]


def checked_request(options: Options, *, is_duplex: bool) -> Request:
    for name in options.keys() - Options.__annotations__.keys():
        known = ", ".join(Options.__annotations__)
        raise InputError(f"there is no option {name!r}; the options are {known}")
    rate, overhead, time_limit = (options.get(name) for name in ("rate", "overhead", "time_limit"))
    limits = Limits(
        slots=options.get("slots"),
        duplex=is_duplex or options.get("duplex", False),
        max_parallel=options.get("max_parallel"),
        bandwidth=options.get("bandwidth"),
        rate=None if rate is None else bytes_per_second(rate, "rate"),
        overhead=None if overhead is None else seconds(overhead, "overhead"),
    )
    encoding, plan = options.get("encoding"), options.get("plan")
    if isinstance(plan, MigrationPlan):
        plan = plan.columns()
    limits = with_node_table(limits, options.get("slots_file"), encoding)
    if (free := limits.free_space) is not None:
        # A system's sizes are bytes, so a bare number can only err on the safe side.
        in_bytes = {
            node: byte_count(it, "free") if isinstance(it, str) else it
            for node, it in free.items()
            if it is not None
        }
        limits = replace(limits, free_space=in_bytes)
    return Request(
        limits,
        None if plan is None else Approval(load(plan, encoding)),
        allowed_kinds(options.get("allow", ())),
        options.get("group_by"),
        checked_end(options.get("finish_by")),
        checked_windows(options.get("window")),
        None if time_limit is None else seconds(time_limit, "time_limit"),
        checked_seed(options.get("seed") or 0),
        checked_threads(options.get("threads")),
        encoding,
    )


def names_in(drain: object) -> list[str]:
    """One name or several, each of which may be a list with commas, as on the command line."""
    if drain is None:
        return []
    given = drain if isinstance(drain, Iterable) and not isinstance(drain, str) else [drain]
    names = [name.strip() for each in given for name in str(each).split(",") if name.strip()]
    if not names:
        raise InputError(f"{option('drain')} names nothing; give what is to be emptied")
    return names
