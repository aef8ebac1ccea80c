"""What an operator wants to know about a schedule."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np

from .._messages import counted
from .._problems.jobs import Jobs
from .._problems.loads import bottlenecks
from .._results import Schedule
from .._results.costs import weighted_sum
from .solving import Solved
from .terminal import aligned, duration, number, percent_at_most

_BOTTLENECKS = 5
_LONGEST_NAME = 48


class Summary:
    def __init__(
        self, jobs: Jobs, solved: Solved[Schedule], file_order: Schedule, in_seconds: bool
    ) -> None:
        self._jobs, self._solved, self._file_order = jobs, solved, file_order
        self._plan, self._in_seconds = solved.result, in_seconds
        self._are_transfers = jobs._holdings is not None and jobs._holdings.offsets is None
        self._bottlenecks = bottlenecks(jobs, _BOTTLENECKS)

    def figures(self) -> dict[str, object]:
        def times(plan: Schedule) -> dict[str, float]:
            return {"makespan": plan.makespan, "mean_flow_time": plan.mean_flow_time}

        return {
            "jobs": len(self._jobs),
            **self._solved.figures(),
            **times(self._plan),
            "file_order": {"cost": self._file_order.cost, **times(self._file_order)},
            "bottlenecks": list(map(asdict, self._bottlenecks)),
        }

    def lines(self) -> list[str]:
        if len(self._jobs) == 0:
            return ["There are no jobs to plan."]
        proof = [self._solved.proof(), *self._proof_of_flow_time()]
        return [self._headline(), "", *self._comparison(), "", *proof, *self._limits()]

    def _time(self, value: float) -> str:
        return duration(value, self._in_seconds)

    def _headline(self) -> str:
        what = counted(len(self._jobs), "transfer" if self._are_transfers else "job")
        if (holdings := self._jobs._holdings) is not None:
            noun = "node" if self._are_transfers else "resource"
            what += f" on {counted(len(holdings.names), noun)}"
        return f"Planned {what} in {self._solved.seconds:.2f} s."

    def _comparison(self) -> list[str]:
        mean = "mean flow time" if self._jobs.release.any() else "mean completion time"
        if (self._jobs.weight != self._jobs.weight[0]).any():
            mean = f"weighted {mean}"
        rows = [["", "this plan", "file order", "change"]]
        for title, field in (
            (mean, "mean_flow_time"),
            ("all done after", "makespan"),
            ("cost", "cost"),
        ):
            ours, theirs = getattr(self._plan, field), getattr(self._file_order, field)
            show = number if field == "cost" else self._time
            change = (
                f"{round(100 * (ours / theirs - 1)):+d}%".replace("+0%", "0%") if theirs else ""
            )
            rows.append([title, show(ours), show(theirs), change])
        return aligned(rows)

    def _proof_of_flow_time(self) -> list[str]:
        """The releases are a part of the cost that no plan can change, and flatter the gap."""
        fixed = weighted_sum(self._jobs._weight, self._jobs.release)
        cost, bound = self._plan.cost - fixed, self._plan.lower_bound - fixed
        if fixed == 0 or bound <= 0 or cost <= bound:
            return []
        return [f"Counted from each job's release, the gap is {percent_at_most(cost / bound - 1)}."]

    def _limits(self) -> list[str]:
        if not self._bottlenecks:
            return []
        end = self._plan.makespan
        rows = [["bottleneck", "jobs", "slots", "busy for", "of the time"]]
        for at in self._bottlenecks:
            name = at.node if len(at.node) <= _LONGEST_NAME else at.node[:_LONGEST_NAME] + "..."
            share = f"{at.busy / end:.0%}"
            rows.append([name, f"{at.jobs:,}", f"{at.slots:,}", self._time(at.busy), share])
        lines = ["", *aligned(rows)]
        cap = self._jobs._limits.max_parallel if self._jobs._limits else None
        if cap is not None:
            least = self._jobs.length.sum(dtype=np.float64) / cap
            if least > self._bottlenecks[0].busy:
                lines.append(
                    f"--max-parallel {cap} binds more: it alone takes {self._time(least)}."
                )
        return lines
