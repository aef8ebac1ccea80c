"""The options that commands share."""

from __future__ import annotations

import shlex
from typing import TYPE_CHECKING, Annotated

from typer import Argument, BadParameter, Option

from .._durations import has_unit, seconds
from .._errors import InputError
from .._messages import warn
from .._solvers.running import checked_seed, checked_threads
from .._solvers.schedule import checked_end

if TYPE_CHECKING:
    from .._results.schedules import FinishBy


def flag(name: str, value: object) -> str:
    """How a message from the library names an option here. A list repeats its flag."""
    spelled = "--column" if name == "columns" else f"--{name.replace('_', '-')}"
    if value is None or value is True:
        return spelled
    if isinstance(value, dict):
        value = [f"{key}={each}" for key, each in value.items()]
    values = value if isinstance(value, list) else [value]
    return " ".join(f"{spelled} {shlex.quote(str(each))}" for each in values)


def _seconds(text: str) -> float:
    try:
        return float(seconds(text, "time_limit"))
    except InputError as error:
        raise BadParameter(str(error)) from None


JobsPath = Annotated[
    str, Argument(metavar="FILE", help="A table of jobs or a DIMACS graph; - is standard input.")
]
Rate = Annotated[
    str | None,
    Option("--rate", metavar="RATE", help="The speed of one transfer, such as 100MB/s, for sizes."),
]
Bandwidth = Annotated[
    str | None,
    Option(
        "--bandwidth",
        metavar="RATE",
        help="What a node moves in all, such as 1Gbit/s. Its running transfers share that.",
    ),
]
Overhead = Annotated[
    str | None,
    Option(
        "--overhead", metavar="DURATION", help="The time before a job's data flows, such as 2s."
    ),
]
GroupBy = Annotated[
    str | None,
    Option("--group-by", metavar="COLUMN", help="Count when each group is done, not each job."),
]
After = Annotated[
    str | None, Option("--after", metavar="COLUMN", help="The ids that each job must wait for.")
]
Vacates = Annotated[
    str | None,
    Option(
        "--vacates", metavar="COLUMN", help="The node that gets a job's size back, such as source."
    ),
]
To = Annotated[
    list[str] | None,
    Option("--to", metavar="NODE,...", help="The nodes of which any will do as a job's target."),
]
End = Annotated[
    str | None,
    Option(
        "--finish-by",
        metavar="earliest|DURATION",
        help="Have all jobs done as early as possible, or within a time such as 2h.",
    ),
]
Window = Annotated[
    list[str] | None,
    Option(
        "--window",
        metavar="'[DAYS] FROM-TO'",
        help="Work only at these local times, such as 'Mon-Fri 20:00-06:00'. May be repeated.",
    ),
]
Begin = Annotated[
    str | None,
    Option(
        "--begin",
        metavar="'DATE TIME'",
        help="With --window: when the plan begins, such as '2026-03-14 18:00'; now by default.",
    ),
]
SlotCount = Annotated[
    int | None,
    Option(
        "--slots",
        metavar="N",
        help="How many jobs a node serves at once: 1 by default, or any number with a bandwidth.",
    ),
]
SlotsFile = Annotated[
    str | None,
    Option(
        "--slots-file",
        metavar="TABLE",
        help="A table of node, slots, bandwidth, free and direction, for the nodes that differ.",
    ),
]
Duplex = Annotated[
    bool, Option("--duplex", help="Count a node's outgoing and incoming transfers apart.")
]
MaxParallel = Annotated[
    int | None, Option("--max-parallel", metavar="N", help="The most jobs that run at once in all.")
]
Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="ROLE=NAME", help="A column with another header. May be repeated."),
]
Output = Annotated[
    str | None,
    Option(
        "--output",
        "-o",
        metavar="PATH",
        help="Write the rows with the answer, in the format of the extension; - prints CSV.",
    ),
]
SizeBase = Annotated[
    int | None,
    Option(
        "--size-base",
        metavar="1024|1000",
        help="The base of sizes like 1.2G and 1.2gb; 1024 for du -h.",
    ),
]
Encoding = Annotated[
    str | None,
    Option("--encoding", metavar="NAME", help="The code page of text that is not Unicode: cp1252."),
]
TimeLimit = Annotated[
    float | None,
    Option(
        "--time-limit",
        metavar="DURATION",
        parser=_seconds,
        help="Keep improving for this long, such as 30s.",
    ),
]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="Seeds the search; 0 by default.")]
Threads = Annotated[
    int | None,
    Option("--threads", metavar="N", help="Threads to solve on; one per core by default."),
]
Plot = Annotated[
    str | None, Option("--plot", metavar="IMAGE", help="Draw the answer as PNG, SVG or PDF.")
]
Report = Annotated[
    str | None,
    Option("--report", metavar="FILE.html", help="Write the plan as a page to show to others."),
]
Allow = Annotated[
    list[str] | None,
    Option(
        "--allow", metavar="KIND", help="Go on despite a refusal of this kind. May be repeated."
    ),
]
Json = Annotated[bool, Option("--json", help="Print the summary as one JSON object.")]


def chosen_columns(pairs: list[str] | None) -> dict[str, str]:
    """Reads every `--column`."""
    chosen: dict[str, str] = {}
    for pair in pairs or []:
        role, _, name = pair.partition("=")
        if not name:
            raise InputError(f"--column is {pair!r}; give ROLE=NAME, such as source=old_host")
        if chosen.setdefault(role.strip().lower(), name) != name:
            raise InputError(f"--column names two columns for {role}; give one")
    return chosen


def chosen_end(finish_by: str | None, in_seconds: bool) -> FinishBy:
    """Reads `--finish-by`. `in_seconds` is false if the lengths have no unit."""
    end = checked_end(finish_by)
    if end != "earliest" and has_unit(finish_by) and not in_seconds:
        remedy = "if they are not, give their unit in the header"
        warn(f"--finish-by has a unit, and the lengths count as seconds; {remedy}")
    return end


def check_search(
    method: str, time_limit: float | None, seed: int | None, threads: int | None
) -> None:
    """Checks the options of the search before a file is read, and that `method` honours them."""
    checked_seed(seed or 0)
    checked_threads(threads)
    if time_limit is not None and method != "best":
        raise InputError(f"--method {method} does a fixed amount of work; drop --time-limit")
    if seed is not None and method != "best":
        raise InputError(f"--method {method} makes no random choices; drop --seed")
    if threads is not None and method not in ("best", "acs"):
        raise InputError(f"--method {method} has no setting for threads; drop --threads")


def check_one_pipe(*paths: str | None) -> None:
    if paths.count("-") > 1:
        raise InputError("only one file can come from standard input; name the others")
