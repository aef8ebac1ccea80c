"""Plays given starts under max-min fair sharing, with no code in common with the planner's.

Each link has a *level*: the speed that it can give each flow, once those that are slower for other
reasons have theirs. A flow goes at the least of its rate and its links' levels. If every level is
right given the others, each flow is at its rate or is among the fastest on a full link, which is
max-min fairness. So an event corrects the levels of the links that it touches, then those of their
neighbors, and so on until none changes.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

# A level stays as it is if it is off by less than this share of the bandwidth, which is rounding.
_CLOSE = 1e-14


class Flows(NamedTuple):
    """The arguments of `replay`."""

    begin: Sequence[float]
    size: Sequence[float]
    links: Sequence[Sequence[int]]
    bandwidth: Sequence[float]
    rate: Sequence[float]


def replay(
    begin: Sequence[float],
    size: Sequence[float],
    links: Iterable[Sequence[int]],
    bandwidth: Sequence[float],
    rate: Sequence[float],
) -> list[float]:
    """When each flow ends, if it moves its `size` through its `links` from its `begin` on."""
    network = _Network([tuple(set(each)) for each in links], bandwidth, rate)
    finish, since, left = list(begin), list(begin), list(size)
    flows = (job for job in range(len(size)) if size[job])
    waiting = sorted(flows, key=begin.__getitem__, reverse=True)
    ends: list[tuple[float, int]] = []
    running: set[int] = set()
    while waiting or running:
        now = min(begin[waiting[-1]] if waiting else math.inf, ends[0][0] if ends else math.inf)
        ended, begun = [], []
        while ends and ends[0][0] <= now:
            end, job = heappop(ends)
            if job in running and end == finish[job]:
                running.remove(job)
                ended.append(job)
        while waiting and begin[waiting[-1]] <= now:
            begun.append(waiting.pop())
        running.update(begun)
        for job, before in network.change(begun, ended).items():
            left[job] = max(0.0, left[job] - before * (now - since[job]))
            since[job], finish[job] = now, now + left[job] / network.speed[job]
            heappush(ends, (finish[job], job))
        if len(ends) > 4 * len(running) + 64:
            ends = sorted((finish[job], job) for job in running)
    return finish


def stretches(flows: Flows, finish: Sequence[float]) -> Iterator[tuple[int, float, float, float]]:
    """Each `(flow, since, until, speed)` at one speed, if the flows end at `finish`.

    At each moment flows begin before others end, so a stretch may be empty. A flow has none if it
    has no data, or if nothing limits its speed.
    """
    begin, size, links, bandwidth, rate = flows
    network = _Network([tuple(set(each)) for each in links], bandwidth, rate)
    timed = [job for job in range(len(size)) if size[job] and (links[job] or rate[job] < math.inf)]
    events = [(begin[job], False, job) for job in timed]
    events += [(max(begin[job], finish[job]), True, job) for job in timed]
    since = list(begin)
    for (now, are_ends), together in groupby(sorted(events), itemgetter(0, 1)):
        jobs = [job for _, _, job in together]
        begun, ended = ([], jobs) if are_ends else (jobs, [])
        for job in ended:
            yield job, since[job], now, network.speed[job]
        for job, before in network.change(begun, ended).items():
            if before:
                yield job, since[job], now, before
            since[job] = now


class _Network:
    """The speeds of the running flows."""

    def __init__(
        self, links: list[tuple[int, ...]], bandwidth: Sequence[float], rate: Sequence[float]
    ) -> None:
        self.speed = [0.0] * len(links)
        self._links, self._bandwidth, self._rate = links, bandwidth, rate
        self._level = list(bandwidth)
        # For each link, its flows and their other links.
        self._flows: list[dict[int, list[int]]] = [{} for _ in bandwidth]

    def change(self, begun: list[int], ended: list[int]) -> dict[int, float]:
        """Adds and removes flows. Returns the former speed of each flow whose speed is new."""
        links, level, speed = self._links, self._level, self.speed
        for job in ended:
            for link in links[job]:
                del self._flows[link][job]
        for job in begun:
            for link in links[job]:
                self._flows[link][job] = [other for other in links[job] if other != link]
        former = {}
        touched = {link for job in (*begun, *ended) for link in links[job]}
        for job in self._settle(touched).union(begun):
            fair = self._rate[job]
            for link in links[job]:
                if level[link] < fair:
                    fair = level[link]
            if fair != speed[job]:
                former[job], speed[job] = speed[job], fair
        return former

    def _settle(self, doubtful: set[int]) -> set[int]:
        """Corrects the levels, from the `doubtful` ones on. Returns the flows that may notice."""
        level, queue = self._level, deque(doubtful)
        affected: set[int] = set()
        while queue:
            link = queue.popleft()
            doubtful.remove(link)
            old, new = level[link], self._fair_level(link)
            if abs(new - old) <= _CLOSE * self._bandwidth[link]:
                continue
            level[link], lower = new, min(old, new)
            affected.update(self._flows[link])
            for others in self._flows[link].values():
                for other in others:
                    if level[other] > lower and other not in doubtful:
                        doubtful.add(other)
                        queue.append(other)
        return affected

    def _fair_level(self, link: int) -> float:
        level, rate, demands = self._level, self._rate, []
        for job, others in self._flows[link].items():
            demand = rate[job]
            for other in others:
                if level[other] < demand:
                    demand = level[other]
            demands.append(demand)
        demands.sort()
        spare, sharers = self._bandwidth[link], len(demands)
        for demand in demands:
            if sharers == 1 or demand * sharers >= spare:
                return spare / sharers
            spare -= demand
            sharers -= 1
        return spare
