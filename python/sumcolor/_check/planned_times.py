"""When each job of a plan runs, how far those times may be rounded, and what the plan costs."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable

import numpy as np
import polars as pl

from .._messages import quoted
from .._problems.columns import Column
from .._problems.limits import Network
from .._problems.resources import Holdings
from .flows import ROUNDING, Flows
from .inputs import GivenJobs, GivenPlan
from .sharing import replay

# A replayed finish comes from a chain of others, whose rounding adds up. It may be off by this
# share of the time since the first start, and by as many roundings as the chain has.
_REPLAY_ROUNDING, _CHAIN = 1e-9, 50

# The faults of one kind, in order, and how to put one into words.
Faults = tuple[Column, Callable[[int], str]]


class PlannedTimes:
    """The jobs that the plan has, numbered from 0, with the lengths that their own file gives.

    Under shared bandwidth the finishes are the plan's own, or replayed if it states none.
    """

    def __init__(
        self, jobs: GivenJobs, plan: GivenPlan, duplex: bool, network: Network | None
    ) -> None:
        self.jobs, self.plan = jobs, plan
        self.planned = np.flatnonzero(plan.rows >= 0)
        self.rows = plan.rows[self.planned]
        self.start, length = plan.start[self.rows], jobs.length[self.planned]
        self.release = np.zeros_like(length) if jobs.release is None else jobs.release[self.planned]
        self.stated = None if plan.finish is None else plan.finish[self.rows]
        self.flows = None if network is None else self._flows(duplex, network)
        self._is_replayed = self.flows is not None and self.stated is None
        if self.flows is None:
            self.finish = self.start + length
        elif self.stated is None:
            self.finish = replay(self.flows)
        else:
            self.finish = np.maximum(self.stated, self.start).astype(np.float64)
        for job in np.flatnonzero(self.finish < self.start)[:1]:
            remedy = "its finish would overflow 64 bits, so use a coarser unit"
            raise plan.table.error("start", int(self.rows[job]), remedy)
        self.exact = self.finish.dtype.kind == "i"
        is_whole = network is None and length.dtype.kind == self.release.dtype.kind == "i"
        if is_whole and not self.exact:
            for job in np.flatnonzero(np.abs(self.start) * ROUNDING >= 0.5)[:1]:
                remedy = "that is too large to check as a fraction, so write whole numbers in full"
                raise plan.table.error("start", int(self.rows[job]), remedy)
        self.start = self.start.astype(self.finish.dtype)
        self.until = self.finish - self.slack(self.finish)
        # Each job's number here, or -1 if it is missing or takes no time.
        self.running = np.full(len(jobs.length), -1)
        running = np.flatnonzero(self.until > self.start)
        self.running[self.planned[running]] = running

    def _flows(self, duplex: bool, network: Network) -> Flows:
        holdings = self.jobs.sharing
        assert isinstance(holdings, Holdings)
        counts = 2 if holdings.offsets is None else np.diff(holdings.offsets)
        number = np.full(len(holdings), -1)
        number[self.planned] = np.arange(len(self.planned))
        flow = np.repeat(number, counts)
        return Flows.of(
            self.start + network.overhead[self.planned],
            self.jobs.length[self.planned],
            (flow[flow >= 0], holdings.links(duplex)[flow >= 0]),
            network.bandwidth,
            network.rate[self.planned],
        )

    def slack(self, times: Column) -> Column | int:
        if self._is_replayed and len(times):
            elapsed = np.abs(times - self.start.min())
            return np.asarray(elapsed * _REPLAY_ROUNDING + np.abs(times) * ROUNDING * _CHAIN)
        return 0 if self.exact and times.dtype.kind == "i" else np.abs(times) * ROUNDING

    def figures(self) -> tuple[int | float, int | float, float]:
        given = self.jobs.weight
        weight = [1] * len(self.planned) if given is None else given[self.planned].tolist()
        add = sum if self.exact and (given is None or given.dtype.kind == "i") else math.fsum
        cost = add(map(operator.mul, weight, self.finish.tolist()))
        flow = add(map(operator.mul, weight, (self.finish - self.release).tolist()))
        if (groups := self.jobs.groups) is not None:
            jobs = pl.DataFrame({"of": groups.codes[self.planned], "finish": self.finish})
            jobs = jobs.with_columns(weight=1 if given is None else given[self.planned])
            last = jobs.group_by("of").max()
            cost = add(map(operator.mul, last["weight"].to_list(), last["finish"].to_list()))
        return cost, self.finish.max(initial=0).item(), flow / (add(weight) or math.inf)

    def name(self, job: int) -> str:
        span = f"from {shown(self.start[job])} to {shown(self.finish[job])}"
        place = self.plan.table.place(int(self.rows[job]))
        return f"{place}{self.label(int(self.planned[job]))} {span}"

    def label(self, job: int) -> str:
        table = self.jobs.table
        roles = ["id"] if "id" in table else [r for r in ("source", "target") if r in table]
        return f" ({' to '.join(quoted(table[role][job]) for role in roles)})" if roles else ""


def shown(value: np.generic) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)
