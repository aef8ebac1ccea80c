"""Following a migration for a program that has called `execute`."""

from __future__ import annotations

import logging
import time
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from .._errors import InputError
from .._execution.api import Run
from .._execution.backends.interface import Ended, Outcome
from .._execution.progress import Progress, RunProgress
from .._execution.runner import Observer, Runner
from .._execution.work import Work
from .._messages import counted, option
from .._problems.columns import frozen
from .._report.words import seconds
from .._systems.obstacles import id_in
from ._plans import MigrationPlan

_log = logging.getLogger("sumcolor")


class Caller(Progress):
    """Gathers a `Run` over all plans of a migration, each of which numbers its moves anew."""

    def __init__(self, progress: RunProgress | None) -> None:
        super().__init__(progress)
        self._began = time.monotonic()
        self._ids: list[str] = []
        self._obstacles: Sequence[str] = ()
        self._starts: dict[str, float] = {}
        self._done: dict[str, tuple[float, float]] = {}
        self._failed: dict[str, BaseException] = {}

    def result(self) -> Run:
        """An obstacle counts as a failure, or a node would pass for empty that is not."""
        failed = {id_in(line): RuntimeError(line) for line in self._obstacles}
        left = [id for id in self._ids if id not in self._done]
        failures = {**failed, **{id: self._failed[id] for id in left if id in self._failed}}
        start, finish = np.array(list(self._done.values())).reshape(-1, 2).T
        skipped = [id for id in left if id not in failures]
        return Run(list(self._done), failures, skipped, frozen(start), frozen(finish))

    def solving(self) -> AbstractContextManager[None]:
        return nullcontext()

    def planned(self, plan: MigrationPlan, *, is_first: bool) -> None:
        if is_first and plan._is_late():
            end = f"the plan ends after {seconds(plan.makespan)}, which is later than"
            raise InputError(f"nothing was started: {end} {option('finish_by')}")
        self._ids, self._obstacles, self._failed = plan.ids.tolist(), plan.obstacles, {}
        for id in self._ids:
            # The cluster lists it, so somebody has undone it.
            self._done.pop(id, None)
        self.done_before = len(self._done)
        # A summary plays the moves in file order too, which is dear for a large cluster.
        if _log.isEnabledFor(logging.INFO):
            _log.info("%s", plan._summary(is_about_to_run=True))

    def watching(self, work: Work) -> AbstractContextManager[Observer]:
        return nullcontext(self)

    def started(self, job: int) -> None:
        self._starts[self._ids[job]] = time.monotonic() - self._began

    def ended(self, ended: Ended, pause: float | None) -> None:
        id = self._ids[ended.job]
        if ended.outcome is Outcome.DONE:
            self._done[id] = self._starts.get(id, 0.0), time.monotonic() - self._began
        elif pause is None and ended.outcome is not Outcome.INTERRUPTED:
            self._failed[id] = ended.error or RuntimeError(f"{ended.outcome}: {ended.cause}")

    def concluded(self, runner: Runner, plan: MigrationPlan) -> None:
        self.tick(runner)
        self.error = self.error or runner.error

    def left(self, lines: Sequence[str], *, is_done: bool) -> None:
        for line in lines:
            self.notice(line)
        run = self.result()
        if not is_done and (run.failed or run.skipped):
            left = f"{counted(len(run.failed), 'move')} failed, and {len(run.skipped):,} more left"
            warnings.warn(
                " ".join([f"the migration is not done: {left}.", *lines[-1:]]), stacklevel=2
            )
