"""The one loop of a migration: survey, plan and run, until all is done or the run must end."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import partial
from typing import Protocol

from .._execution.control.receiver import Receiver
from .._execution.journal.arrivals import announce, withdraw
from .._execution.journal.status import keep_obstacles
from .._execution.journal.writing import Journal, timestamp
from .._execution.report.sittings import adoption
from .._execution.runner import Ending, FailurePolicy, Observer, Runner
from .._execution.sitting import Sitting
from .._execution.stopping import StopRequests
from .._execution.work import Earlier, Work
from .._hazards import refuse
from .._messages import counted
from .._problems.stated_limits import default_of
from .._solvers.running import ProgressCallback
from .._systems.migration import HasThrottle, KeepsProgress, Survey, System
from .._systems.obstacles import cause_in, id_in
from .._systems.setbacks import Setbacks, failing_first
from ._planner import Planner
from ._plans import MigrationPlan
from ._stated_space import surveyed

_ON_FAILURE = FailurePolicy(retries=10)


class Audience(Protocol):
    """Whoever follows a migration: a terminal, or a program."""

    def solving(self) -> AbstractContextManager[ProgressCallback | None]: ...

    def planned(self, plan: MigrationPlan, *, is_first: bool) -> None:
        """The first plan comes before anything is changed."""

    def watching(self, work: Work) -> AbstractContextManager[Observer]:
        """Lasts for the jobs of one plan."""

    def concluded(self, runner: Runner, plan: MigrationPlan) -> None:
        """Gets the last plan, and its runner."""

    def left(self, lines: Sequence[str], *, is_done: bool) -> None:
        """Gets what was put back, or is still set, on every way out."""


class Loop:
    """Ctrl-C raises `KeyboardInterrupt`, unless jobs are running. Then `run` returns."""

    def __init__(
        self, system: System, planner: Planner, audience: Audience, stop: StopRequests
    ) -> None:
        self._system, self._planner, self._audience, self._stop = system, planner, audience, stop
        self._request, self._setbacks = planner.request, Setbacks()
        self._began, self._is_through = time.monotonic(), False
        self._is_between_plans = False
        self._earlier = Earlier()
        self.is_done = False
        """Whether all that was asked for has been moved."""

    def run(self, journal: Journal) -> None:
        """Starts nothing if the plan ends after its `finish_by`."""
        stated = self._request.limits
        usual = default_of(stated.slots) if isinstance(stated.slots, Mapping) else stated.slots
        journal.restate(
            slots=usual, max_parallel=stated.max_parallel, throttle=self._planner.throttle
        )
        try:
            announce(journal)
            with self._stop.interrupting():
                survey = self._survey(journal)
                of_files = [*self._planner.hazards, *self._request.hazards()]
                refuse([*of_files, *self._planner.found_in(survey)], self._request.allowed)
                plan = self._plan(survey, journal, is_first=True)
            if not plan._is_late():
                self._began = time.monotonic()
                self._sit_until_done(survey, plan, journal)
        finally:
            withdraw(journal)
            self._close(journal)
            self._audience.left(self._leave(journal), is_done=self.is_done)

    def _survey(self, journal: Journal) -> Survey:
        survey, self._balance = surveyed(self._system.survey, self._request, journal)
        return survey

    def _plan(self, survey: Survey, journal: Journal, *, is_first: bool) -> MigrationPlan:
        planner = replace(self._planner, controls=journal.controls, kept=journal.kept)
        with self._audience.solving() as progress:
            plan = planner.plan(survey, progress, is_first=is_first)
        self._audience.planned(plan, is_first=is_first)
        return plan

    def _close(self, journal: Journal) -> None:
        """A run that ends between two plans must not pass for one that is still planning."""
        if self._is_between_plans:
            ending = Ending.STOPPED if self._stop.signals else Ending.GIVEN_UP
            journal.note({"closed": timestamp(), "ending": ending})
            with suppress(OSError):
                journal.sync()

    def _leave(self, journal: Journal) -> Sequence[str]:
        if not self._is_through and isinstance(self._system, KeepsProgress):
            return self._system.stop(journal)
        return self._system.restore(journal)

    def _sit_until_done(self, survey: Survey, plan: MigrationPlan, journal: Journal) -> None:
        receiver = Receiver(journal)
        if isinstance(self._system, HasThrottle):
            receiver = Receiver(journal, partial(self._system.set_throttle, journal))
        while True:
            runner, observer = self._sit(survey, plan, journal, receiver)
            self._is_between_plans = runner.ending is Ending.REPLAN
            if self._is_between_plans:
                self._setbacks.note(runner, survey.moves)
            if (dead_end := self._setbacks.dead_end()) or runner.ending is not Ending.REPLAN:
                break
            jobs, size = self._earlier
            self._earlier = Earlier(jobs + runner.states.done, size + runner.states.bytes_done)
            with self._stop.interrupting():
                time.sleep(self._setbacks.pause)
                survey = self._survey(journal)
                plan = self._plan(survey, journal, is_first=False)
        if dead_end:
            observer.notice(f"Giving up, since {dead_end}.")
        if made_before := self._earlier.jobs:
            observer.notice(f"Before the last plan, {counted(made_before, 'job')} had been done.")
        states = runner.states
        self._is_through = runner.ending is Ending.FINISHED and states.done == states.total
        self.is_done = self._is_through and not plan.obstacles
        self._audience.concluded(runner, plan)

    def _sit(
        self, survey: Survey, plan: MigrationPlan, journal: Journal, receiver: Receiver
    ) -> tuple[Runner, Observer]:
        end, approval = self._request.finish_by, self._request.approval
        gone_by = time.monotonic() - self._began
        work = Work(
            plan._problem,
            survey.moves.rows["id"],
            plan.start,
            finish_by=None if isinstance(end, str | None) else max(end - gone_by, 0),
            sizes=survey.moves.rows["size"].to_numpy(),
            backdrop=partial(plan._backdrop_of_a_run, is_first=not self._is_between_plans),
            plan_hours=plan._hours,
            windows=self._request.windows,
            is_all_pending=True,
            records_ends=bool(self._balance.record) and plan._problem._space is not None,
            earlier=self._earlier,
        )
        barred = self._setbacks.given_up(survey.moves)
        barred += [] if approval is None else approval.unapproved(survey)
        # Beginning waits for a cluster that is out of reach.
        with self._stop.interrupting():
            backend = self._system.begin(journal)
        self._balance.keep(journal)
        keep_obstacles(journal, {id_in(line): cause_in(line) for line in plan.obstacles})
        sitting = Sitting(work, failing_first(backend, barred), journal)
        withdraw(journal)
        with self._audience.watching(work) as observer:
            for line in adoption(sitting):
                observer.notice(line)
            runner = Runner(sitting, observer, self._stop, _ON_FAILURE, receiver)
            runner.run()
        return runner, observer
