"""What the classes of all systems offer."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from pathlib import Path
from typing import ClassVar, Unpack

from .._errors import InputError, Interrupted
from .._execution.api import Run
from .._execution.journal.writing import Journal, journal_at
from .._execution.progress import RunProgress, check_progress
from .._execution.stopping import StopRequests, ctrl_c_requests
from .._messages import HazardWarning, warn
from .._solvers.running import ProgressCallback
from .._systems.migration import KeepsProgress, System
from ._caller import Caller
from ._loop import Audience, Loop
from ._options import Options, Request, checked_request
from ._planner import Planner
from ._plans import MigrationPlan
from ._stated_space import surveyed


class Migration(ABC):
    """A system, and what is to be moved there. Each call looks at the system afresh."""

    _is_duplex: ClassVar[bool] = False
    _nothing_restored: ClassVar[str] = "No setting was left changed."

    def plan(
        self,
        *,
        journal: str | os.PathLike[str] | None = None,
        progress: ProgressCallback | None = None,
        **options: Unpack[Options],
    ) -> MigrationPlan:
        """The moves and their order. It changes nothing, and warns of what a run would refuse.

        Parameters
        ----------
        journal
            That of a run which has stopped, so that the plan is of what it has left.
        progress
            As for `schedule`.
        **options
            Those of the command line, such as `slots=2` or `window="20:00-06:00"`.

        Returns
        -------
        Schedule
            Its times are seconds. `obstacles` has a line for each thing that cannot be moved, and
            `columns()` is the table that `-o` writes.
        """
        request = checked_request(options, is_duplex=self._is_duplex)
        with self._opened(request, is_to_move=True) as (_, planner):
            record = Journal(None if journal is None else journal_at(journal))
            planner = replace(planner, kept=record.kept)
            plan = planner.plan(surveyed(planner.survey, request, record)[0], progress)
        for hazard in plan._hazards:
            warn(hazard.message, HazardWarning)
        return plan

    def execute(
        self,
        journal: str | os.PathLike[str],
        *,
        progress: RunProgress | None = None,
        **options: Unpack[Options],
    ) -> Run:
        """Makes the moves, and returns when all are made or given up. The same call resumes.

        What the command would print goes to the logger `sumcolor`.

        Parameters
        ----------
        journal
            A file that records the run, and the settings as they were.
        progress
            As for `run`.
        **options
            As for `plan`. With `plan=`, a result of `plan()` or its table, exactly those moves are
            made. `allow` has the kinds of hazard to go on despite.

        Returns
        -------
        Run
            All has been moved only if `failed` and `skipped` are empty. What cannot be moved at
            all is in `failed`. `start` and `finish` are in the order of `done`.

        Raises
        ------
        InputError
            Before anything changes: for a hazard, or if the plan ends after `finish_by`.
        Interrupted
            On Ctrl-C, with the `Run` so far as `result`.
        """
        check_progress(progress)
        caller, stop = Caller(progress), ctrl_c_requests()
        try:
            self._execute(journal_at(journal), options, caller, stop)
        except KeyboardInterrupt:
            if caller.error is None:
                raise Interrupted(caller.result()) from None
        if caller.error is not None:
            raise caller.error
        if stop.signals:
            raise Interrupted(caller.result())
        return caller.result()

    def restore(self, journal: str | os.PathLike[str], **options: Unpack[Options]) -> list[str]:
        """Puts back the settings that a run has left changed, and returns a line for each."""
        return self._restore(journal_at(journal), options, ctrl_c_requests())

    def _execute(
        self, path: Path, options: Options, audience: Audience, stop: StopRequests
    ) -> bool:
        """Returns whether all has been moved."""
        request = checked_request(options, is_duplex=self._is_duplex)
        with self._opened(request, is_to_move=True) as (system, planner):
            loop = Loop(self._live(system, path), planner, audience, stop)
            with stop, Journal(path).claimed() as journal:
                try:
                    loop.run(journal)
                except OSError as error:
                    raise InputError(journal.cannot_write(error)) from None
        return loop.is_done

    def _restore(self, path: Path, options: Options, stop: StopRequests) -> list[str]:
        request = checked_request(options, is_duplex=self._is_duplex)
        with self._opened(request, is_to_move=False) as (opened, _):
            system = self._live(opened, path)
            if not path.exists() and not isinstance(system, KeepsProgress):
                raise InputError(f"there is no journal {path}; name that of the run")
            with stop, Journal(path if path.exists() else None).claimed() as journal:
                lines = list(system.restore(journal))
                # The migration is called off, and with it any pause.
                journal.clear_controls()
                with suppress(OSError):
                    journal.sync()
                return lines

    def _live(self, system: System | None, journal: Path) -> System:
        """Is called before the journal is claimed."""
        if system is None:
            raise InputError("saved output is only for planning; name the live cluster")
        return system

    @abstractmethod
    def _opened(
        self, request: Request, *, is_to_move: bool
    ) -> AbstractContextManager[tuple[System | None, Planner]]:
        """The system, unless there is only saved output of it. It must change nothing."""
