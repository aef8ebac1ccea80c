"""Max-min fair speeds, kept up to date as flows come and go.

Flows with the same links and top speed are on one *route*, and run at one speed. So an event costs
time for the routes that it touches, however many flows they have.

Each link has a *level*: the speed that it can give each flow, once those that are slower for other
reasons have theirs. A flow goes at the least of its top speed and its links' levels. If every level
is right given the others, each flow is at its top speed or is among the fastest on a full link,
which is max-min fairness. So an event corrects the levels of the links that it touches, then those
of their neighbors, and so on until none changes.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .flows import Flows

# A level stays as it is if it is off by less than this share of the bandwidth, which is rounding.
_CLOSE = 1e-14
# A link's bandwidth, in the units of its demand. Integers add up without rounding.
_FULL = 2**60


@dataclass(eq=False, slots=True)
class _Link:
    bandwidth: float
    level: float
    flows: int = 0
    # The sum of its flows' top speeds.
    demand: int = 0
    # The routes that have flows now, and their other links.
    routes: dict[Route, list[_Link]] = field(default_factory=dict)


@dataclass(eq=False, slots=True)
class Route:
    """Since it was last empty, a flow on it could move `moved + moved_rest` by the time `since`."""

    links: list[_Link]
    top_speed: float
    flows: int = 0
    speed: float = 0.0
    since: float = 0.0
    moved: float = 0.0
    moved_rest: float = 0.0
    # The sum of each change of speed times its moment, by which rounded moments can be told.
    leeway: float = 0.0

    def rest_at(self, now: float) -> float:
        """What a flow has moved by `now`, beyond `moved`."""
        return self.moved_rest + self.speed * (now - self.since)

    def set_speed(self, speed: float, now: float) -> None:
        step = self.speed * (now - self.since)
        moved = self.moved + step
        self.moved_rest += (self.moved - moved) + step
        self.leeway += abs(speed - self.speed) * abs(now)
        self.moved, self.speed, self.since = moved, speed, now


def routes_of(flows: Flows, chosen: NDArray[np.bool_]) -> dict[int, Route]:
    """The route of each chosen flow, in a network that has no others."""
    bandwidth, wanted = flows.bandwidth.tolist(), chosen[flows.flow]
    numbers = flows.link[wanted].tolist()
    ends = np.bincount(flows.flow[wanted], minlength=len(chosen))[chosen].cumsum().tolist()
    paths = [tuple(numbers[first:end]) for first, end in zip([0, *ends], ends, strict=False)]
    links = {link: _Link(bandwidth[link], bandwidth[link]) for link in _limiting(paths, bandwidth)}
    keys = list(zip(paths, flows.top_speed[chosen].tolist(), strict=True))
    distinct: dict[tuple[tuple[int, ...], float], Route] = {}
    route_of = {}
    for path, speed in dict.fromkeys(keys):
        kept = tuple(link for link in path if link in links)
        route = Route([links[link] for link in kept], speed)
        route_of[path, speed] = distinct.setdefault((kept, speed), route)
    return dict(zip(np.flatnonzero(chosen).tolist(), map(route_of.__getitem__, keys), strict=True))


def _limiting(paths: Iterable[tuple[int, ...]], bandwidth: list[float]) -> list[int]:
    """Leaves out each link whose flows all pass through a narrower one, as a star's leaves do."""
    common: dict[int, set[int]] = {}
    uses: Counter[int] = Counter()
    for path in set(paths):
        for link in path:
            uses[link] += 1
            common.setdefault(link, set(path)).intersection_update(path)
    return [
        link
        for link, others in common.items()
        if link == min(others, key=lambda other: (bandwidth[other], -uses[other], other))
    ]


def change(begun: list[Route], ended: list[Route], now: float) -> dict[Route, float]:
    """Adds and removes a flow for each entry. Returns the former speeds of the changed routes."""
    touched: dict[_Link, None] = {}
    for routes, step in ((ended, -1), (begun, 1)):
        for route in routes:
            route.flows += step
            for link in route.links:
                touched[link] = None
                link.flows += step
                link.demand += step * int(route.top_speed / link.bandwidth * _FULL)
                if route.flows == 0:
                    del link.routes[route]
                elif route not in link.routes:
                    link.routes[route] = [other for other in route.links if other is not link]
            if route.flows == 0:
                route.speed = route.moved = route.moved_rest = route.leeway = 0.0
    former = {}
    for route in _settle(touched) | dict.fromkeys(begun):
        fair = route.top_speed
        for link in route.links:
            if link.level < fair:
                fair = link.level
        if fair != route.speed:
            former[route] = route.speed
            route.set_speed(fair, now)
    return former


def _settle(doubtful: dict[_Link, None]) -> dict[Route, object]:
    """Corrects the levels, from the `doubtful` ones on. Returns the routes that may notice."""
    queue = deque(doubtful)
    affected: dict[Route, object] = {}
    while queue:
        link = queue.popleft()
        del doubtful[link]
        old, new = link.level, _fair_level(link)
        if abs(new - old) <= _CLOSE * link.bandwidth:
            continue
        link.level, lower = new, min(old, new)
        affected.update(link.routes)
        for others in link.routes.values():
            for other in others:
                if other.level > lower and other not in doubtful:
                    doubtful[other] = None
                    queue.append(other)
    return affected


def _fair_level(link: _Link) -> float:
    if link.demand <= _FULL * (1 + _CLOSE):
        return link.bandwidth
    demands = []
    for route, others in link.routes.items():
        demand = route.top_speed
        for other in others:
            if other.level < demand:
                demand = other.level
        demands.append((demand, route.flows))
    demands.sort()
    spare, sharers = link.bandwidth, link.flows
    for demand, flows in demands:
        if sharers == flows or demand * sharers >= spare:
            break
        spare -= demand * flows
        sharers -= flows
    return spare / sharers
