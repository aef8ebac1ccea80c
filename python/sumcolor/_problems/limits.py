"""What each resource allows: how many jobs it serves at once, and how fast their data moves.

The limits are kept by *link*. A link is a resource or, under duplex, one direction of a node.
"""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from decimal import Decimal
from functools import partial
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._durations import seconds
from .._errors import InputError
from .._hazards import Hazard, Kind
from .._messages import HazardWarning, warn
from .._units import bytes_per_second
from .columns import MAX_AMOUNT, MAX_ITEMS, MIN_AMOUNT, Column, frozen, reject, whole_number
from .names import misspelt
from .resources import DIRECTIONS, Holdings, LinkSlots
from .stated_limits import Limits, default_of

Slots: TypeAlias = "int | Mapping[Any, int | Mapping[str, int]] | None"
_Amount: TypeAlias = float | str | timedelta
ByResource: TypeAlias = "_Amount | Mapping[Any, _Amount | Mapping[str, _Amount]]"
_Check: TypeAlias = Callable[[str, object], float]

NO_LIMIT = MAX_ITEMS


@dataclass(frozen=True, eq=False)
class Network:
    """`bandwidth` is by link, and the others are by job. A job without a rate has infinity."""

    bandwidth: NDArray[np.float64]
    overhead: NDArray[np.float64]
    rate: NDArray[np.float64]
    link_overhead: NDArray[np.float64] | None = None
    link_rate: NDArray[np.float64] | None = None
    """These two are by link. They are `None` if all jobs have the same."""

    def with_ends(self, holdings: Holdings, duplex: bool) -> Network:
        """For the same jobs and links, with other holdings."""
        overhead, rate = self.overhead, self.rate
        if self.link_overhead is not None:
            overhead = _by_job(holdings, duplex, self.link_overhead, np.maximum, 0.0)
        if self.link_rate is not None:
            rate = _by_job(holdings, duplex, self.link_rate, np.minimum, math.inf)
        return replace(self, overhead=overhead, rate=rate)

    def by_link(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The overhead and the rate of each link. There must be a job."""
        overhead, rate = (
            np.full(len(self.bandwidth), by_job[0]) if given is None else given
            for given, by_job in ((self.link_overhead, self.overhead), (self.link_rate, self.rate))
        )
        return overhead, rate

    def least_durations(self, holdings: Holdings, duplex: bool, size: Column) -> Column:
        """How long each job takes if it runs alone."""
        slowest = _by_job(holdings, duplex, self.bandwidth, np.minimum, math.inf)
        durations: Column = self.overhead + size / np.minimum(slowest, self.rate)
        return durations

    def check_sizes(self, holdings: Holdings, duplex: bool, size: Column) -> None:
        """Raises for a job whose duration is outside the range of a float length."""
        least = self.least_durations(holdings, duplex, size)
        remedy = "at this bandwidth its duration would {}, so use other units"
        reject("length", size, least > MAX_AMOUNT, remedy.format("overflow"))
        reject("length", size, (least > 0) & (least < MIN_AMOUNT), remedy.format("underflow"))


def checked_limits(
    holdings: Holdings, given: Limits
) -> tuple[LinkSlots, Network | None, tuple[Hazard, ...]]:
    """Looks up the limits of each resource. The caller's mappings are left as they are."""
    slots, duplex, max_parallel = given.slots, given.duplex, given.max_parallel
    bandwidth, rate, overhead = given.bandwidth, given.rate, given.overhead
    if not isinstance(duplex, bool | np.bool_):
        raise InputError(f"duplex is {duplex!r}; give True or False")
    cap = None if max_parallel is None else _count("max_parallel", max_parallel)
    hazards: list[Hazard] = []
    by_link = partial(_by_link, holdings.names, bool(duplex), hazards)
    stated = by_link("slots", slots, _count, 0).astype(np.uint32)
    counts = np.where(stated > 0, stated, np.uint32(1 if bandwidth is None else NO_LIMIT))
    limits = LinkSlots(counts, bool(duplex), cap, stated, _usual_slots(slots))
    if bandwidth is None:
        if rate is not None:
            raise InputError("rate needs bandwidth; give that too, or divide the lengths by rate")
        if isinstance(overhead, Mapping) or (
            overhead is not None and _overhead("overhead", overhead)
        ):
            raise InputError("overhead needs bandwidth; give that too, or add it to the lengths")
        return limits, None, tuple(hazards)

    def read(option: str, given: object, check: _Check, absent: float) -> tuple[Column, Any]:
        """By job, and by link. One number also holds for a job that has no resource."""
        if isinstance(given, Mapping):
            return np.empty(0), by_link(option, given, check, absent)
        value = absent if given is None else check(option, given)
        return frozen(np.full(len(holdings), value)), None

    speeds = _complete(by_link("bandwidth", bandwidth, _speed, math.nan), holdings, limits.duplex)
    overheads, link_overhead = read("overhead", overhead, _overhead, 0.0)
    rates, link_rate = read("rate", rate, _speed, math.inf)
    network = Network(speeds, overheads, rates, link_overhead, link_rate)
    return limits, network.with_ends(holdings, limits.duplex), tuple(hazards)


def _usual_slots(slots: object) -> int:
    """What checked slots state for a node that they do not name, or 0."""
    if isinstance(slots, Mapping):
        slots = default_of(slots)
    if isinstance(slots, Mapping):
        slots = min(slots.get(way, 0) for way in DIRECTIONS)
    return _count("slots", slots) if slots else 0


def _by_link(
    names: Column,
    duplex: bool,
    hazards: list[Hazard],
    option: str,
    given: object,
    check: _Check,
    absent: float,
) -> NDArray[np.float64]:
    """Reads a number, or a mapping by name. A link that it does not mention gets `absent`."""
    ways = len(DIRECTIONS) if duplex else 1
    if not isinstance(given, Mapping):
        return np.full(len(names) * ways, absent if given is None else check(option, given), float)

    def of_node(title: str, value: object, otherwise: list[float]) -> list[float]:
        if not isinstance(value, Mapping):
            return [check(title, value)] * ways
        if not duplex:
            raise InputError(f"{title} is {value!r}; give one number, or transfers with duplex")
        for stranger in value.keys() - set(DIRECTIONS):
            raise InputError(f"{title} has the key {stranger!r}; the directions are 'in' and 'out'")
        return [
            check(f"{title}[{way!r}]", value[way]) if way in value else other
            for way, other in zip(DIRECTIONS, otherwise, strict=True)
        ]

    default = [absent] * ways
    if isinstance(given, defaultdict) and given.default_factory is not None:
        default = of_node(f"the default of {option}", given.default_factory(), default)
    known = {name: of_node(f"{option}[{name!r}]", value, default) for name, value in given.items()}
    hazards += unused_limits(option, known, default, names.tolist())
    return np.array([known.get(name, default) for name in names.tolist()], float).ravel()


def unused_limits(
    option: str, known: Mapping[Any, list[float]], default: list[float], names: list[Any]
) -> list[Hazard]:
    """A mapping may list idle nodes. One can be a misspelling only if a busy node is unlisted."""
    used = set(names)
    idle = [name for name in known if name not in used]
    if not idle or not (unlisted := [name for name in names if name not in known]):
        return []
    if slip := misspelt(idle, unlisted):
        wrong, right = slip
        found = f"no job uses {wrong!r}, given {option}, and {right!r} is not listed"
        raise InputError(f"{found}; spell them alike, or list both if they are two nodes")
    is_tighter = [any(map(operator.lt, known[name], default)) for name in idle]
    name = idle[is_tighter.index(True)] if any(is_tighter) else idle[0]
    others = f" or {len(idle) - 1:,} more" if len(idle) > 1 else ""
    remedy = f"if it stands for an unlisted node such as {unlisted[0]!r}, spell them alike"
    message = f"no job uses {name!r}{others}, given {option}; {remedy}"
    if not any(is_tighter):
        warn(message)
        return []
    warn(message, HazardWarning)
    return [Hazard(Kind.UNUSED_LIMIT, message)]


def _by_job(
    holdings: Holdings, duplex: bool, by_link: Column, extreme: np.ufunc, neutral: float
) -> NDArray[np.float64]:
    """The `extreme` of the values of each job's links."""
    values, offsets = by_link[holdings.links(duplex)], holdings.offsets
    if offsets is None:
        return frozen(extreme(values[0::2], values[1::2]))
    extremes = extreme.reduceat(np.append(values, neutral), offsets[:-1])
    return frozen(np.where(np.diff(offsets) > 0, extremes, neutral))


def _complete(bandwidth: Column, holdings: Holdings, duplex: bool) -> NDArray[np.float64]:
    """Raises for a link that has jobs and no bandwidth. An idle direction needs none."""
    if (absent := np.isnan(bandwidth)).any():
        links = holdings.possible_links(duplex)
        for link in links[absent[links]][:1].tolist():
            node, way = divmod(link, 2) if duplex else (link, 0)
            what = repr(holdings.names.tolist()[node])
            if duplex and not absent[link ^ 1]:
                what = f"the direction {DIRECTIONS[way]!r} of {what}"
            raise InputError(f"bandwidth has no value for {what}; give one, or a default for all")
    return frozen(np.where(absent, 1.0, bandwidth))


def _count(name: str, value: object) -> int:
    return min(whole_number(name, value, 1), NO_LIMIT)


def _speed(name: str, value: object) -> float:
    speed = bytes_per_second(value, name) if isinstance(value, str) else value
    return _amount(name, speed, "a speed over 0")


def _overhead(name: str, value: object) -> float:
    time = seconds(value, name)
    return _amount(name, time, "0, or a time") if time else 0.0


def _amount(name: str, value: Any, wanted: str) -> float:
    if _is_number(value) and value == value and MIN_AMOUNT <= _plain(value) <= MAX_AMOUNT:
        return float(value)
    span = f"from {MIN_AMOUNT:g} to {MAX_AMOUNT:g}"
    raise InputError(f"{name} is {value!r}; give {wanted}, as a number {span}")


def _plain(value: Any) -> Any:
    """A narrow numpy float would round the limits that it is compared with."""
    return value.item() if isinstance(value, np.generic) else value


def _is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)
