from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from .run import SolverCall
from .scheduling import Jobs

__all__ = ["Dispatcher", "Online", "SpeedFit", "pack"]

_Times: TypeAlias = NDArray[np.float64]
_Hours: TypeAlias = tuple[_Times, _Times, float]

@final
class Dispatcher:
    def __new__(
        cls,
        jobs: Jobs,
        limits: Jobs,
        times: tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]],
        marks: tuple[NDArray[np.bool_], NDArray[np.bool_]],
        keeps: tuple[bool, bool],
        hours: _Hours | None,
        run: SolverCall,
    ) -> Self: ...
    def ready(self, now: float, most: int | None = None) -> list[int]: ...
    def move_windows(self, hours: _Hours) -> None: ...
    def learn_from(self, former: Dispatcher) -> None: ...
    def done(self, job: int, now: float) -> bool: ...
    def failed(self, job: int, now: float) -> list[int] | None: ...
    def abandon(self, job: int, now: float) -> list[int] | None: ...
    def wake_at(self) -> float | None: ...
    def is_active(self) -> bool: ...
    def estimate(self, job: int) -> float: ...
    def play(
        self, overhead: float, slowdown: float
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
    def rehearse(self) -> list[int]: ...

def pack(
    jobs: Jobs,
    times: tuple[_Times, _Times, _Times],
    hours: _Hours,
    improves: bool,
    finish_by: float | str | None,
    run: SolverCall,
) -> tuple[_Times, _Times]: ...

@final
class Online:
    def __new__(cls, k: int) -> Self: ...
    def submit(
        self, id: Hashable, resources: Iterable[Hashable], length: float, weight: float
    ) -> None: ...
    def advance(self, time: float) -> list[tuple[Any, float]]: ...

@final
class SpeedFit:
    def __new__(cls) -> Self: ...
    def record(self, estimate: float, real: float) -> None: ...
    def overhead_and_slowdown(
        self, running: Sequence[tuple[float, float]]
    ) -> tuple[float, float]: ...
