"""What an operator wants to know about a schedule."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING

import numpy as np

from .._messages import counted, option
from .._problems.costs import cost_of
from .._problems.limits import NO_LIMIT
from .._problems.loads import bottlenecks
from .answers import Plan
from .schedule_tables import bottleneck_table, group_figures, group_table, mean_group_finish
from .space import Levels, amount, tightest_table
from .summary import Summary, figures_of, paragraphs, proof, time_taken
from .windows import window_figures, window_lines
from .words import aligned, change, duration, number, percent_at_most, size

if TYPE_CHECKING:
    from .html.contents import Contents

_BOTTLENECKS = _TIGHTEST = 5
# A plan that ends later than this, beside file order, gets a note.
_LATE = 1.02
# A gap this large is blamed on a time limit that is shorter than so many passes in file order. With
# more time than that, it is more likely the bound that is weak.
_LARGE_GAP, _PASSES_TO_PLAN = 0.25, 20


def schedule_summary(plan: Plan, file_order: Plan) -> Summary:
    report = _Report(plan, file_order)
    return Summary(report.lines(), report.figures(), (), partial(_contents, plan, file_order))


def _contents(plan: Plan, file_order: Plan) -> Contents:
    from .html.plans import plan_contents

    return plan_contents(plan, file_order)


class _Report:
    def __init__(self, plan: Plan, file_order: Plan) -> None:
        self._plan, self._file_order, self._jobs = plan, file_order, plan._problem
        jobs = self._jobs
        sizes = jobs.length if jobs._bytes is None and jobs._network is not None else jobs._bytes
        total = None if sizes is None else float(sizes.sum(dtype=np.float64))
        self._bytes = None if total is None else round(min(total, sys.float_info.max))
        self._in_seconds, self._are_transfers = jobs._in_seconds, jobs._are_transfers
        self._bottlenecks = bottlenecks(jobs, _BOTTLENECKS)
        self._tightest, self._unlimited, self._overfilled, self._excess = None, 0, None, 0.0
        if jobs._space is not None and (played := file_order._problem._space) is not None:
            levels = Levels(plan, jobs._space)
            self._tightest = list(map(levels.figures, levels.tightest(_TIGHTEST)))
            self._unlimited = levels.unlimited
            self._overfilled, self._excess = Levels(file_order, played).overfilled()

    def figures(self) -> dict[str, object]:
        def times(plan: Plan) -> dict[str, float]:
            return {"makespan": plan.makespan, "mean_flow_time": plan.mean_flow_time}

        def stated(figures: dict[str, object]) -> dict[str, object]:
            """Only what applies to these jobs."""
            return {name: value for name, value in figures.items() if value is not None}

        file_order = {"cost": self._file_order.cost, **times(self._file_order)}
        file_order |= {} if self._overfilled is None else {"overfilled": self._overfilled}
        return {
            "jobs": len(self._jobs),
            **stated({"bytes": self._bytes}),
            **figures_of(self._plan),
            **times(self._plan),
            "makespan_bound": self._plan.makespan_bound,
            "file_order": stated({**file_order, "assumed_slots": self._assumed_slots()}),
            **stated({"tightest": self._tightest and list(map(asdict, self._tightest))}),
            "bottlenecks": [stated(asdict(at)) for at in self._bottlenecks],
            **stated({"finish_by": self._plan._finish_by, "groups": group_figures(self._plan)}),
            **stated({"windows": window_figures(self._plan)}),
        }

    def lines(self) -> list[str]:
        if len(self._jobs) == 0:
            return ["There are no jobs to plan."]
        return paragraphs(
            [self._headline()],
            window_lines(self._plan),
            self._comparison(),
            [*self._note_on_file_order(), *self._notes_on_its_ends(), *self._note_on_a_late_end()],
            [proof(self._plan), *self._proof_of_flow_time(), self._proof_of_the_end()],
            self._note_on_the_time_limit(),
            group_table(self._plan, self._file_order, self._in_seconds),
            self._limits(),
            tightest_table(self._tightest or [], self._unlimited, self._bytes is not None),
        )

    def _time(self, value: float) -> str:
        return duration(value, self._in_seconds)

    def _headline(self) -> str:
        what = counted(len(self._jobs), "transfer" if self._are_transfers else "job")
        if self._jobs._groups is not None:
            what += f" in {counted(self._jobs._groups.count, 'group')}"
        if (holdings := self._jobs._holdings) is not None:
            noun = "node" if self._are_transfers else "resource"
            what += f" on {counted(len(holdings.names), noun)}"
        total = "" if self._bytes is None else f" Total size: {size(self._bytes)}."
        return f"Planned {what}{time_taken(self._plan)}.{total}"

    def _comparison(self) -> list[str]:
        mean = "mean flow time" if self._jobs.release.any() else "mean completion time"
        weighted = "weighted " if (self._jobs.weight != self._jobs.weight[0]).any() else ""
        figures: dict[str, Callable[[Plan], float]] = {
            weighted + mean: attrgetter("mean_flow_time"),
            "all done after": attrgetter("makespan"),
            "cost": attrgetter("cost"),
        }
        if self._jobs._groups is not None:
            figures = {f"{weighted}mean finish of a group": mean_group_finish, **figures}
        rows = [["", "this plan", "file order", "change"]]
        for title, figure in figures.items():
            ours, theirs = figure(self._plan), figure(self._file_order)
            show = number if title == "cost" else self._time
            rows.append([title, show(ours), show(theirs), change(ours, theirs)])
        return aligned(rows)

    def _assumed_slots(self) -> list[int] | None:
        """The fewest and the most slots that file order gave to a resource that has none."""
        given, played = self._jobs._limits, self._file_order._problem._limits
        if given is None or played is None:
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

    def _notes_on_its_ends(self) -> list[str]:
        """File order neither chooses, nor looks at the free space."""
        notes = []
        if getattr(self._plan, "_offered", None) is not None:
            notes.append("File order takes the targets in turn, and of listed sources the first.")
        if self._overfilled:
            most = amount(self._excess, self._bytes is not None)
            notes.append(
                f"File order overfills {counted(self._overfilled, 'node')}, by up to {most}."
            )
        return notes

    def _note_on_a_late_end(self) -> list[str]:
        first = self._plan._beginning
        ours, theirs = self._plan.makespan - first, self._file_order.makespan - first
        if self._plan._finish_by is not None or ours <= theirs * _LATE:
            return []
        remedy = f"{option('finish_by', 'earliest')} aims for an early end"
        return [f"This plan ends later than file order; {remedy}."]

    def _note_on_the_time_limit(self) -> list[str]:
        limit, one_pass = self._plan._effort.time_limit, self._file_order._effort.seconds or 0
        was_hurried = limit is not None and limit < _PASSES_TO_PLAN * one_pass
        if not was_hurried or max(self._plan.gap, self._gap_of_flow_time()) <= _LARGE_GAP:
            return []
        return [
            f"{option('time_limit')} was short for so many jobs, so this plan may be poor.",
            "Raise the limit, or drop it to let the solver take the time that it needs.",
        ]

    def _gap_of_flow_time(self) -> float:
        """The releases are a part of the cost that no plan can change, and flatter the gap.

        It is 0 if there are none, or if the bound proves nothing beyond them.
        """
        fixed = cost_of(self._jobs, self._jobs.release)
        cost, bound = self._plan.cost - fixed, self._plan.lower_bound - fixed
        return cost / bound - 1 if fixed and bound > 0 and self._plan.gap else 0.0

    def _proof_of_flow_time(self) -> list[str]:
        if (gap := self._gap_of_flow_time()) <= 0:
            return []
        since = "each job's release" if self._jobs._groups is None else "each group's last release"
        return [f"Counted from {since}, the gap is {percent_at_most(gap)}."]

    def _proof_of_the_end(self) -> str:
        plan, first = self._plan, self._plan._beginning
        groups = self._jobs._groups
        is_the_cost = groups is not None and groups.count == 1 and plan.cost > 0
        if (is_the_cost and plan.optimal) or not plan._ends_after(plan.makespan_bound):
            return "No plan ends sooner."
        length, bound = plan.makespan - first, plan.makespan_bound - first
        later = percent_at_most(length / bound - 1) if bound > 0 else "unknown"
        end = "Counted from the first release, the end" if first else "The end"
        return f"{end} is within {later} of the earliest possible."

    def _limits(self) -> list[str]:
        if not (busiest := self._bottlenecks):
            return []
        length = self._plan.makespan - self._plan._beginning
        if (hours := self._plan._hours) is not None:
            # A job that runs past a close is busy outside the open time.
            first, last = hours.open_time([self._plan._beginning, self._plan.makespan]).tolist()
            length = max(last - first, busiest[0].busy)
        lines = bottleneck_table(busiest, length, self._in_seconds)
        cap = self._jobs._limits.max_parallel if self._jobs._limits else None
        if cap is not None:
            least = self._jobs._least_durations().sum(dtype=np.float64) / cap
            if least > busiest[0].busy:
                given = option("max_parallel", cap)
                lines.append(f"{given} binds more: it alone takes {self._time(least)}.")
        return lines
