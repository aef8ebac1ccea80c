"""`sumcolor.run`: a function call for each job."""

from __future__ import annotations

import inspect
import os
import signal
from collections.abc import Callable, Hashable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError, Interrupted
from .._problems.columns import frozen, whole_number
from .._problems.jobs import Jobs, as_jobs
from .._results import Schedule
from .backends.executors import ExecutorBackend
from .identities import work_of
from .journal.writing import Journal
from .runner import Observer, Patience, Runner
from .sitting import Sitting
from .stopping import StopRequests

if TYPE_CHECKING:
    import networkx as nx

_MOST_THREADS = 256


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """What came of `run`. Each job is in one of `done`, `failed` and `skipped`.

    Attributes
    ----------
    done
        The ids of the jobs that are done, in input order, with those that the journal had as done.
    failed
        For the id of each job that was given up, its last exception.
    skipped
        The other ids: of jobs that were to follow a failed one, or were left when the run stopped.
    start, finish
        For each job, in input order, the seconds from the beginning of this run to its successful
        attempt's submission and end. NaN if this run did not finish the job.
    """

    __module__ = "sumcolor"

    done: list[Any]
    failed: dict[Any, BaseException]
    skipped: list[Any]
    start: NDArray[np.float64]
    finish: NDArray[np.float64]

    def __repr__(self) -> str:
        return f"Run(done={len(self.done)}, failed={len(self.failed)}, skipped={len(self.skipped)})"


def run(
    jobs: Jobs | nx.Graph[Any],
    action: Callable[[Any], object],
    *,
    plan: Schedule | ArrayLike | None = None,
    executor: Executor | None = None,
    journal: str | os.PathLike[str] | None = None,
    retries: int = 0,
    halt_after: int | None = None,
    progress: Callable[[int, int, float], object] | None = None,
) -> Run:
    """Calls `action(id)` for each job, within the limits, and returns when none is running.

    Parameters
    ----------
    jobs
        `Jobs`, or a networkx graph of conflicts. Lengths and releases are seconds.
    action
        Does one job, and raises if it fails. The other jobs go on, so look at `failed`.
    plan
        As for `Dispatcher`. By default the jobs that are left are planned first.
    executor
        Any `concurrent.futures.Executor`, such as Dask's. It is not shut down. By default each
        running job has a thread, up to 256.
    journal
        A file that records the run. A later call skips the jobs that it has as done, and repeats
        those that were running, or whose resources have changed.
    retries
        How often a failed job is tried again, after a pause that doubles from 0.5 s up to a minute.
    halt_after
        Nothing new starts once so many jobs have been given up.
    progress
        `progress(done, total, seconds_left)` is called several times a second and at the end, on
        the calling thread. If it raises, the running jobs finish first.

    Raises
    ------
    Interrupted
        On Ctrl-C, once the running jobs have finished, or at once on a second one. Its `result` is
        the `Run` so far.
    OSError
        If the journal can no longer be written, once the running jobs have finished.

    Examples
    --------
    >>> import sumcolor
    >>> jobs = sumcolor.Jobs.from_transfers(["a", "b"], ["b", "c"], [4, 1], ids=["big", "small"])
    >>> sumcolor.run(jobs, print)
    small
    big
    Run(done=2, failed=0, skipped=0)
    """
    problem = as_jobs(jobs)
    _check_options(action, executor, journal, progress)
    patience = Patience(
        retries=whole_number("retries", retries, 0),
        halt_after=None if halt_after is None else whole_number("halt_after", halt_after, 1),
    )
    work = work_of(problem, plan, is_journaled=journal is not None)
    ids: list[Hashable] = problem.ids.tolist()
    with ExitStack() as stack:
        record = stack.enter_context(Journal(_path(journal)).claimed())
        if executor is None:
            executor = ThreadPoolExecutor(_MOST_THREADS, "sumcolor")
            stack.callback(executor.shutdown, wait=False, cancel_futures=True)
        backend = ExecutorBackend(executor, action, ids)
        sitting = Sitting(work, backend, record)
        # A program's own handler of Ctrl-C is left in place.
        is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        stop = stack.enter_context(StopRequests(["SIGINT"] if is_default else []))
        observer = _Progress(progress)
        runner = Runner(sitting, observer, stop, patience)
        runner.run()
        for job in runner.tally.running:
            backend.cancel(job)
    observer.tick(runner)
    if error := observer.error or runner.error:
        raise error
    if stop.signals:
        raise Interrupted(_result(runner, ids))
    return _result(runner, ids)


class _Progress(Observer):
    def __init__(self, callback: Callable[[int, int, float], object] | None) -> None:
        self._callback = callback
        self.error: BaseException | None = None

    def tick(self, runner: Runner) -> None:
        if self._callback is None or self.error is not None:
            return
        tally = runner.tally
        is_over = runner.ending is not None and not tally.running
        seconds_left = 0.0 if is_over else tally.seconds_left(runner.now())
        try:
            self._callback(tally.done, tally.total, seconds_left)
        except BaseException as error:
            self.error = error
            runner.stop.signals.append(signal.SIGINT)


def _check_options(action: object, executor: object, journal: object, progress: object) -> None:
    if not callable(action):
        raise InputError(f"action is {action!r}; give a function that takes the id of a job")
    if inspect.isgeneratorfunction(action) or inspect.isasyncgenfunction(action):
        raise InputError("action has a yield, so a call would do nothing; give a plain function")
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            f"executor is a {type(executor).__name__}; give a concurrent.futures.Executor, such as "
            "client.get_executor(pure=False) of Dask"
        )
    if journal is not None and not isinstance(journal, str | os.PathLike):
        raise InputError(f"journal is {journal!r}; give the name of a file")
    if progress is not None and not callable(progress):
        raise InputError(f"progress is {progress!r}; give a function(done, total, seconds_left)")


def _path(journal: str | os.PathLike[str] | None) -> Path | None:
    from .._files.source import expanded

    return None if journal is None else expanded(journal)


def _result(runner: Runner, ids: list[Hashable]) -> Run:
    tally = runner.tally
    is_left = ~tally.is_done
    is_left[list(tally.failed)] = False
    return Run(
        [ids[job] for job in np.flatnonzero(tally.is_done).tolist()],
        {ids[job]: end.error for job, end in sorted(tally.failed.items()) if end.error is not None},
        [ids[job] for job in np.flatnonzero(is_left).tolist()],
        frozen(tally.start),
        frozen(tally.finish),
    )
