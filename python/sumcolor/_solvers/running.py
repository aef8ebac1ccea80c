"""The options that solvers share, and their answer to Ctrl-C."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias, TypeVar

from .._core.run import SolverCall
from .._durations import Duration, seconds
from .._errors import InputError, Interrupted
from .._messages import option
from .._problems.columns import whole_number
from .._report.answers import Effort
from .._results.result import Result

ProgressCallback: TypeAlias = Callable[[float, float, float], object]
_Answer = TypeVar("_Answer")

_MAX_SEED = 2**64 - 1
_MAX_THREADS = 1024


def solve(
    work: Callable[[SolverCall], _Answer],
    *,
    time_limit: Duration | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
) -> _Answer:
    """Checks the options, starts the clock and calls `work`, which should convert the input too."""
    if progress is not None and not callable(progress):
        raise InputError(f"progress is {progress!r}; give a function(seconds, cost, lower_bound)")
    limit = None if time_limit is None else float(seconds(time_limit, "time_limit"))
    seed, threads = checked_seed(seed), checked_threads(threads)
    began, run = time.perf_counter(), SolverCall(limit, seed, threads, progress)
    try:
        answer = work(run)
    except Interrupted:
        raise
    except KeyboardInterrupt:
        raise Interrupted from None
    if isinstance(answer, Result):
        effort = Effort(time.perf_counter() - began, limit, threads, run.interrupted)
        answer = replace(answer, _effort=effort)
    if run.interrupted:
        raise Interrupted(answer)
    return answer


def checked_seed(seed: object) -> int:
    return whole_number(option("seed"), seed, 0, _MAX_SEED)


def checked_threads(threads: object) -> int | None:
    return None if threads is None else whole_number(option("threads"), threads, 1, _MAX_THREADS)
