"""Plays given starts under max-min fair sharing, with no code in common with the planner's.

A flow's speed is set by its *bottleneck*: its own rate, or a full link on which no flow is faster.
Speeds are fair exactly if every flow has one. So after an event only the flows on the links that it
touched get new speeds, with all others held. That region then takes in each held flow that lost its
bottleneck or is faster than a flow that it holds back, until there is none.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from heapq import heapify, heappop, heappush

# Speeds that agree this far count as equal, so that rounding does not spread over the network.
_CLOSE = 1e-13
_OWN_RATE = -1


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


class _Network:
    """The speeds of the running flows."""

    def __init__(
        self, links: list[tuple[int, ...]], bandwidth: Sequence[float], rate: Sequence[float]
    ) -> None:
        self.links, self.speed = links, [0.0] * len(links)
        self._bandwidth, self._rate = bandwidth, rate
        self._bottleneck = [_OWN_RATE] * len(links)
        self._users: list[set[int]] = [set() for _ in bandwidth]

    def change(self, begun: list[int], ended: list[int]) -> dict[int, float]:
        """Adds and removes flows. Returns the former speed of each flow whose speed is new."""
        users, speed, bottleneck = self._users, self.speed, self._bottleneck
        for job in ended:
            for link in self.links[job]:
                users[link].remove(job)
        for job in begun:
            for link in self.links[job]:
                users[link].add(job)
        touched = {link for job in (*begun, *ended) for link in self.links[job]}
        unsettled = {job for link in touched for job in users[link] if bottleneck[job] == link}
        unsettled.update(begun)
        region: dict[int, float] = {}
        while unsettled:
            region.update({job: speed[job] for job in unsettled})
            unsettled = self._unsettled(region, self._fill(region))
        return {job: before for job, before in region.items() if speed[job] != before}

    def _fill(self, region: dict[int, float]) -> dict[int, float]:
        """Raises the region's speeds together until each stops. Returns each full link's level.

        The heap has the level at which each link or rate stops its flows, which can only rise.
        """
        speed, links, users = self.speed, self.links, self._users
        rising: dict[int, int] = {}
        for job in region:
            speed[job] = 0.0
            for link in links[job]:
                rising[link] = rising.get(link, 0) + 1
        spare = {
            link: self._bandwidth[link] - sum(map(speed.__getitem__, users[link]))
            for link in rising
        }
        stops = [(spare[link] / count, link) for link, count in rising.items()]
        stops += [(self._rate[job], ~job) for job in region]
        heapify(stops)
        levels, open_jobs = {}, set(region)
        while open_jobs:
            level, link = heappop(stops)
            if link < 0:
                stopped, link = open_jobs & {~link}, _OWN_RATE
            elif not rising[link]:
                continue
            elif (risen := spare[link] / rising[link]) > level:
                heappush(stops, (risen, link))
                continue
            else:
                stopped, levels[link] = open_jobs & users[link], level
            open_jobs -= stopped
            for job in stopped:
                speed[job], self._bottleneck[job] = level, link
                for other in links[job]:
                    spare[other] -= level
                    rising[other] -= 1
        return levels

    def _unsettled(self, region: dict[int, float], levels: dict[int, float]) -> set[int]:
        """The held flows whose speeds may not be fair beside the new ones of the region."""
        speed, bottleneck, users = self.speed, self._bottleneck, self._users
        found: set[int] = set()
        for link, level in levels.items():
            most = level + abs(level) * _CLOSE
            found.update([job for job in users[link] if speed[job] > most])
        changed = {
            link
            for job, before in region.items()
            if not abs(speed[job] - before) <= before * _CLOSE
            for link in self.links[job]
        }
        for link in changed:
            found.update([job for job in users[link] if bottleneck[job] == link])
        return found.difference(region)
