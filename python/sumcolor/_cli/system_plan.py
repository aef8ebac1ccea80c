"""Planning a storage system's moves, and showing the plan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from typer import Exit

from .._messages import counted
from .._plots import schedule_figure
from .._problems.jobs import Jobs
from .._results import Schedule
from .._solvers.schedule import in_file_order, schedule
from .._systems.migration import Survey
from .check import FAILED
from .plan_times import plan_times
from .run_words import listed
from .solving import Outputs, Solved, solve_in_view
from .summary import Summary
from .system_options import Planning
from .terminal import say, say_json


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
        jobs = survey.moves.jobs(given.overriding(survey.limits), given.group_by)
        solved = solve_in_view(
            lambda progress: schedule(
                jobs,
                finish_by=given.end() if is_first else "earliest",
                time_limit=given.time_limit if is_first else None,
                seed=given.seed or 0,
                threads=given.threads,
                progress=progress,
            )
        )
        return Planned(survey, jobs, solved)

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


def obstacles(survey: Survey) -> list[str]:
    if not (count := len(survey.obstacles)):
        return []
    return [f"{counted(count, 'move')} cannot be made:", *listed(survey.obstacles, count)]
