"""How the backfills would go if Ceph were left to order them.

A PG takes a slot on its primary, and then one on each target in the order of their numbers. It
keeps what it has while it waits for the next, and each OSD serves those who wait in turn. See
doc/dev/osd_internals/backfill_reservation.rst of Ceph.
"""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict, deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._problems.stated_limits import Limits
from ..._report.html.contents import Baseline
from ..._report.html.plans import baseline
from ..._results.schedules import Schedule
from .backfills import Backfill

_RULE = (
    "Ceph's own order is a simulation of the same backfills at the same speed: each takes a slot "
    "on its primary, and keeps it idle while it waits for its targets. Real runs vary by chance."
)
_Link = tuple[str, int]


def cephs_own_order(backfills: Sequence[Backfill], plan: Schedule, own: Limits) -> Baseline | None:
    finish = finishes(backfills, plan._problem._least_durations().tolist(), own.slots)
    return baseline("Ceph's own order", _RULE, plan._problem, finish)


def finishes(
    backfills: Sequence[Backfill], durations: Sequence[float], slots: int
) -> NDArray[np.float64]:
    wanted = [
        [("out", each.pg.acting_primary), *(("in", osd) for osd in each.targets)]
        for each in backfills
    ]
    taken: Counter[_Link] = Counter()
    queues: defaultdict[_Link, deque[int]] = defaultdict(deque)
    held, finish = [0] * len(wanted), np.zeros(len(wanted))
    running: list[tuple[float, int]] = []

    def go_on(job: int, now: float) -> None:
        for link in wanted[job][held[job] :]:
            if taken[link] >= slots:
                queues[link].append(job)
                return
            taken[link] += 1
            held[job] += 1
        heapq.heappush(running, (now + durations[job], job))

    for job in sorted(range(len(wanted)), key=lambda job: not backfills[job].is_degraded):
        go_on(job, 0.0)
    while running:
        now, job = heapq.heappop(running)
        finish[job] = now
        for link in reversed(wanted[job]):
            taken[link] -= 1
            if queues[link]:
                go_on(queues[link].popleft(), now)
    return finish
