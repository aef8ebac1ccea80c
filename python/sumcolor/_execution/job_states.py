"""What has happened in a sitting so far, and what is still expected."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from .._core.realtime import SpeedFit
from .backends.interface import Ended
from .sitting import Sitting

# A forecast plays the rest of the run, so a large run gets one less often.
_SHARE_FOR_FORECASTS = 0.02
# A job that seems to be through is still running.
_LEAST_SHARE_LEFT = 0.02


class JobStates:
    """Times are seconds from the sitting's beginning. Columns are by job, with NaN for no time."""

    def __init__(self, sitting: Sitting) -> None:
        self._remaining, self._sizes = sitting.remaining, sitting.work.sizes
        self._uncounted = set(sitting.adopted)
        """The adopted jobs of which no bytes have been reported yet."""
        self._untimed = set(sitting.adopted)
        """The running jobs whose times will say nothing about speed."""
        self._set_aside: set[int] = set()
        self._shares: dict[int, float] = {}
        """What was left of running jobs when the rest was last planned."""
        self._expected_before: dict[int, float] = {}
        """How long those were then to take in all."""
        self._counts: dict[int, float] = {}
        self._last_progress: dict[int, float] = {}
        self.total = len(sitting.work.jobs)
        self.done = self.done_before = len(sitting.done_before)
        self.is_done = np.zeros(self.total, bool)
        self.is_done[sitting.done_before] = True
        self.bytes_total = sitting.bytes_of(slice(None))
        self.bytes_done = self.bytes_before = sitting.bytes_of(sitting.done_before) or 0.0
        self.running: dict[int, float] = dict.fromkeys(sitting.adopted, 0.0)
        """When each began."""
        self.moved: dict[int, float] = {}
        """The bytes so far, of the running jobs that report them."""
        self.is_held = False
        self.seconds_idle = 0.0
        """For how long the sitting has been held with no job running."""
        self.failed: dict[int, Ended] = {}
        """The last end of each job that was given up."""
        self.skipped: set[int] = set()
        """The jobs that were to follow one of those, or that are `without_room` since."""
        self.without_room: set[int] = set()
        self.start, self.finish = np.full((2, self.total), np.nan)
        """Of the attempt that succeeded. A job that was done out of turn has no start."""
        began = time.perf_counter()
        self.planned_start, self.planned_finish = sitting.remaining.planned
        self._next_forecast = (time.perf_counter() - began) / _SHARE_FOR_FORECASTS
        self._expected_end = _last(self.planned_finish)
        self._left_when_held = self._expected_end
        self._fit = SpeedFit()

    def is_settled(self, job: int) -> bool:
        """Whether the job is done, given up or skipped."""
        return self.is_done.item(job) or job in self.failed or job in self.skipped

    @property
    def bytes_moved(self) -> float:
        """Those of the finished jobs, and of the running ones so far."""
        return self.bytes_done + sum(self.moved.values())

    def record_moved(self, counts: Mapping[int, float], now: float) -> None:
        for job, count in counts.items():
            if job not in self.running:
                continue
            # A shard may have grown since it was measured.
            within = count if self._sizes is None else min(count, self._sizes.item(job))
            if job in self._uncounted:
                self._uncounted.remove(job)
                self.bytes_before += within
            if count != self._counts.get(job):
                self._counts[job], self._last_progress[job] = count, now
            self.moved[job] = within

    def last_progress(self, job: int) -> float | None:
        """When a job's count last changed, unless it has none or has only to finish up."""
        is_through = self._sizes is not None and self._counts.get(job) == self._sizes.item(job)
        return None if is_through else self._last_progress.get(job)

    def last_news(self, job: int) -> float:
        """When a running job began, or its count last changed."""
        return self._last_progress.get(job, self.running[job])

    def set_aside(self, job: int) -> None:
        """A job that stands still says nothing about the speed of the others."""
        self._set_aside.add(job)

    def record_end(self, job: int, now: float, *, is_done: bool) -> None:
        """Of an attempt, or of a job that was not running."""
        start = self.running.pop(job, math.nan)
        if is_done:
            self.done += 1
            self.is_done[job] = True
            self.start[job], self.finish[job] = start, now
            if self._sizes is not None:
                self.bytes_done += self._sizes.item(job)
            if job not in self._untimed and job not in self._set_aside and not math.isnan(start):
                self._fit.record(self._remaining.estimate(job), now - start)
        earlier_plans = self._shares, self._expected_before
        for by_job in (self.moved, self._counts, self._last_progress, *earlier_plans):
            by_job.pop(job, None)
        for jobs in (self._uncounted, self._untimed, self._set_aside):
            jobs.discard(job)

    def judged_from(self, job: int) -> float:
        """When the time of a running job began that `expected_seconds` is about."""
        return max(self.running[job], self._remaining.origin)

    def expected_seconds(self, job: int) -> float:
        overhead, slowdown = self._fit.overhead_and_slowdown([])
        return overhead + slowdown * self._remaining.estimate(job)

    def expected_in_all(self, job: int) -> float:
        """How long a running job should take from its start, whatever was planned since."""
        overhead, slowdown = self._fit.overhead_and_slowdown([])
        estimate = self._remaining.estimate(job) / self._shares.get(job, 1.0)
        # That other jobs were quick, as when they had nothing to copy, says little of this.
        return max(overhead + slowdown * estimate, estimate, self._expected_before.get(job, 0.0))

    def begin_again(self, now: float) -> dict[int, float]:
        """Is called before the rest is planned again. Returns what is left of each running job."""
        self._expected_before = {job: self.expected_in_all(job) for job in self.running}
        self._shares = {job: self._share_left(job, now) for job in self.running}
        self._untimed.update(self.running)
        self._next_forecast = 0.0
        return dict(self._shares)

    def _share_left(self, job: int, now: float) -> float:
        if job in self.moved and self._sizes is not None and (size := self._sizes.item(job)):
            return max(1 - self.moved[job] / size, _LEAST_SHARE_LEFT)
        spent = (now - self.judged_from(job)) / max(self.expected_seconds(job), 1e-9)
        return max(self._shares.get(job, 1.0) * (1 - spent), _LEAST_SHARE_LEFT)

    def forget_speed(self) -> None:
        self._fit = SpeedFit()

    def seconds_left(self, now: float) -> float:
        """During a hold, it is what would be left if that ended now."""
        if now >= self._next_forecast:
            began, remaining = time.perf_counter(), self._remaining
            so_far = [
                (remaining.estimate(job), now - self.judged_from(job))
                for job in self.running
                if job not in self._set_aside
            ]
            _, finish = remaining.play(*self._fit.overhead_and_slowdown(so_far))
            self._expected_end = _last(finish)
            self._left_when_held = self._expected_end - remaining.clock
            self._next_forecast = now + (time.perf_counter() - began) / _SHARE_FOR_FORECASTS
        return max(0.0, self._left_when_held if self.is_held else self._expected_end - now)


def _last(times: NDArray[np.float64]) -> float:
    return float(np.fmax.reduce(times, initial=0.0))
