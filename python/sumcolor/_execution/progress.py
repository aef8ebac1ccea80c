"""Telling a caller in Python how far a run has come."""

from __future__ import annotations

import logging
import signal
import warnings
from collections.abc import Callable
from typing import TypeAlias

from .._errors import InputError
from .._solvers.schedule import LateWarning
from .runner import Observer, Runner
from .stalls import Stall

RunProgress: TypeAlias = Callable[[int, int, float], object]
_log = logging.getLogger("sumcolor")


def check_progress(progress: object) -> None:
    if progress is not None and not callable(progress):
        raise InputError(f"progress is {progress!r}; give a function(done, total, seconds_left)")


class Progress(Observer):
    def __init__(self, callback: RunProgress | None) -> None:
        self._callback = callback
        self.error: BaseException | None = None
        self.done_before = 0
        """Under earlier plans, whose jobs the runner does not know."""

    def notice(self, text: str) -> None:
        _log.info("%s", text)

    def stalled(self, stalls: list[Stall]) -> None:
        for stall in stalls:
            _log.warning("job %r has stalled: %s", stall.id, stall.cause)

    def late(self, by: float) -> None:
        try:
            found = f"the run is expected to end {by:.3g} s after the plan's finish_by"
            warnings.warn(found, LateWarning, stacklevel=2)
        except LateWarning as error:
            # Where warnings are errors, the run still goes on to its end.
            self.error = self.error or error

    def tick(self, runner: Runner) -> None:
        if self._callback is None or self.error is not None:
            return
        states = runner.states
        is_over = runner.ending is not None and not states.running
        seconds_left = 0.0 if is_over else states.seconds_left(runner.now())
        try:
            before = self.done_before
            self._callback(before + states.done, before + states.total, seconds_left)
        except BaseException as error:
            self.error = error
            runner.stop.signals.append(signal.SIGINT)
