"""The options that the commands for storage systems share."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any, get_type_hints

from typer import Option

from .._errors import InputError
from . import options

if TYPE_CHECKING:
    from .._systems.moves import Limits

Execute = Annotated[
    bool, Option("--execute", help="Carry the plan out. Without this, nothing is changed.")
]
Restore = Annotated[
    bool, Option("--restore", help="Only put back the settings that a killed run had changed.")
]
JournalPath = Annotated[
    str | None,
    Option("--journal", metavar="PATH", help="Where --execute records the run and old settings."),
]


@dataclass(frozen=True)
class Planning:
    """A limit that is not given is the system's own."""

    output: options.Output = None
    bandwidth: Annotated[
        str | None,
        Option("--bandwidth", metavar="RATE", help="What a node moves in all, such as 1Gbit/s."),
    ] = None
    overhead: Annotated[
        str | None,
        Option("--overhead", metavar="DURATION", help="The time that a move takes to set up."),
    ] = None
    rate: options.Rate = None
    slots: Annotated[
        int | None, Option("--slots", metavar="N", help="How many moves a node serves at once.")
    ] = None
    slots_file: options.SlotsFile = None
    duplex: options.Duplex = False
    max_parallel: options.MaxParallel = None
    group_by: Annotated[
        str | None,
        Option("--group-by", metavar="COLUMN", help="Finish whole groups of moves early."),
    ] = None
    finish_by: Annotated[
        str, Option("--finish-by", metavar="earliest|DURATION", help="When all must be done.")
    ] = "earliest"
    time_limit: options.TimeLimit = None
    seed: options.Seed = None
    threads: options.Threads = None
    plot: options.Plot = None
    json: options.Json = False

    def check(self) -> None:
        """Raises for a faulty option, before a cluster is asked anything."""
        from .._systems.moves import Limits

        options.check_search("best", self.time_limit, self.seed, self.threads)
        self.end()
        self.overriding(Limits())

    def end(self) -> Any:
        return "earliest" if self.finish_by == "earliest" else _time("--finish-by", self.finish_by)

    def overriding(self, limits: Limits) -> Limits:
        from .._files.values.units import bytes_per_second

        usual = limits.slots if isinstance(limits.slots, int) else 1
        slots = options.chosen_slots(
            usual if self.slots is None else self.slots, self.slots_file, self.max_parallel
        )
        return replace(
            limits,
            bandwidth=bytes_per_second(self.bandwidth) if self.bandwidth else limits.bandwidth,
            overhead=_time("--overhead", self.overhead) if self.overhead else limits.overhead,
            rate=bytes_per_second(self.rate) if self.rate else limits.rate,
            slots=slots if self.slots or self.slots_file else limits.slots,
            duplex=self.duplex or limits.duplex,
            max_parallel=self.max_parallel or limits.max_parallel,
        )


def _time(flag: str, text: str) -> float:
    import polars as pl

    from .._files.table import Table
    from .._files.values.quantities import durations

    seconds = durations(Table.of_nodes(flag, id=pl.Series([text])), "id")[0][0]
    if seconds is None or seconds < 0:
        raise InputError(f"{flag} is {text!r}; give a time, such as 90s, 30min or 2h")
    return float(seconds)


def with_planning(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command an option for each field of `Planning`, in place of its `planning`."""

    def parameters(of: Callable[..., object]) -> dict[str, inspect.Parameter]:
        hints = get_type_hints(of, include_extras=True)
        return {
            name: parameter.replace(annotation=hints[name], kind=parameter.KEYWORD_ONLY)
            for name, parameter in inspect.signature(of).parameters.items()
            if name != "planning"
        }

    shared = parameters(Planning)
    every = parameters(command) | shared

    @wraps(command)
    def with_options(**given: Any) -> None:
        planning = Planning(**{name: given.pop(name) for name in shared})
        planning.check()
        command(planning=planning, **given)

    vars(with_options)["__signature__"] = inspect.Signature(list(every.values()))
    with_options.__annotations__ = {name: each.annotation for name, each in every.items()}
    return with_options
