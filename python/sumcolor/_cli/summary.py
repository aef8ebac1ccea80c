"""What an operator wants to know about a schedule."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict
from operator import attrgetter

import numpy as np

from .._messages import counted
from .._problems.jobs import Jobs
from .._problems.limits import NO_LIMIT
from .._problems.loads import bottlenecks
from .._results import Schedule
from .._results.costs import ROUNDING, cost_of, counted_finishes
from .solving import Solved
from .terminal import aligned, duration, number, percent_at_most, speed

_BOTTLENECKS = 5
_GROUPS_AT_EACH_END = 3
_LONGEST_NAME = 48
# A plan that ends later than this, beside file order, gets a note.
_LATE = 1.02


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

        def stated(figures: dict[str, object]) -> dict[str, object]:
            """Only what applies to these jobs."""
            return {name: value for name, value in figures.items() if value is not None}

        file_order = {"cost": self._file_order.cost, **times(self._file_order)}
        return {
            "jobs": len(self._jobs),
            **self._solved.figures(),
            **times(self._plan),
            "makespan_bound": self._plan.makespan_bound,
            "file_order": stated({**file_order, "assumed_slots": self._assumed_slots()}),
            "bottlenecks": [stated(asdict(at)) for at in self._bottlenecks],
            **stated({"finish_by": self._plan._finish_by, "groups": self._group_figures()}),
        }

    def lines(self) -> list[str]:
        if len(self._jobs) == 0:
            return ["There are no jobs to plan."]
        parts = [
            [self._headline()],
            self._comparison(),
            [*self._note_on_file_order(), *self._note_on_a_late_end()],
            [self._solved.proof(), *self._proof_of_flow_time(), self._proof_of_the_end()],
            self._first_and_last_groups(),
            self._limits(),
        ]
        return [line for part in parts if part for line in ("", *part)][1:]

    def _time(self, value: float) -> str:
        return duration(value, self._in_seconds)

    def _headline(self) -> str:
        what = counted(len(self._jobs), "transfer" if self._are_transfers else "job")
        if self._jobs._groups is not None:
            what += f" in {counted(self._jobs._groups.count, 'group')}"
        if (holdings := self._jobs._holdings) is not None:
            noun = "node" if self._are_transfers else "resource"
            what += f" on {counted(len(holdings.names), noun)}"
        return f"Planned {what} in {self._solved.seconds:.2f} s."

    def _comparison(self) -> list[str]:
        mean = "mean flow time" if self._jobs.release.any() else "mean completion time"
        weighted = "weighted " if (self._jobs.weight != self._jobs.weight[0]).any() else ""
        figures: dict[str, Callable[[Schedule], float]] = {
            weighted + mean: attrgetter("mean_flow_time"),
            "all done after": attrgetter("makespan"),
            "cost": attrgetter("cost"),
        }
        if self._jobs._groups is not None:
            figures = {f"{weighted}mean finish of a group": _mean_group_finish, **figures}
        rows = [["", "this plan", "file order", "change"]]
        for title, figure in figures.items():
            ours, theirs = figure(self._plan), figure(self._file_order)
            show = number if title == "cost" else self._time
            change = (
                f"{round(100 * (ours / theirs - 1)):+d}%".replace("+0%", "0%") if theirs else ""
            )
            rows.append([title, show(ours), show(theirs), change])
        return aligned(rows)

    def _assumed_slots(self) -> list[int] | None:
        """The fewest and the most slots that file order gave to a resource that has none."""
        given, played = self._jobs._limits, self._file_order._problem._limits
        if given is None:
            return None
        assumed = played.slots[(given.slots == NO_LIMIT) & (played.slots != NO_LIMIT)]
        return [int(assumed.min()), int(assumed.max())] if len(assumed) else None

    def _note_on_file_order(self) -> list[str]:
        if (slots := self._assumed_slots()) is None:
            return []
        count = " to ".join(f"{each:,}" for each in dict.fromkeys(slots))
        where = "on a node" if self._are_transfers else "on a resource"
        if self._jobs._limits is not None and self._jobs._limits.duplex:
            where += ", each way,"
        return [f"File order runs {count} jobs at once {where} where no slots are given."]

    def _note_on_a_late_end(self) -> list[str]:
        ours, theirs = self._plan.makespan, self._file_order.makespan
        if self._plan._finish_by is not None or ours <= theirs * _LATE:
            return []
        return ["This plan ends later than file order; --finish-by earliest aims for an early end."]

    def _proof_of_flow_time(self) -> list[str]:
        """The releases are a part of the cost that no plan can change, and flatter the gap."""
        fixed = cost_of(self._jobs, self._jobs.release)
        cost, bound = self._plan.cost - fixed, self._plan.lower_bound - fixed
        if fixed == 0 or bound <= 0 or cost <= bound:
            return []
        since = "each job's release" if self._jobs._groups is None else "each group's last release"
        return [f"Counted from {since}, the gap is {percent_at_most(cost / bound - 1)}."]

    def _proof_of_the_end(self) -> str:
        end, bound = self._plan.makespan, self._plan.makespan_bound
        if end <= bound * (1 if isinstance(end, int) else 1 + ROUNDING):
            return "No plan ends sooner."
        later = percent_at_most(end / bound - 1) if bound else "unknown"
        return f"The end is within {later} of the earliest possible."

    def _group_ends(self) -> list[tuple[str, float, float]]:
        """The first and the last labelled groups, with their finishes here and in file order."""
        if (groups := self._jobs._groups) is None:
            return []
        ours, theirs = (groups.greatest(plan.finish) for plan in (self._plan, self._file_order))
        order = np.argsort(ours[: len(groups.labels)], kind="stable")
        shown = np.delete(order, slice(_GROUPS_AT_EACH_END, -_GROUPS_AT_EACH_END))
        return [(str(groups.labels[at]), ours[at].item(), theirs[at].item()) for at in shown]

    def _group_figures(self) -> dict[str, object] | None:
        if self._jobs._groups is None:
            return None
        ends = [{"group": name, "finish": finish} for name, finish, _ in self._group_ends()]
        return {
            "count": self._jobs._groups.count,
            "mean_finish": _mean_group_finish(self._plan),
            "first": ends[:_GROUPS_AT_EACH_END],
            "last": ends[-_GROUPS_AT_EACH_END:],
        }

    def _first_and_last_groups(self) -> list[str]:
        if self._jobs._groups is None or not (ends := self._group_ends()):
            return []
        rows = [[_short(name), *map(self._time, times)] for name, *times in ends]
        if between := len(self._jobs._groups.labels) - len(rows):
            rows.insert(_GROUPS_AT_EACH_END, [f"({between:,} more)", "", ""])
        return aligned([["group", "done after", "file order"], *rows])

    def _limits(self) -> list[str]:
        if not (busiest := self._bottlenecks):
            return []
        columns = {
            "bottleneck": [_short(at.node) for at in busiest],
            "jobs": [f"{at.jobs:,}" for at in busiest],
            "slots": [f"{at.slots:,}" if at.slots else "" for at in busiest],
            "bandwidth": [speed(at.bandwidth) if at.bandwidth else "" for at in busiest],
            "busy for": [self._time(at.busy) for at in busiest],
            "of the time": [f"{at.busy / self._plan.makespan:.0%}" for at in busiest],
        }
        filled = ([title, *cells] for title, cells in columns.items() if any(cells))
        lines = aligned(list(zip(*filled, strict=True)))
        cap = self._jobs._limits.max_parallel if self._jobs._limits else None
        if cap is not None:
            least = self._jobs._least_durations().sum(dtype=np.float64) / cap
            if least > busiest[0].busy:
                lines.append(
                    f"--max-parallel {cap} binds more: it alone takes {self._time(least)}."
                )
        return lines


def _mean_group_finish(plan: Schedule) -> float:
    weight, finish = counted_finishes(plan._problem, plan.finish)
    total = len(finish) if weight is None else weight.sum(dtype=np.float64)
    return float(plan.cost / total) if total else 0.0


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[:_LONGEST_NAME] + "..."
