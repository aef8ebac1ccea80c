"""The options that say how a file's jobs share bandwidth, form groups and wait for each other."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..._durations import has_unit, seconds
from ..._errors import InputError
from ..._hazards import Hazard
from ..._messages import option


@dataclass(frozen=True)
class Features:
    """`bandwidth` and `overhead` may have units, and be by node.

    `group_by` and `after` name columns. `size_base` is what the K of a size such as 4K stands for.
    `hazards` are those of the table of nodes.
    """

    bandwidth: object = None
    overhead: object = None
    group_by: str | None = None
    after: str | None = None
    size_base: int | None = None
    hazards: tuple[Hazard, ...] = ()

    def named(self) -> list[str]:
        return [option(name) for name, value in vars(self).items() if value not in (None, ())]

    def checked_size_base(self) -> int | None:
        if self.size_base not in (None, 1000, 1024):
            raise InputError(f"{option('size_base')} is {self.size_base!r}; give 1000 or 1024")
        return None if self.size_base is None else int(self.size_base)

    def speeds(self, rate: object) -> dict[str, object]:
        """The keywords of `Jobs` for shared bandwidth."""
        if self.bandwidth is None:
            return {}
        return {"bandwidth": self.bandwidth, "rate": rate, "overhead": self.overhead}

    def added_time(self) -> tuple[float, bool]:
        """Without bandwidth, the overhead is a part of each length. Also whether it has a unit."""
        if self.overhead is None or self.bandwidth is not None:
            return 0, False
        if isinstance(self.overhead, Mapping):
            raise InputError("an overhead by node needs bandwidth; give that too, or one overhead")
        return seconds(self.overhead, "overhead"), has_unit(self.overhead)


def with_default(by_node: Mapping[Any, Any], default: object) -> Mapping[Any, Any]:
    """Unlike a `defaultdict` of a lambda, this can be sent to another process."""
    return by_node if default is None else defaultdict(partial(copy, default), by_node)
