"""Showing a migration: its plan, its run, and what it leaves set."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from typer import Exit

from .._errors import InputError
from .._execution.report.failures import JobNames
from .._execution.runner import Runner
from .._execution.stopping import StopRequests
from .._execution.work import Work
from .._files.source import expanded
from .._hazards import Kind
from .._messages import HazardWarning
from .._report.pictures import schedule_figure
from .._solvers.running import ProgressCallback
from ..migrate._migration import Migration
from ..migrate._plans import MigrationPlan
from . import FAILED, SIGNALLED
from .options import check_one_pipe
from .run_view import RunView
from .solving import Outputs, exit_if_interrupted, solve_in_view
from .system_options import SystemOptions
from .terminal import progress_line, say


def migrate(migration: Migration, given: SystemOptions, name: str, *inputs: str | None) -> None:
    """Does what the flags ask for. `name` is the system's, and `inputs` are its own files."""
    if given.execute and given.restore:
        raise InputError("--restore only puts settings back; drop it, or --execute")
    inputs += given.plan, given.slots_file
    check_one_pipe(*inputs)
    path, options = expanded(given.journal or f"{name}.journal"), given.of_the_library()
    outputs = Outputs(given.output, given.plot, str(path), *inputs, report=given.report)
    if given.restore:
        say(*migration._restore(path, options, StopRequests()) or [migration._nothing_restored])
    elif given.execute:
        terminal, stop = _Terminal(outputs, given.json, path), StopRequests()
        try:
            # A hazard is either refused or meant.
            with warnings.catch_warnings(action="ignore", category=HazardWarning):
                is_done = migration._execute(path, options, terminal, stop)
        except KeyboardInterrupt:
            if not stop.signals:
                raise
        if stop.signals:
            raise Exit(SIGNALLED + stop.signals[0])
        raise Exit(terminal.status or (0 if is_done else FAILED))
    else:
        plan = solve_in_view(lambda show: migration.plan(journal=path, progress=show, **options))
        hint = "Nothing was changed. Add --execute to carry the plan out."
        _show(plan, outputs, given.json, [] if plan._changes is None else [hint])
        exit_if_interrupted(plan)
        if plan.obstacles or plan._is_late() or Kind.DRIFT in (it.kind for it in plan._hazards):
            raise Exit(FAILED)


def _show(
    plan: MigrationPlan, outputs: Outputs, json: bool, last: list[str], *, will_run: bool = False
) -> None:
    times = plan._times()
    outputs.prepare(plan._moves.table(), list(times))
    outputs.write(times)
    outputs.draw(lambda: schedule_figure(plan, plan._unplanned))
    outputs.show(plan._summary(is_about_to_run=will_run), json, [*outputs.receipt(), *last])


class _Terminal:
    """The `Audience` of a migration."""

    def __init__(self, outputs: Outputs, json: bool, journal: Path) -> None:
        self._outputs, self._json, self._journal, self.status = outputs, json, journal, 0

    def solving(self) -> AbstractContextManager[ProgressCallback | None]:
        return progress_line()

    def planned(self, plan: MigrationPlan, *, is_first: bool) -> None:
        if not is_first:
            say(*plan._obstacle_lines(), aside=True)
            return
        last = [f"The journal is {self._journal}.", ""]
        _show(plan, self._outputs, self._json, last, will_run=True)
        if plan._is_late():
            say("Nothing was started, since the plan ends after --finish-by.", aside=True)

    def watching(self, work: Work) -> RunView:
        self._view = RunView(work, JobNames(work.id), self._json)
        return self._view

    def concluded(self, runner: Runner, plan: MigrationPlan) -> None:
        self.status = self._view.conclude(runner)
        say(*plan._obstacle_lines(), aside=True)

    def left(self, lines: Sequence[str], *, is_done: bool) -> None:
        with suppress(OSError):
            say(*lines, aside=True)
