"""Planning for a live cluster, and carrying the plan out."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from typer import Exit

from .._errors import InputError
from .._execution.journal.writing import Journal
from .._execution.runner import Ending, Patience, Runner
from .._execution.sitting import Sitting
from .._execution.stopping import StopRequests
from .._execution.work import Work
from .._hazards import Hazard, Kind, refuse
from .._messages import HazardWarning, counted, warn
from .._systems.approval import Approval
from .._systems.migration import KeepsProgress, Migration, Survey
from .._systems.setbacks import Setbacks, failing_first
from .check import FAILED
from .run_failures import JobNames
from .run_report import SIGNALLED, announce_adoption, conclude
from .run_view import RunView
from .run_words import listed
from .system_plan import Planned, Planner, obstacles
from .terminal import say, size

_PATIENCE = Patience(retries=10)
_Describe = Callable[[Planned], Sequence[str]]
_Figures = Callable[[Planned], Mapping[str, object]]


def migrate(
    migration: Migration,
    planner: Planner,
    path: Path,
    *,
    execute: bool,
    restore: bool,
    plan: Approval | None = None,
    hazards: Sequence[Hazard] = (),
    allowed: frozenset[Kind] = frozenset(),
    describe: _Describe = lambda _: (),
    figures: _Figures = lambda _: {},
) -> None:
    """Does what the flags ask for. `describe` and `figures` add to the summary of a plan.

    `hazards` are those of the system's own files, whose readers have warned of them.
    """
    if execute and restore:
        raise InputError("--restore only puts settings back; drop it, or --execute")
    if restore:
        _only_restore(migration, path)
    elif execute:
        run = _Run(migration, planner, plan, hazards)
        raise Exit(run.execute(path, allowed, describe, figures))
    else:
        planned = planner.plan(migration.survey(Journal(path).kept))
        hint = "Nothing was changed. Add --execute to carry the plan out."
        lines = [*describe(planned), *_changes(planned.survey, "would"), hint]
        planner.show(planned, lines, figures(planned))
        conclude_plan(planned, plan, allowed)


def conclude_plan(planned: Planned, plan: Approval | None, allowed: frozenset[Kind]) -> None:
    """Warns of what a run would refuse. The status is 1 if the cluster has drifted."""
    drift = [] if plan is None else plan.drift(planned.survey)
    for hazard in (*planned.survey.hazards, *drift):
        if hazard.kind not in allowed:
            warn(hazard.message, HazardWarning)
    planned.exit()
    if drift and Kind.DRIFT not in allowed:
        raise Exit(FAILED)


def _only_restore(migration: Migration, path: Path) -> None:
    if not path.exists() and not isinstance(migration, KeepsProgress):
        raise InputError(f"there is no journal {path}; name that of the run with --journal")
    with StopRequests(), Journal(path if path.exists() else None).claimed() as journal:
        restored = migration.restore(journal)
    say(*restored or ["No setting was left changed."])


class _Run:
    """Surveys, plans and sits, until all is done or the run must end."""

    def __init__(
        self,
        migration: Migration,
        planner: Planner,
        plan: Approval | None,
        hazards: Sequence[Hazard],
    ) -> None:
        self._migration, self._planner, self._approval = migration, planner, plan
        self._hazards = [*hazards, *(() if plan is None else plan.hazards)]
        self._stop, self._setbacks = StopRequests(), Setbacks()
        self._began, self._is_done = time.monotonic(), False

    def execute(
        self, path: Path, allowed: frozenset[Kind], describe: _Describe, figures: _Figures
    ) -> int:
        """Returns the exit status."""
        with self._stop as stop, Journal(path).claimed() as journal:
            try:
                with stop.interrupting():
                    planned = self._first_plan(journal, allowed)
                    intent = [*_first_moves(planned), *_changes(planned.survey, "will")]
                    lines = [*describe(planned), *intent, f"The journal is {path}.", ""]
                    self._planner.show(planned, lines, figures(planned))
                if planned.solved.result._is_late():
                    say("Nothing was started, since the plan ends after --finish-by.", aside=True)
                    return FAILED
                self._began = time.monotonic()
                return self._sit_until_done(planned, journal)
            except KeyboardInterrupt:
                if not stop.signals:
                    raise
                return SIGNALLED + stop.signals[0]
            except OSError as error:
                raise InputError(journal.cannot_write(error)) from None
            finally:
                lines = list(self._leave(journal))
                with suppress(OSError):
                    say(*lines, aside=True)

    def _first_plan(self, journal: Journal, allowed: frozenset[Kind]) -> Planned:
        survey = self._migration.survey(journal.kept)
        drift = [] if self._approval is None else self._approval.drift(survey)
        of_files = [*self._hazards, *self._planner.planning.hazards(survey.limits)]
        refuse([*of_files, *survey.hazards, *drift], allowed)
        planned = self._planner.plan(survey)
        planned.solved.exit()
        return planned

    def _leave(self, journal: Journal) -> Sequence[str]:
        if not self._is_done and isinstance(self._migration, KeepsProgress):
            return self._migration.stop(journal)
        return self._migration.restore(journal)

    def _sit_until_done(self, planned: Planned, journal: Journal) -> int:
        made_before = 0
        while True:
            runner, view = self._sit(planned, journal)
            if runner.ending is Ending.REPLAN:
                self._setbacks.note(runner, planned.survey.moves)
            if (dead_end := self._setbacks.dead_end()) or runner.ending is not Ending.REPLAN:
                break
            made_before += runner.tally.done
            with self._stop.interrupting():
                time.sleep(self._setbacks.pause)
                planned = self._planner.plan(self._migration.survey(journal.kept), is_first=False)
                planned.solved.exit()
            view.show(*obstacles(planned.survey))
        if dead_end:
            view.notice(f"Giving up, since {dead_end}.")
        if made_before:
            view.notice(f"Before the last plan, {counted(made_before, 'job')} had been done.")
        status = conclude(runner, view)
        self._is_done = runner.ending is Ending.FINISHED and runner.tally.done == runner.tally.total
        view.show(*obstacles(planned.survey))
        return status or (FAILED if planned.survey.obstacles or dead_end else 0)

    def _sit(self, planned: Planned, journal: Journal) -> tuple[Runner, RunView]:
        survey, end = planned.survey, self._planner.planning.end()
        gone_by = time.monotonic() - self._began
        work = Work(
            planned.jobs,
            survey.moves.rows["id"],
            planned.solved.result.start,
            finish_by=None if isinstance(end, str | None) else max(end - gone_by, 0),
            sizes=survey.moves.rows["size"].to_numpy(),
            is_all_pending=True,
        )
        barred = self._setbacks.given_up(survey.moves)
        barred += [] if self._approval is None else self._approval.unapproved(survey)
        # Beginning waits for a cluster that is out of reach.
        with self._stop.interrupting():
            backend = self._migration.begin(journal)
        sitting = Sitting(work, failing_first(backend, barred), journal)
        with RunView(work, JobNames(work.id), self._planner.planning.json) as view:
            announce_adoption(sitting, view)
            runner = Runner(sitting, view, self._stop, _PATIENCE)
            runner.run()
        return runner, view


def _first_moves(planned: Planned) -> list[str]:
    rows = planned.survey.moves.rows
    if rows.is_empty():
        return []
    in_order = rows[np.argsort(planned.solved.result.start, kind="stable")]
    moves = in_order.select("id", "source", "target", "size").iter_rows()
    lines = (
        f"{id}: {size(bytes)}, {source} sends to {target}" for id, source, target, bytes in moves
    )
    headline = f"{counted(len(rows), 'move')} of {size(float(rows['size'].sum()))} will be made:"
    return [headline, *listed(lines, len(rows))]


def _changes(survey: Survey, verb: str) -> list[str]:
    if not survey.changes:
        return [f"No setting {verb} change."]
    return [f"These settings {verb} change:", *(f"  {line}" for line in survey.changes)]
