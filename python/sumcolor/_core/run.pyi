from collections.abc import Callable
from typing import final

__all__ = ["SolverCall"]

@final
class SolverCall:
    def __new__(
        cls,
        time_limit: float | None,
        seed: int,
        threads: int | None,
        progress: Callable[[float, float, float], object] | None,
    ) -> SolverCall: ...
    def interrupt(self) -> None: ...
    def counted(self) -> SolverCall: ...
    @property
    def interrupted(self) -> bool: ...
