"""Planning a storage system's moves, and showing the plan."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from typer import Exit

from .._messages import counted
from .._plots import schedule_figure
from .._problems.jobs import Jobs
from .._results import Schedule
from .._solvers.running import ProgressCallback
from .._solvers.schedule import LateWarning, in_file_order, schedule
from .._systems.migration import Survey
from .check import FAILED
from .plan_times import plan_times
from .run_words import listed
from .solving import Outputs, Solved, solve_in_view
from .summary import Summary
from .system_options import Planning
from .terminal import say, say_json

# A plan with a larger gap may be paying much for its end. With many moves, that is not the cause.
_DEAR_GAP, _MANY_MOVES = 0.2, 1000
# A plan that ends so many times later is taken if it has at most this part of the cost.
_LATER_END, _WORTH_WAITING = 1.03, 0.94


@dataclass(frozen=True, eq=False)
class Planned:
    survey: Survey
    jobs: Jobs
    solved: Solved[Schedule]

    def exit(self) -> None:
        """Ends a command that only plans."""
        self.solved.exit()
        if self.survey.obstacles or self.solved.result._is_late():
            raise Exit(FAILED)


class Planner:
    """Make it before the cluster is asked anything, since it tries the paths of the outputs."""

    def __init__(self, planning: Planning, *inputs: str | None) -> None:
        self.planning = planning
        self.outputs = Outputs(planning.output, planning.plot, planning.slots_file, *inputs)

    def plan(self, survey: Survey, *, is_first: bool = True) -> Planned:
        """A later plan of one run ends as early as it can, since the time given may have passed."""
        given = self.planning
        limits = given.overriding(survey.limits).within(survey.ceiling)
        jobs = survey.moves.jobs(limits, given.group_by)

        def solver(progress: ProgressCallback | None) -> Schedule:
            solve = partial(
                schedule, jobs, seed=given.seed or 0, threads=given.threads, progress=progress
            )
            plan = solve(
                finish_by=given.end() if is_first else "earliest",
                time_limit=given.time_limit if is_first else None,
            )
            is_our_choice = given.finish_by is None and given.time_limit is None
            return _or_a_little_later(plan, solve) if is_our_choice else plan

        return Planned(survey, jobs, solve_in_view(solver))

    def show(
        self,
        planned: Planned,
        lines: Sequence[str] = (),
        figures: Mapping[str, object] | None = None,
    ) -> None:
        """Writes the outputs, and prints the summary with a system's own `lines` or `figures`."""
        survey, plan, outputs = planned.survey, planned.solved.result, self.outputs
        outputs.prepare(survey.moves.table(), ["start", "finish"])
        outputs.write(plan_times(plan))
        unplanned = in_file_order(planned.jobs, self.planning.threads)
        outputs.draw(lambda: schedule_figure(plan, unplanned, True))
        total = float(survey.moves.rows["size"].cast(float).sum())
        summary = Summary(planned.jobs, planned.solved, unplanned, True, total)
        notes = [*survey.notes, *obstacles(survey)]
        if self.planning.json:
            say(*notes, aside=True)
            about = {"changes": list(survey.changes), "obstacles": list(survey.obstacles)}
            say_json({**summary.figures(), **about, **(figures or {})}, aside=outputs.takes_stdout)
        else:
            text = [*notes, *([""] if notes else []), *summary.lines(), *outputs.receipt()]
            say(*text, *(["", *lines] if lines else []), aside=outputs.takes_stdout)


def _or_a_little_later(earliest: Schedule, solve: Callable[..., Schedule]) -> Schedule:
    """The last percent of the end can need the largest moves to go first, and double the mean."""
    if len(earliest.start) > _MANY_MOVES or earliest.gap <= _DEAR_GAP:
        return earliest
    with warnings.catch_warnings(action="ignore", category=LateWarning):
        later = solve(finish_by=_LATER_END * earliest.makespan)
    is_better = not later._is_late() and later.cost <= _WORTH_WAITING * earliest.cost
    return later if is_better else earliest


def obstacles(survey: Survey) -> list[str]:
    if not (count := len(survey.obstacles)):
        return []
    return [f"{counted(count, 'move')} cannot be made:", *listed(survey.obstacles, count)]
