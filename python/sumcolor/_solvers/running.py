"""The options that solvers share, and their answer to Ctrl-C."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias, TypeVar

from .._core.run import Run
from .._durations import Duration, seconds
from .._errors import InputError, Interrupted
from .._problems.columns import whole_number

ProgressCallback: TypeAlias = Callable[[float, float, float], object]
_Answer = TypeVar("_Answer")

MAX_SEED = 2**64 - 1
MAX_THREADS = 1024


def solve(
    work: Callable[[Run], _Answer],
    *,
    time_limit: Duration | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
) -> _Answer:
    """Checks the options, starts the clock and calls `work`, which should convert the input too."""
    if progress is not None and not callable(progress):
        raise InputError(f"progress is {progress!r}; give a function(seconds, cost, lower_bound)")
    run = Run(
        None if time_limit is None else float(seconds(time_limit, "time_limit")),
        whole_number("seed", seed, 0, MAX_SEED),
        None if threads is None else whole_number("threads", threads, 1, MAX_THREADS),
        progress,
    )
    try:
        answer = work(run)
    except Interrupted:
        raise
    except KeyboardInterrupt:
        raise Interrupted from None
    if run.interrupted:
        raise Interrupted(answer)
    return answer
