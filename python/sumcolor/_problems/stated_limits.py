"""The limits as somebody states them: a user, a table of nodes, or a storage system."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from .._durations import has_unit
from .._hazards import Hazard

_BY_NODE = ("slots", "bandwidth", "rate", "overhead", "free_space")


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The arguments of `Jobs.from_transfers`, not yet checked. `None` is one that is not stated."""

    slots: Any = None
    duplex: bool = False
    max_parallel: int | None = None
    bandwidth: Any = None
    rate: Any = None
    overhead: Any = None
    free_space: Any = None
    hazards: tuple[Hazard, ...] = ()
    """Those of the table that some came from."""

    def over(self, other: Limits) -> Limits:
        """These, and the other's for what these leave out, node by node."""
        each = (*_BY_NODE, "max_parallel")
        merged = {name: _over(getattr(self, name), getattr(other, name)) for name in each}
        hazards = self.hazards + other.hazards
        return Limits(**merged, duplex=self.duplex or other.duplex, hazards=hazards)

    def within(self, ceiling: Limits | None) -> Limits:
        """With no more `slots` or `max_parallel` than the ceiling, whose counts are numbers."""
        if ceiling is None:
            return self
        most = _at_most(self.max_parallel, ceiling.max_parallel)
        return replace(self, slots=_at_most(self.slots, ceiling.slots), max_parallel=most)

    def have_units(self) -> bool:
        """Whether a speed or an overhead shows that times are seconds."""
        return any(map(_has_unit, (self.bandwidth, self.rate, self.overhead)))

    def portable(self) -> Limits:
        """Unlike a `defaultdict` of a lambda, these can be sent to another process."""
        given = {name: getattr(self, name) for name in _BY_NODE}
        plain: dict[str, Any] = {
            name: with_default(dict(by_node), default_of(by_node))
            for name, by_node in given.items()
            if isinstance(by_node, defaultdict)
        }
        return replace(self, **plain)


def with_default(by_node: Mapping[Any, Any], default: object) -> Mapping[Any, Any]:
    return by_node if default is None else defaultdict(partial(copy, default), by_node)


def default_of(by_node: Mapping[Any, Any]) -> Any:
    factory = getattr(by_node, "default_factory", None)
    return factory and factory()


def _has_unit(given: Any) -> bool:
    if isinstance(given, Mapping):
        return any(map(_has_unit, (*given.values(), default_of(given))))
    return has_unit(given)


def _over(given: Any, other: Any) -> Any:
    if not isinstance(given, Mapping) or default_of(given) is not None:
        return other if given is None else given
    if not isinstance(other, Mapping):
        return with_default(given, other)
    return with_default({**other, **given}, default_of(other))


def _at_most(count: Any, most: Any) -> Any:
    if count is None or most is None:
        return most if count is None else count
    if not isinstance(count, Mapping):
        return min(count, most)
    lowered = {key: _at_most(each, most) for key, each in count.items()}
    return with_default(lowered, (default := default_of(count)) and _at_most(default, most))
