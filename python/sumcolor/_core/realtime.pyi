from collections.abc import Hashable, Iterable
from typing import Any, Self, final

import numpy as np
from numpy.typing import NDArray

from .run import Run
from .scheduling import Jobs

__all__ = ["Dispatcher", "Online"]

@final
class Dispatcher:
    def __new__(
        cls,
        jobs: Jobs,
        limits: Jobs,
        times: tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]],
        marks: tuple[NDArray[np.bool_], NDArray[np.bool_]],
        keeps: tuple[bool, bool],
        run: Run,
    ) -> Self: ...
    def ready(self, now: float) -> list[int]: ...
    def done(self, job: int, now: float) -> bool: ...
    def failed(self, job: int, now: float) -> list[int] | None: ...
    def abandon(self, job: int, now: float) -> list[int] | None: ...
    def wake_at(self) -> float | None: ...
    def is_active(self) -> bool: ...
    def play(
        self, overhead: float, slowdown: float
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
    def rehearse(self) -> list[int]: ...

@final
class Online:
    def __new__(cls, k: int) -> Self: ...
    def submit(
        self, id: Hashable, resources: Iterable[Hashable], length: float, weight: float
    ) -> None: ...
    def advance(self, time: float) -> list[tuple[Any, float]]: ...
