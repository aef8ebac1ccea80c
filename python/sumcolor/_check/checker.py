"""Verifies a plan from the columns of two files. It uses nothing of the solvers or of `Jobs`."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from .._errors import InputError
from .._messages import quoted
from .._problems.columns import Column
from .._problems.dependencies import Dependencies
from .._problems.limits import Network
from .._problems.resources import Holdings, Limits
from .inputs import GivenJobs, GivenPlan, Neighbors
from .sharing import replay

FAULTS_SHOWN = 10
# A spreadsheet keeps 15 digits of a float, so two that agree this far count as equal.
_ROUNDING = 2e-14
# Under shared bandwidth a finish comes from a chain of others, whose rounding adds up. It may be
# off by this share of the time since the first start, and by as many roundings as the chain has.
_REPLAY_ROUNDING, _CHAIN = 1e-9, 50
_JOBS_NAMED = 4

# The faults of one kind, in order, and how to put one into words.
_Faults = tuple[Column, Callable[[int], str]]


@dataclass(frozen=True)
class Verdict:
    """The figures leave out jobs that the plan lacks. `faults` has only the first few."""

    cost: int | float
    makespan: int | float
    mean_flow_time: float
    fault_count: int
    faults: list[str]


def verify(
    jobs: GivenJobs, plan: GivenPlan, limits: Limits | None, network: Network | None
) -> Verdict:
    """A conflict graph has no `limits`. With a `network`, the lengths are sizes."""
    timetable = _Timetable(jobs, plan, limits is not None and limits.duplex, network)
    kinds = [*timetable.mismatches(), *timetable.wrong_times()]
    if jobs.dependencies is not None:
        kinds.append(timetable.early_successors(jobs.dependencies))
    if isinstance(jobs.sharing, Holdings):
        assert limits is not None
        kinds.append(timetable.crowded_resources(jobs.sharing, limits))
        if limits.max_parallel is not None:
            kinds.append(timetable.crowded_total(limits.max_parallel))
    else:
        kinds.append(timetable.overlapping_neighbors(jobs.sharing))
    # One kind of fault must not push the others off the page.
    each = FAULTS_SHOWN // max(1, sum(len(found) > 0 for found, _ in kinds))
    faults = [describe(at) for found, describe in kinds for at in found[:each].tolist()]
    try:
        figures = timetable.figures()
    except OverflowError:
        raise InputError(f"the cost of {plan.table.name} overflows; use a coarser unit") from None
    return Verdict(*figures, sum(len(found) for found, _ in kinds), faults)


class _Timetable:
    """The jobs that the plan has, numbered from 0, with the lengths that their own file gives."""

    def __init__(
        self, jobs: GivenJobs, plan: GivenPlan, duplex: bool, network: Network | None
    ) -> None:
        self._jobs, self._plan = jobs, plan
        self._planned = np.flatnonzero(plan.rows >= 0)
        self._rows = plan.rows[self._planned]
        self._start, length = plan.start[self._rows], jobs.length[self._planned]
        self._release = (
            np.zeros_like(length) if jobs.release is None else jobs.release[self._planned]
        )
        self._is_replayed = network is not None
        self._finish = self._start + length if network is None else self._replayed(duplex, network)
        for job in np.flatnonzero(self._finish < self._start)[:1]:
            remedy = "its finish would overflow 64 bits, so use a coarser unit"
            raise plan.table.error("start", int(self._rows[job]), remedy)
        self._exact = self._finish.dtype.kind == "i"
        if (
            network is None
            and not self._exact
            and length.dtype.kind == self._release.dtype.kind == "i"
        ):
            for job in np.flatnonzero(np.abs(self._start) * _ROUNDING >= 0.5)[:1]:
                remedy = "that is too large to check as a fraction, so write whole numbers in full"
                raise plan.table.error("start", int(self._rows[job]), remedy)
        self._start = self._start.astype(self._finish.dtype)
        self._until = self._finish - self._slack(self._finish)
        # Each job's number here, or -1 if it is missing or takes no time.
        self._running = np.full(len(jobs.length), -1)
        running = np.flatnonzero(self._until > self._start)
        self._running[self._planned[running]] = running

    def _replayed(self, duplex: bool, network: Network) -> Column:
        holdings = self._jobs.sharing
        assert isinstance(holdings, Holdings)
        offsets = 2 * np.arange(len(holdings) + 1) if holdings.offsets is None else holdings.offsets
        links, begins = holdings.links(duplex).tolist(), offsets.tolist()
        finish = replay(
            (self._start + network.overhead[self._planned]).tolist(),
            self._jobs.length[self._planned].tolist(),
            [links[begins[job] : begins[job + 1]] for job in self._planned.tolist()],
            network.bandwidth.tolist(),
            network.rate[self._planned].tolist(),
        )
        return np.array(finish, np.float64)

    def _slack(self, times: Column) -> Column | int:
        if self._is_replayed and len(times):
            elapsed = np.abs(times - self._start.min())
            return np.asarray(elapsed * _REPLAY_ROUNDING + np.abs(times) * _ROUNDING * _CHAIN)
        return 0 if self._exact and times.dtype.kind == "i" else np.abs(times) * _ROUNDING

    def figures(self) -> tuple[int | float, int | float, float]:
        given = self._jobs.weight
        weight = [1] * len(self._planned) if given is None else given[self._planned].tolist()
        add = sum if self._exact and (given is None or given.dtype.kind == "i") else math.fsum
        cost = add(map(operator.mul, weight, self._finish.tolist()))
        flow = add(map(operator.mul, weight, (self._finish - self._release).tolist()))
        if (groups := self._jobs.groups) is not None:
            jobs = pl.DataFrame({"of": groups.codes[self._planned], "finish": self._finish})
            jobs = jobs.with_columns(weight=1 if given is None else given[self._planned])
            last = jobs.group_by("of").max()
            cost = add(map(operator.mul, last["weight"].to_list(), last["finish"].to_list()))
        return cost, self._finish.max(initial=0).item(), flow / (add(weight) or math.inf)

    def mismatches(self) -> Iterator[_Faults]:
        table, plan = self._jobs.table, self._plan.table
        yield (
            self._plan.missing_jobs(),
            lambda job: f"{table.place(job)} of {table.name}{self._label(job)} is not in the plan",
        )
        yield (
            self._plan.spare_rows(),
            lambda row: f"{plan.place(row)} is not a job of {table.name}, or repeats one",
        )

    def wrong_times(self) -> Iterator[_Faults]:
        start, release, finish = self._start, self._release, self._finish
        yield (
            np.flatnonzero(start < release - (0 if self._exact else release * _ROUNDING)),
            lambda job: f"{self._name(job)} starts before its release at {_time(release[job])}",
        )
        if self._plan.finish is not None:
            stated = self._plan.finish[self._rows]
            yield (
                np.flatnonzero(np.abs(stated - finish) > self._slack(stated)),
                lambda job: f"{self._name(job)} is said to finish at {_time(stated[job])}",
            )

    def early_successors(self, waits: Dependencies) -> _Faults:
        number = np.full(len(self._jobs.length), -1)
        number[self._planned] = np.arange(len(self._planned))
        pairs = np.stack([number[waits.later()], number[waits.earlier]])
        later, earlier = pairs[:, (pairs >= 0).all(axis=0)]
        early = np.flatnonzero(self._start[later] < self._until[earlier])
        return (
            early[np.argsort(self._start[later[early]], kind="stable")],
            lambda at: f"{self._name(later[at])} does not wait for {self._name(earlier[at])}",
        )

    def overlapping_neighbors(self, graph: Neighbors) -> _Faults:
        ends = np.sort(self._running[np.array(graph.edges, np.intp).reshape(-1, 2) - 1])
        one, other = np.unique(ends[ends[:, 0] >= 0], axis=0).T
        begins = np.maximum(self._start[one], self._start[other])
        clashes = np.flatnonzero(begins < np.minimum(self._until[one], self._until[other]))
        return (
            clashes[np.argsort(begins[clashes], kind="stable")],
            lambda at: f"{self._name(one[at])} clashes with its neighbor {self._name(other[at])}",
        )

    def crowded_resources(self, holdings: Holdings, limits: Limits) -> _Faults:
        counts = 2 if holdings.offsets is None else np.diff(holdings.offsets)
        job, link = self._running.repeat(counts), holdings.links(limits.duplex).astype(np.int64)
        verbs = ("sends", "receives") if limits.duplex else ("serves",)

        def subject(at: int) -> str:
            return f"{quoted(holdings.names[at // len(verbs)])} {verbs[at % len(verbs)]}"

        return self._crowded(job[job >= 0], link[job >= 0], limits.slots.astype(np.int64), subject)

    def crowded_total(self, cap: int) -> _Faults:
        job = self._running[self._running >= 0]
        room = np.array([min(cap, len(job))])
        return self._crowded(job, np.zeros_like(job), room, lambda _: "the plan runs")

    def _crowded(
        self, job: Column, resource: Column, room: Column, subject: Callable[[int], str]
    ) -> _Faults:
        """With c slots, a resource's (i + c)th start must not come before its ith finish."""
        pairs = pl.Series(resource << 32 | job).unique().sort().to_numpy()
        job, resource = pairs & 0xFFFFFFFF, pairs >> 32
        holds = pl.DataFrame({"of": resource, "start": self._start[job], "end": self._until[job]})
        starts = holds.select("of", "start").sort("of", "start")["start"].to_numpy()
        ends = holds.select("of", "end").sort("of", "end")["end"].to_numpy()
        earlier = np.arange(len(job)) - room[resource]
        first = np.searchsorted(resource, np.arange(len(room)))[resource]
        clashes = np.flatnonzero((earlier >= first) & (starts < ends[np.maximum(earlier, 0)]))
        # Jobs that start together make one fault.
        again = np.zeros(len(clashes), bool)
        again[1:] = (np.diff(starts[clashes]) == 0) & (np.diff(resource[clashes]) == 0)
        clashes = clashes[~again]

        def describe(at: int) -> str:
            now, users = starts[at], job[resource == resource[at]]
            users = users[(self._start[users] <= now) & (now < self._until[users])]
            latest = users[np.argsort(self._start[users], kind="stable")][-_JOBS_NAMED:]
            named = ", ".join(["..."] * (len(users) > _JOBS_NAMED) + list(map(self._name, latest)))
            crowd = f"{len(users):,} jobs at once, and the limit is {room[resource[at]]:,}"
            return f"at {_time(now)}, {subject(resource[at])} {crowd}: {named}"

        return clashes[np.argsort(starts[clashes], kind="stable")], describe

    def _name(self, job: int) -> str:
        span = f"from {_time(self._start[job])} to {_time(self._finish[job])}"
        place = self._plan.table.place(int(self._rows[job]))
        return f"{place}{self._label(int(self._planned[job]))} {span}"

    def _label(self, job: int) -> str:
        table = self._jobs.table
        roles = ["id"] if "id" in table else [r for r in ("source", "target") if r in table]
        return f" ({' to '.join(quoted(table[role][job]) for role in roles)})" if roles else ""


def _time(value: np.generic) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)
