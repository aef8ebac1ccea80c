"""When a run will end, judged by how long its jobs have really taken."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy

# What is believed before any job has ended: no overhead and the estimated speed, give or take this.
_OVERHEAD_DOUBT = 2.0
_SLOWDOWN_DOUBT = 0.5
# A job's time scatters by about this share of itself, and by at least a millisecond.
_SCATTER = 0.25
_LEAST_SCATTER = 1e-3


class SpeedFit:
    """Fits `real = overhead + slowdown * estimate` by weighted least squares.

    Short jobs finish first. They show the overhead, but next to nothing of the speed, so the fit
    stays near the estimated speed until longer jobs say otherwise.
    """

    def __init__(self) -> None:
        self._count, self._estimated, self._real = 0, 0.0, 0.0
        # The weighted sums of the normal equations, with x the estimate and y the real time.
        self._w, self._x, self._y = _OVERHEAD_DOUBT**-2, 0.0, 0.0
        self._xx = self._xy = _SLOWDOWN_DOUBT**-2

    def record(self, estimate: float, real: float) -> None:
        self._count += 1
        self._estimated += estimate
        self._real += real
        weight = max(_SCATTER * real, _LEAST_SCATTER) ** -2
        self._w += weight
        self._x += weight * estimate
        self._y += weight * real
        self._xx += weight * estimate * estimate
        self._xy += weight * estimate * real

    def overhead_and_slowdown(
        self, running: Iterable[tuple[float, float]] = ()
    ) -> tuple[float, float]:
        """`running` has estimates and times so far. A job that is overdue counts as ending now."""
        overhead, slowdown = self._solved()
        fit = copy(self)
        for estimate, so_far in running:
            if so_far > overhead + slowdown * estimate:
                fit.record(estimate, so_far)
        return fit._solved()

    def _solved(self) -> tuple[float, float]:
        determinant = self._w * self._xx - self._x * self._x
        overhead = self._y * self._xx - self._x * self._xy
        slowdown = self._w * self._xy - self._x * self._y
        if determinant <= 0 or overhead <= 0 or slowdown <= 0:
            # Neither may be negative, so the line goes through the origin, or is nearly flat.
            is_flat = slowdown <= 0 < overhead
            overhead = self._y / self._w if is_flat else 0.0
            slowdown = min(1.0, self._xy / self._xx) if is_flat else self._xy / self._xx
        else:
            overhead, slowdown = overhead / determinant, slowdown / determinant
        # The weights favour jobs that were quick, so the line is scaled to give the true total.
        fitted = overhead * self._count + slowdown * self._estimated
        scale = self._real / fitted if fitted > 0 and self._real > 0 else 1.0
        return overhead * scale, slowdown * scale
