from collections.abc import Hashable, Iterable
from typing import final

__all__ = ["Conflicts"]

@final
class Conflicts:
    @staticmethod
    def from_adjacency(adjacency: dict[Hashable, Iterable[Hashable]]) -> Conflicts: ...
