"""What has happened in a sitting so far, and what is still expected."""

from __future__ import annotations

import math
import time

import numpy as np
from numpy.typing import NDArray

from .._core.realtime import SpeedFit
from .backends.interface import Ended
from .sitting import Sitting

# A forecast plays the rest of the run, so a large run gets one less often.
_SHARE_FOR_FORECASTS = 0.02


class JobStates:
    """Times are seconds from the sitting's beginning. Columns are by job, with NaN for no time."""

    def __init__(self, sitting: Sitting) -> None:
        self._play, self._sizes = sitting.remaining.play, sitting.work.sizes
        self._adopted = set(sitting.adopted)
        self.total = len(sitting.work.jobs)
        self.done = self.done_before = len(sitting.done_before)
        self.is_done = np.zeros(self.total, bool)
        self.is_done[sitting.done_before] = True
        self.bytes_total = sitting.bytes_of(slice(None))
        self.bytes_done = self.bytes_before = sitting.bytes_of(sitting.done_before) or 0.0
        self.running: dict[int, float] = dict.fromkeys(sitting.adopted, 0.0)
        """When each began."""
        self.failed: dict[int, Ended] = {}
        """The last end of each job that was given up."""
        self.skipped: set[int] = set()
        """The jobs that were to follow one of those."""
        self.start, self.finish = np.full((2, self.total), np.nan)
        """Of the attempt that succeeded. A job that was done out of turn has no start."""
        began = time.perf_counter()
        self.planned_start, self.planned_finish = self._play(0.0, 1.0)
        self._next_forecast = (time.perf_counter() - began) / _SHARE_FOR_FORECASTS
        self._expected_end = _last(self.planned_finish)
        self._estimate = sitting.remaining.estimate
        self._fit = SpeedFit()

    def is_settled(self, job: int) -> bool:
        """Whether the job is done, given up or skipped."""
        return self.is_done.item(job) or job in self.failed or job in self.skipped

    def record_done(self, job: int, start: float, finish: float) -> None:
        self.done += 1
        self.is_done[job] = True
        self.start[job], self.finish[job] = start, finish
        if self._sizes is not None:
            self.bytes_done += self._sizes.item(job)
        # A job whose real start is unknown says nothing about speed.
        if job not in self._adopted and not math.isnan(start):
            self._fit.record(self._estimate(job), finish - start)

    def seconds_left(self, now: float) -> float:
        if now >= self._next_forecast:
            began = time.perf_counter()
            so_far = [(self._estimate(job), now - at) for job, at in self.running.items()]
            _, finish = self._play(*self._fit.overhead_and_slowdown(so_far))
            self._expected_end = _last(finish)
            self._next_forecast = now + (time.perf_counter() - began) / _SHARE_FOR_FORECASTS
        return max(0.0, self._expected_end - now)


def _last(times: NDArray[np.float64]) -> float:
    return float(np.fmax.reduce(times, initial=0.0))
