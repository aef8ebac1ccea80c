"""The options that the commands for storage systems share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, cast

from typer import Option

from . import options

if TYPE_CHECKING:
    from ..migrate._options import Options

_OF_THE_COMMAND = ("execute", "restore", "journal", "output", "plot", "report", "json")


@dataclass(frozen=True)
class SystemOptions:
    """A limit that is not given is the system's own."""

    execute: Annotated[
        bool, Option("--execute", help="Carry the plan out. Without this, nothing is changed.")
    ] = False
    restore: Annotated[
        bool,
        Option(
            "--restore", help="Only put back the settings that an earlier run has left changed."
        ),
    ] = False
    journal: Annotated[
        str | None,
        Option(
            "--journal", metavar="PATH", help="Where --execute records the run and old settings."
        ),
    ] = None
    plan: Annotated[
        str | None,
        Option(
            "--plan", metavar="FILE", help="Make exactly the moves that -o wrote to this table."
        ),
    ] = None
    allow: options.Allow = None
    output: options.Output = None
    bandwidth: options.Bandwidth = None
    overhead: options.Overhead = None
    rate: options.Rate = None
    slots: Annotated[
        int | None, Option("--slots", metavar="N", help="How many moves a node serves at once.")
    ] = None
    slots_file: options.SlotsFile = None
    duplex: options.Duplex = False
    max_parallel: options.MaxParallel = None
    group_by: options.GroupBy = None
    finish_by: options.End = None
    window: options.Window = None
    encoding: options.Encoding = None
    time_limit: options.TimeLimit = None
    seed: options.Seed = None
    threads: options.Threads = None
    plot: options.Plot = None
    report: options.Report = None
    json: options.Json = False

    def of_the_library(self) -> Options:
        given = {name: value for name, value in vars(self).items() if value is not None}
        return cast("Options", {name: given[name] for name in given.keys() - _OF_THE_COMMAND})
