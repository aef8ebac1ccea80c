"""How fast the running moves gain on their leaders, and why some cannot end."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ...._report.words import speed
from ..cluster import Partition
from .rates import IN, OUT, Which

# The throttle lets data through in bursts, which come 11 s apart.
WINDOW = 35.0
# Moves that get less than this share of a throttle are slowed by something else.
_THROTTLED = 0.5


class _Sample(NamedTuple):
    at: float
    size: int
    copied: int
    written: int
    """The log's growth since the first sample. Retention shrinks it too, which does not count."""
    fetched: int


@dataclass(frozen=True)
class Pace:
    """Of one move over the last window, in bytes a second."""

    links: tuple[Which, Which]
    copy: float
    writes: float
    copied: int
    is_losing: bool
    """Whether it is no nearer to its end."""


class Paces:
    def __init__(self, rate_of: Callable[[Which], int]) -> None:
        self._rate_of = rate_of
        self._samples: dict[int, deque[_Sample]] = {}
        self._links: dict[int, tuple[Which, Which]] = {}

    def note(self, job: int, now: float, sender: int, target: int, size: int, copied: int) -> None:
        links = (sender, OUT), (target, IN)
        if self._links.get(job) != links:
            self._links[job], self._samples[job] = links, deque([_Sample(now, size, copied, 0, 0)])
        samples = self._samples[job]
        last = samples[-1]
        written = last.written + max(size - last.size, 0)
        fetched = last.fetched + max(copied - last.copied, 0)
        samples.append(_Sample(now, size, copied, written, fetched))
        while now - samples[1].at >= WINDOW:
            samples.popleft()

    def keep_only(self, jobs: Collection[int]) -> None:
        for job in self._links.keys() - jobs:
            del self._links[job], self._samples[job]

    def known(self) -> dict[int, Pace]:
        """Of the moves that have been watched for a whole window."""
        paces = {}
        for job, (first, *_, last) in self._samples.items():
            if (seconds := last.at - first.at) >= WINDOW:
                copy, writes = last.fetched - first.fetched, last.written - first.written
                is_losing = last.size - last.copied >= max(first.size - first.copied, 1)
                paces[job] = Pace(
                    self._links[job], copy / seconds, writes / seconds, last.copied, is_losing
                )
        return paces

    def throttle(self, pace: Pace) -> int:
        return min(map(self._rate_of, pace.links))

    def beside(self, job: int, link: Which | None = None) -> list[int]:
        """The moves that share a throttle with this one, itself included."""
        links = set(self._links[job]) if link is None else {link}
        return [other for other, its in self._links.items() if not links.isdisjoint(its)]

    def is_hopeless(self, job: int, pace: Pace) -> bool:
        """Whether it would not end even if it had the throttle to itself."""
        is_alone = len(self.beside(job)) == 1
        return pace.is_losing and (is_alone or pace.writes >= self.throttle(pace))

    def complaint(self, pace: Pace) -> str:
        if not pace.copy:
            return "no data arrives"
        outrun = f"writes of {speed(pace.writes)} outrun its copy at {speed(pace.copy)}"
        return f"{outrun}, under a throttle of {speed(self.throttle(pace))}"

    def jam(self, paces: Mapping[int, Pace]) -> tuple[int, Which] | None:
        """A move to set back, if all on one throttle lose though some could end on their own."""
        for job, pace in paces.items():
            if not pace.is_losing or self.is_hopeless(job, pace):
                continue
            for link in pace.links:
                crowd = self.beside(job, link)
                if len(crowd) < 2 or not all(it in paces and paces[it].is_losing for it in crowd):
                    continue
                if sum(paces[it].copy for it in crowd) >= _THROTTLED * self._rate_of(link):
                    hopeless = [it for it in crowd if self.is_hopeless(it, paces[it])]
                    return min(hopeless or crowd, key=lambda it: paces[it].copied), link
        return None

    def own_rate(self, paces: Mapping[int, Pace], assumed: float) -> float | None:
        """What one move can get, if that has turned out far from what is `assumed`."""

        def is_unthrottled(job: int) -> bool:
            return all(
                all(it in paces for it in crowd)
                and sum(paces[it].copy for it in crowd) < _THROTTLED * self._rate_of(link)
                for link in paces[job].links
                for crowd in [self.beside(job, link)]
            )

        fastest = max((pace.copy for pace in paces.values()), default=0)
        gaining = [job for job, pace in paces.items() if not pace.is_losing]
        is_slower = 0 < fastest < assumed / 2 and any(map(is_unthrottled, gaining))
        return fastest if is_slower or fastest > 2 * assumed else None


def hindrance(partition: Partition, to: Collection[int], up: Collection[int]) -> str | None:
    """Why a reassignment to these brokers cannot end, if its replicas show that."""
    if down := partition.adding.difference(up):
        return f"its target, broker {min(down)}, is down"
    if partition.leader is None:
        return "it has no leader"
    if partition.adding <= partition.in_sync and (lagging := set(to) - partition.in_sync):
        state = "out of sync" if min(lagging) in up else "down"
        return f"it keeps its replica on broker {min(lagging)}, which is {state}"
    return None
