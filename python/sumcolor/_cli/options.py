"""The options that commands share."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from .._errors import InputError
from .._solvers.running import MAX_SEED, MAX_THREADS

if TYPE_CHECKING:
    from .._problems.limits import Slots

JobsPath = Annotated[
    str, Argument(metavar="FILE", help="A table of jobs or a DIMACS graph; - is standard input.")
]
Rate = Annotated[
    str | None,
    Option("--rate", metavar="RATE", help="The speed of one transfer, such as 100MB/s, for sizes."),
]
SlotCount = Annotated[
    int, Option("--slots", metavar="N", help="How many jobs a node serves at once.")
]
SlotsFile = Annotated[
    str | None,
    Option("--slots-file", metavar="TABLE", help="A table of node,slots; others have --slots."),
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
TimeLimit = Annotated[
    float | None, Option("--time-limit", metavar="S", help="Keep improving for this many seconds.")
]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="Seeds the search; 0 by default.")]
Threads = Annotated[
    int | None,
    Option("--threads", metavar="N", help="Threads to solve on; one per core by default."),
]
Plot = Annotated[
    str | None, Option("--plot", metavar="IMAGE", help="Draw the answer as PNG, SVG or PDF.")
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


def chosen_slots(slots: int, slots_file: str | None, max_parallel: int | None) -> Slots:
    """Checks the limits, and reads `--slots-file`."""
    for flag, count in (("--slots", slots), ("--max-parallel", max_parallel)):
        if count is not None and count < 1:
            raise InputError(f"{flag} is {count}; give a whole number of at least 1")
    if slots_file is None:
        return slots
    from .._files.schemas.jobs import load_slots

    return load_slots(slots_file, slots)


def check_search(
    method: str, time_limit: float | None, seed: int | None, threads: int | None
) -> None:
    """Checks the options of the search, and that `method` can honour them."""
    if time_limit is not None and not 0 <= time_limit < math.inf:
        raise InputError(f"--time-limit is {time_limit}; give seconds, 0 or more")
    if seed is not None and not 0 <= seed <= MAX_SEED:
        raise InputError(f"--seed is {seed}; give a whole number from 0 to {MAX_SEED}")
    if threads is not None and not 1 <= threads <= MAX_THREADS:
        raise InputError(f"--threads is {threads}; give a whole number from 1 to {MAX_THREADS}")
    if time_limit is not None and method != "best":
        raise InputError(f"--method {method} does a fixed amount of work; drop --time-limit")
    if seed is not None and method != "best":
        raise InputError(f"--method {method} makes no random choices; drop --seed")
    if threads is not None and method not in ("best", "acs"):
        raise InputError(f"--method {method} has no setting for threads; drop --threads")


def check_one_pipe(*paths: str | None) -> None:
    if paths.count("-") > 1:
        raise InputError("only one file can come from standard input; name the others")
