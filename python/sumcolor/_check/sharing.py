"""Plays given starts under max-min fair sharing, with no code in common with the planner's."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from itertools import count, groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from .flows import Floats, Flows
from .routes import Route, change, routes_of


def replay(flows: Flows) -> Floats:
    """When each flow ends."""
    finish = flows.begin + flows.time_alone()
    if not flows.crowded(finish).any():
        return finish
    route_of = routes_of(flows, flows.takes_time())
    begin, size = flows.begin.tolist(), flows.size.tolist()
    waiting = sorted(route_of, key=begin.__getitem__, reverse=True)
    # On each route, how much it must have moved for each of its flows to end.
    goals: defaultdict[Route, list[tuple[float, int]]] = defaultdict(list)
    # A route's entry among the ends holds only as long as it is the one that is due.
    ends: list[tuple[float, int, Route]] = []
    due: dict[Route, tuple[float, int, Route]] = {}
    serial = count()
    while waiting or due:
        now = min(begin[waiting[-1]] if waiting else math.inf, ends[0][0] if ends else math.inf)
        ended, begun = [], []
        while ends and ends[0][0] <= now:
            entry = heappop(ends)
            if due.get(route := entry[2]) is entry:
                del due[route]
                own = goals[route]
                reached = own[0][0]
                while own and own[0][0] == reached:
                    finish[heappop(own)[1]] = now
                    ended.append(route)
        while waiting and begin[waiting[-1]] <= now:
            begun.append(waiting.pop())
        routes = [route_of[flow] for flow in begun]
        changed = change(routes, ended, now)
        for flow, route in zip(begun, routes, strict=True):
            heappush(goals[route], (route.moved + route.rest_at(now) + size[flow], flow))
        for route in dict.fromkeys([*changed, *routes, *ended]):
            if route.flows:
                left = goals[route][0][0] - route.moved - route.moved_rest
                due[route] = max(now, route.since + left / route.speed), next(serial), route
                heappush(ends, due[route])
        if len(ends) > 4 * len(due) + 64:
            ends = sorted(due.values())
    return finish


class Deliveries(NamedTuple):
    """By flow. A flow that takes no time has 0 for each. See `Route` for the leeway."""

    moved: Floats
    leeway: Floats
    last_speed: Floats


def deliveries(flows: Flows, finish: Floats) -> Deliveries:
    """What each flow moves, if the flows end at `finish`."""
    last_speed = np.where(flows.takes_time(), flows.top_speed, 0.0)
    moved = last_speed * np.maximum(finish - flows.begin, 0.0)
    leeway = last_speed * np.abs(flows.begin)
    route_of = routes_of(flows, flows.crowded(finish))
    at_begin: dict[int, tuple[float, float, float]] = {}
    for now, are_ends, together in _moments(route_of, flows.begin, finish):
        routes = [route_of[flow] for flow in together]
        if are_ends:
            for flow, route in zip(together, routes, strict=True):
                before, rest, offset = at_begin.pop(flow)
                moved[flow] = (route.moved - before) + (route.rest_at(now) - rest)
                leeway[flow], last_speed[flow] = route.leeway + offset, route.speed
            change([], routes, now)
        else:
            change(routes, [], now)
            for flow, route in zip(together, routes, strict=True):
                offset = route.speed * abs(now) - route.leeway
                at_begin[flow] = route.moved, route.rest_at(now), offset
    return Deliveries(moved, leeway, last_speed)


def stretches(flows: Flows, finish: Floats) -> Iterator[tuple[int, float, float, float]]:
    """Each `(flow, since, until, speed)` at one speed, if the flows end at `finish`."""
    is_crowded = flows.crowded(finish)
    for flow in np.flatnonzero(flows.takes_time() & ~is_crowded).tolist():
        yield flow, flows.begin[flow], finish[flow], flows.top_speed[flow]
    route_of = routes_of(flows, is_crowded)
    since: defaultdict[Route, dict[int, float]] = defaultdict(dict)
    for now, are_ends, together in _moments(route_of, flows.begin, finish):
        routes = [route_of[flow] for flow in together]
        for flow, route in zip(together, routes, strict=True):
            if are_ends:
                yield flow, since[route].pop(flow), now, route.speed
            else:
                since[route][flow] = now
        begun, ended = ([], routes) if are_ends else (routes, [])
        for route, before in change(begun, ended, now).items():
            yield from ((flow, then, now, before) for flow, then in since[route].items())
            since[route] = dict.fromkeys(since[route], now)


def _moments(
    chosen: Iterable[int], begin: Floats, finish: Floats
) -> Iterator[tuple[float, bool, list[int]]]:
    """The flows that begin or end together. At each time, some begin before others end."""
    flows = np.fromiter(chosen, np.int64)
    times = np.append(begin[flows], np.maximum(begin, finish)[flows])
    order = np.argsort(times, kind="stable")
    columns = times[order], order >= len(flows), np.tile(flows, 2)[order]
    events = zip(*(column.tolist() for column in columns), strict=True)
    for (now, are_ends), together in groupby(events, itemgetter(0, 1)):
        yield now, are_ends, [flow for _, _, flow in together]
