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
from .._messages import counted
from .._systems.migration import Migration, Survey
from .._systems.setbacks import Setbacks
from .check import FAILED
from .run_failures import JobNames
from .run_report import SIGNALLED, announce_adoption, conclude
from .run_view import RunView
from .run_words import listed
from .system_plan import Planned, Planner, obstacles
from .terminal import say, size

_PATIENCE = Patience(retries=10)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 30.0
_Describe = Callable[[Planned], Sequence[str]]
_Figures = Callable[[Planned], Mapping[str, object]]


def migrate(
    migration: Migration,
    planner: Planner,
    path: Path,
    *,
    execute: bool,
    restore: bool,
    describe: _Describe = lambda _: (),
    figures: _Figures = lambda _: {},
) -> None:
    """Does what the flags ask for. `describe` and `figures` add to the summary of a plan."""
    if execute and restore:
        raise InputError("--restore only puts settings back; drop it, or --execute")
    if restore:
        _only_restore(migration, path)
    elif execute:
        raise Exit(_execute(migration, planner, path, describe, figures))
    else:
        planned = planner.plan(migration.survey(Journal(path).kept))
        hint = "Nothing was changed. Add --execute to carry the plan out."
        lines = [*describe(planned), *_changes(planned.survey, "would"), hint]
        planner.show(planned, lines, figures(planned))
        planned.exit()


def _only_restore(migration: Migration, path: Path) -> None:
    if not path.exists():
        raise InputError(f"there is no journal {path}; name that of the run with --journal")
    with StopRequests(), Journal(path).claimed() as journal:
        restored = migration.restore(journal)
    say(*restored or ["No setting was left changed."])


def _execute(
    migration: Migration, planner: Planner, path: Path, describe: _Describe, figures: _Figures
) -> int:
    """Returns the exit status."""
    with StopRequests() as stop, Journal(path).claimed() as journal:
        try:
            with stop.interrupting():
                planned = planner.plan(migration.survey(journal.kept))
                planned.solved.exit()
                intent = [*_first_moves(planned), *_changes(planned.survey, "will")]
                lines = [*describe(planned), *intent, f"The journal is {path}.", ""]
                planner.show(planned, lines, figures(planned))
            if planned.solved.result._is_late():
                say("Nothing was started, since the plan ends after --finish-by.", aside=True)
                return FAILED
            return _sit_until_done(migration, planner, planned, journal, stop)
        except KeyboardInterrupt:
            if not stop.signals:
                raise
            return SIGNALLED + stop.signals[0]
        except OSError as error:
            raise InputError(journal.cannot_write(error)) from None
        finally:
            restored = migration.restore(journal)
            with suppress(OSError):
                say(*restored, aside=True)


def _sit_until_done(
    migration: Migration, planner: Planner, planned: Planned, journal: Journal, stop: StopRequests
) -> int:
    made_before, pause, setbacks = 0, 0.0, Setbacks()
    while True:
        rows = planned.survey.moves.rows
        work = Work(
            planned.jobs,
            rows["id"],
            planned.solved.result.start,
            sizes=rows["size"].to_numpy(),
            is_all_pending=True,
        )
        # Beginning waits for a cluster that is out of reach.
        with stop.interrupting():
            backend = migration.begin(journal)
        sitting = Sitting(work, setbacks.limiting(backend, planned.survey.moves), journal)
        with RunView(work, JobNames(work.id), planner.planning.json) as view:
            announce_adoption(sitting, view)
            runner = Runner(sitting, view, stop, _PATIENCE)
            runner.run()
        if runner.ending is not Ending.REPLAN:
            if made_before:
                view.notice(f"Before the last plan, {counted(made_before, 'job')} had been done.")
            status = conclude(runner, view)
            view.show(*obstacles(planned.survey))
            return status or (FAILED if planned.survey.obstacles else 0)
        made_before += runner.tally.done
        setbacks.note(runner.tally.failed, planned.survey.moves)
        # A survey is work for the cluster, so a cause that lasts must not bring one after another.
        is_fruitless = not runner.tally.done and runner.now() < _LONGEST_PAUSE
        pause = min(max(2 * pause, _FIRST_PAUSE), _LONGEST_PAUSE) if is_fruitless else 0.0
        with stop.interrupting():
            time.sleep(pause)
            planned = planner.plan(migration.survey(journal.kept), is_first=False)
            planned.solved.exit()
        view.show(*obstacles(planned.survey))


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
