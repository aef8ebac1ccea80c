"""Carrying out a plan when the lengths are only estimates."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import realtime
from .._core.run import SolverCall
from .._errors import InputError, Interrupted, NoRoom
from .._problems.columns import Column
from .._problems.graphs import AnyGraph
from .._problems.jobs import Jobs, altered, as_jobs, with_ends
from .._problems.no_room import explaining_no_room
from .._problems.open_hours import Begin, OpenHours, open_hours
from .._problems.remaining import remaining
from .._problems.windows import Window
from .._results.schedules import Schedule
from .._solvers.running import solve
from .._solvers.schedule import schedule
from .chosen import newly_chosen
from .starts import Starts, open_starts, planned_ends, starts_of, without_pauses


class Dispatcher:
    """Says which jobs to start, as others really finish. Use it like `graphlib.TopologicalSorter`.

    It never exceeds a limit, starts no job before its release or before its predecessors are done,
    and never stalls. It may leave a resource idle for a job that is due soon, so call `ready` after
    each job ends and at `wake_at`. `now` counts from 0, in the unit of the lengths, and cannot go
    back. A job holds its resources from `ready` until `done`, `failed` or `abandon`, even if its
    length is 0.

    `free_space` counts from before any job began, also a `completed` or `running` one. A job that
    has started keeps its space when it fails or is abandoned, since it may have left its data.

    If the jobs have a choice of nodes, `ends` says which to use. A `plan` must then be a
    `Schedule`. Without one, a job that has started must have only the nodes that it got.

    Parameters
    ----------
    jobs
        `Jobs`, or a graph of conflicts.
    plan
        A `Schedule`, or a start for each job. It is followed exactly while the estimates come true,
        and after that its order says who goes first. Its end is kept too, unless it is a `Schedule`
        made without `finish_by`. By default the dispatcher plans for itself.
    completed
        The ids of jobs that are done already.
    running
        The ids of jobs that are under way at time 0. They may exceed the limits, and then block
        further starts. Report their ends like those of the others.
    window
        As for `schedule`, and by default that of the `plan`. Times are then seconds.
    begin
        With windows, the moment at which `now` is 0. By default the present one.

    Examples
    --------
    >>> import sumcolor
    >>> jobs = sumcolor.Jobs.from_transfers(["a", "b"], ["b", "c"], [4, 1], ids=["big", "small"])
    >>> dispatcher = sumcolor.Dispatcher(jobs)
    >>> dispatcher.ready(0)
    ['small']
    >>> dispatcher.done("small", 1.5)
    >>> dispatcher.ready(1.5)
    ['big']
    >>> dispatcher.done("big", 5)
    >>> dispatcher.is_active()
    False
    """

    __module__ = "sumcolor"

    def __init__(
        self,
        jobs: Jobs | AnyGraph,
        *,
        plan: Schedule | ArrayLike | None = None,
        completed: Iterable[Hashable] = (),
        running: Iterable[Hashable] = (),
        window: Window | OpenHours | None = None,
        begin: Begin | None = None,
    ) -> None:
        problem = as_jobs(jobs)
        self._ids: list[Any] = problem.ids.tolist()
        # The core goes by position. With the default ids, that needs no translation.
        ids = problem.ids
        self._by_position = ids.dtype.kind == "i" and np.array_equal(ids, np.arange(len(ids)))
        is_completed = self._marked("completed", completed)
        is_running = self._marked("running", running)
        if (both := np.flatnonzero(is_completed & is_running)).size:
            raise InputError(f"job {self._ids[both[0]]!r} is in both completed and running")
        given = None if plan is None else starts_of(problem, plan)
        of_plan = None if given is None else given.hours
        hours = open_hours(of_plan.windows if window is None and of_plan else window, begin)
        start = None if given is None else given.times
        self._is_unknown = np.zeros(len(ids), bool)
        if problem._choice is not None and plan is not None:
            problem = with_ends(problem, *planned_ends(problem, plan))
        elif problem._choice is not None:
            self._is_unknown = is_completed & problem._choice.is_open()
            problem, start = newly_chosen(problem, is_completed, is_running, hours)
        self._transfers = problem._holdings if problem._are_transfers else None
        if start is None:
            start = _own_plan(problem, is_completed, hours)
        if given is not None and hours is not None and not isinstance(plan, Starts):
            start = without_pauses(start, of_plan, problem.release)
        keeps = given is not None, given is not None and given.keeps_end
        length = np.where(is_completed & (plan is None), 0.0, problem._least_durations())
        times = start.astype(np.float64), length, _floats_above(problem.release)
        limits = problem
        if problem._network is None and not problem.length.all():
            # In a plan a job of length 0 holds nothing, but in a real run it takes time too.
            limits = altered(problem, length=np.ones(len(problem)), release=None)

        def work(run: SolverCall) -> realtime.Dispatcher:
            marks = is_completed, is_running
            windows = None if hours is None else hours.for_the_core()
            return realtime.Dispatcher(
                problem._core, limits._core, times, marks, keeps, windows, run
            )

        try:
            with explaining_no_room(problem):
                self._core = solve(work)
        except Interrupted:
            raise Interrupted from None

    def ready(self, now: float) -> list[Any]:
        """The ids of the jobs to start now. From here on they count as running."""
        jobs = self._core.ready(now)
        return jobs if self._by_position or not jobs else [self._ids[job] for job in jobs]

    def ends(self, id: Hashable) -> tuple[Any, Any]:
        """The source and the target of a transfer. They are the same in every attempt."""
        job, transfers = self._number("id", id), self._transfers
        if transfers is None:
            raise InputError("only transfers have a source and a target")
        if self._is_unknown[job]:
            raise InputError(f"job {id!r} was completed before, on nodes that no plan names")
        source, target = transfers.names[transfers.codes[2 * job : 2 * job + 2]].tolist()
        return source, target

    def done(self, id: Hashable, now: float) -> None:
        """Frees the resources of a running job that has finished."""
        if not self._core.done(self._number("id", id), now):
            raise _not_running(id)

    def failed(self, id: Hashable, now: float) -> list[Any]:
        """Frees the resources of a running job and queues it again.

        The list is empty, unless the job came in `running` and waits for an abandoned job. Then it
        can never start again, and is listed with the jobs that wait for it or for its space.
        """
        if (lost := self._core.failed(self._number("id", id), now)) is None:
            raise _not_running(id)
        return [self._ids[job] for job in lost]

    def abandon(self, id: Hashable, now: float) -> list[Any]:
        """Gives up a running or waiting job, and returns the others that can now never start.

        Those wait for it, or have no room without it.
        """
        if (lost := self._core.abandon(self._number("id", id), now)) is None:
            raise InputError(f"job {id!r} is done; only a running or waiting job can be abandoned")
        return [self._ids[job] for job in lost]

    @property
    def wake_at(self) -> float | None:
        """The next time at which `ready` could return a job although none has ended, if any."""
        return self._core.wake_at()

    def is_active(self) -> bool:
        """Whether any job is still running or waiting."""
        return self._core.is_active()

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return dict(zip(self._ids, range(len(self._ids)), strict=True))

    def _number(self, name: str, id: Hashable) -> int:
        if self._by_position and type(id) is int and 0 <= id < len(self._ids):
            return id
        try:
            return self._numbers[id]
        except (KeyError, TypeError):
            raise InputError(f"{name} is {id!r}, which no job has; give one of jobs.ids") from None

    def _marked(self, name: str, ids: Iterable[Hashable]) -> NDArray[np.bool_]:
        if isinstance(ids, str | bytes) or not isinstance(ids, Iterable):
            raise InputError(f"{name} is {ids!r}; give a collection of ids, such as [{ids!r}]")
        marks = np.zeros(len(self._ids), bool)
        is_array = isinstance(ids, np.ndarray) and ids.ndim == 1 and ids.dtype.kind == "i"
        if self._by_position and is_array:
            positions = np.asarray(ids)
            if ((positions >= 0) & (positions < len(marks))).all():
                marks[positions] = True
                return marks
        named: list[Any] = list(ids)
        kinds = set(map(type, named))
        # True equals 1, so a mask would pass for the ids 0 and 1.
        if _has_booleans(kinds) and not _has_booleans(map(type, self._ids)):
            raise InputError(f"{name} holds True or False; give ids, such as jobs.ids[mask]")
        are_positions = self._by_position and kinds == {int}
        if not (are_positions and 0 <= min(named) <= max(named) < len(marks)):
            named = [self._number(f"an id in {name}", id) for id in named]
        marks[named] = True
        return marks


def _has_booleans(kinds: Iterable[type]) -> bool:
    return not {bool, np.bool_}.isdisjoint(kinds)


def _not_running(id: Hashable) -> InputError:
    return InputError(f"job {id!r} is not running; report a job once after ready returns it")


def _own_plan(jobs: Jobs, is_completed: NDArray[np.bool_], hours: OpenHours | None) -> Column:
    """Where jobs have no room, the dispatcher itself says so, since it knows which are running."""
    try:
        rest = (
            remaining(jobs, is_completed, jobs.length, jobs.release) if is_completed.any() else jobs
        )
        plan = schedule(rest, window=hours)
    except Interrupted:
        raise Interrupted from None
    except NoRoom:
        return _own_plan(altered(jobs, space=None), is_completed, hours)
    if rest is jobs:
        return open_starts(plan)
    start = np.zeros(len(jobs))
    start[plan.ids] = open_starts(plan)
    return start


def _floats_above(times: Column) -> NDArray[np.float64]:
    """Rounds large integers up, so that no job starts before its release."""
    # Adding 0 turns -0 into 0.
    floats = times.astype(np.float64) + 0.0
    return np.where(floats.astype(times.dtype) < times, np.nextafter(floats, np.inf), floats)
