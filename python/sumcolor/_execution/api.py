"""`sumcolor.run`: a function call for each job."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError, Interrupted
from .._hazards import Hazard, Kind, allowed_kinds
from .._problems.columns import frozen, whole_number
from .._problems.graphs import AnyGraph
from .._problems.jobs import Jobs, as_jobs, with_ends
from .._problems.windows import Window, checked_windows
from .._results.schedules import Schedule
from .actions import Action
from .backends.executors import ExecutorBackend, is_local
from .caps import DEFAULT_MAX_PARALLEL
from .ends import with_chosen_ends
from .identities import identified
from .job_hazards import hazards_of
from .journal.history import Workers
from .journal.writing import Journal, journal_at
from .leftovers import marking_children
from .peaks import peaks_of
from .progress import Progress, RunProgress, check_progress
from .runner import FailurePolicy, Runner
from .sitting import Sitting
from .starts import planned_ends, starts_of
from .stopping import ctrl_c_requests
from .stragglers import leave, still_running
from .work import Work


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """What came of `run`, or of a migration's `execute`.

    Each job is in one of `done`, `failed` and `skipped`.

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
    jobs: Jobs | AnyGraph,
    action: Callable[..., object],
    *,
    plan: Schedule | ArrayLike | None = None,
    window: Window | None = None,
    executor: Executor | None = None,
    journal: str | os.PathLike[str] | None = None,
    retries: int = 0,
    halt_after: int | None = None,
    progress: RunProgress | None = None,
    allow: Iterable[str] = (),
) -> Run:
    """Calls `action(id)` for each job, within the limits, and returns when none is running.

    Parameters
    ----------
    jobs
        `Jobs`, or a graph of conflicts. Lengths and releases are seconds.
    action
        Does one job, and raises if it fails. The other jobs go on, so look at `failed`. If
        the jobs have a choice of nodes, it is called as `action(id, source, target)`.
    plan
        As for `Dispatcher`. By default the jobs that are left are planned first.
    window
        As for `schedule`. By default that of the last run with this `journal`, or of the `plan`.
        `"always"` lifts it.
    executor
        Any `concurrent.futures.Executor`, such as Dask's. It is not shut down. By default each
        running job has a thread, and at most 256 run at once unless `max_parallel` is given.
    journal
        A file that records the run. A later call with the same action skips the jobs that it has
        as done, and repeats those that were running, or whose resources have changed. With it,
        `pause`, `resume`, `set_limits` and `status` work from another process or thread.
    retries
        How often a failed job is tried again, after a pause that doubles from 0.5 s up to a minute.
    halt_after
        Nothing new starts once so many jobs have been given up.
    progress
        `progress(done, total, seconds_left)` is called several times a second and at the end, on
        the calling thread. If it raises, the running jobs finish first.
    allow
        The kinds of hazard to go on despite, such as `["new-command"]`.

    Raises
    ------
    InputError
        Before anything starts, for bad input, or for a hazard that could lose data or break a
        limit. The message names its kind.
    Interrupted
        On Ctrl-C, once the running jobs have finished, or at once on a second one. Its `result` is
        the `Run` so far.
    OSError
        If the journal cannot be written or was deleted, once the running jobs have finished.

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
    _check_options(action, executor, progress)
    path = None if journal is None else journal_at(journal)
    on_failure = FailurePolicy(
        retries=whole_number("retries", retries, 0),
        halt_after=None if halt_after is None else whole_number("halt_after", halt_after, 1),
    )
    work = _work_of(problem, action, plan, executor, allowed_kinds(allow))
    work = replace(work, windows=checked_windows(window))
    work = work if journal is None else identified(work)
    ids: list[Hashable] = problem.ids.tolist()
    work = replace(work, hazards=[*work.hazards, *still_running(work, ids)])
    with ExitStack() as claims:
        record = claims.enter_context(Journal(path).claimed())
        if executor is None:
            # It makes a thread only when none is idle, so the limits alone say how many.
            executor = ThreadPoolExecutor(_most_threads(problem), "sumcolor")
            claims.callback(executor.shutdown, wait=False, cancel_futures=True)
        work = with_chosen_ends(work, record)
        ends = _ends_for(action, work)
        backend, history = ExecutorBackend(executor, action, ids, *ends), record.history
        sitting = Sitting(work, backend, record)
        if record.is_recording:
            claims.enter_context(marking_children(history))
        observer = Progress(progress)
        with ctrl_c_requests() as stop:
            runner = Runner(sitting, observer, stop, on_failure)
            try:
                runner.run()
            finally:
                leave(sitting, backend, ids, claims)
    observer.tick(runner)
    if error := observer.error or runner.error:
        raise error
    if stop.signals:
        raise Interrupted(_result(runner, ids))
    return _result(runner, ids)


def _work_of(
    jobs: Jobs,
    action: object,
    plan: Schedule | ArrayLike | None,
    executor: Executor | None,
    allowed: frozenset[Kind],
) -> Work:
    work = Work(
        jobs,
        action=Action.of_function(action),
        workers=Workers.THREADS if is_local(executor) else Workers.EXECUTOR,
        hazards=hazards_of(jobs),
        allowed=allowed,
        after=None if jobs._dependencies is None else "",
    )
    if (holdings := jobs._holdings) is not None and holdings.is_offered:
        # A set of nodes may have shrunk to one, and the action and the journal are still the same.
        only = holdings.codes.reshape(-1, 2).T if holdings.choice is None else None
        work = replace(work, records_ends=True, planned_ends=only)
    if plan is None:
        return work
    starts = starts_of(jobs, plan)
    as_planned = jobs
    if jobs._choice is not None:
        ends = planned_ends(jobs, plan)
        work, as_planned = replace(work, planned_ends=ends), with_ends(jobs, *ends)
    peaks = peaks_of(as_planned, starts.times, starts.finish, may_raise=False)
    work = replace(
        work, plan=starts.times, plan_hours=starts.hours, keeps_end=starts.keeps_end, peaks=peaks
    )
    if not isinstance(plan, Schedule):
        return work
    if plan._problem._dependencies is not None and jobs._dependencies is None:
        hazard = Hazard(Kind.NO_AFTER, "the plan is for jobs with after=; give these jobs that too")
        work = replace(work, hazards=[*work.hazards, hazard])
    return replace(work, finish_by=plan._finish_by)


def _ends_for(action: Callable[..., object], work: Work) -> list[list[Hashable]]:
    """An action that takes only the id must look its nodes up in the plan."""
    if not work.records_ends or (holdings := work.jobs._holdings) is None:
        return []
    ends = holdings.codes.reshape(-1, 2).T
    try:
        inspect.signature(action).bind("id", "source", "target")
    except ValueError:
        pass  # A built-in function may have no signature.
    except TypeError:
        if work.planned_ends is not None and np.array_equal(ends, work.planned_ends):
            return []
        is_open = work.planned_ends is None
        why = "have a choice of nodes" if is_open else "have begun with other nodes"
        raise InputError(f"the jobs {why}; give an action(id, source, target)") from None
    return [holdings.names[codes].tolist() for codes in ends]


def _most_threads(jobs: Jobs) -> int:
    """A conflict graph has no limit in all, so there the threads are it."""
    return DEFAULT_MAX_PARALLEL if jobs._limits is None else max(len(jobs), 1)


def _check_options(action: object, executor: object, progress: object) -> None:
    if not callable(action):
        raise InputError(f"action is {action!r}; give a function that takes the id of a job")
    if inspect.isgeneratorfunction(action) or inspect.isasyncgenfunction(action):
        raise InputError("action has a yield, so a call would do nothing; give a plain function")
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            f"executor is a {type(executor).__name__}; give a concurrent.futures.Executor, such as "
            "client.get_executor(pure=False) of Dask"
        )
    check_progress(progress)


def _result(runner: Runner, ids: list[Hashable]) -> Run:
    states = runner.states
    is_left = ~states.is_done
    is_left[list(states.failed)] = False
    return Run(
        [ids[job] for job in np.flatnonzero(states.is_done).tolist()],
        {
            ids[job]: end.error
            for job, end in sorted(states.failed.items())
            if end.error is not None
        },
        [ids[job] for job in np.flatnonzero(is_left).tolist()],
        frozen(states.start),
        frozen(states.finish),
    )
