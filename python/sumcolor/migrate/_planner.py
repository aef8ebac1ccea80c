"""Planning the moves of a survey, and choosing their end."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

from .._errors import Interrupted
from .._execution.caps import as_set
from .._execution.journal.history import Controls
from .._execution.windows import windows_in_force
from .._hazards import Hazard
from .._problems.open_hours import open_hours
from .._problems.stated_limits import Limits
from .._problems.windows import Windows
from .._results.schedules import Schedule
from .._solvers.running import ProgressCallback
from .._solvers.schedule import LateWarning, schedule
from .._systems.migration import Survey
from .._systems.moves import Moves
from ._options import Request
from ._plans import MigrationPlan, Outlook

# A plan with a larger gap may be paying much for its end. With many moves, that is not the cause.
_DEAR_GAP, _MANY_MOVES = 0.2, 1000
# A plan that ends so many times later is taken if it has at most this part of the cost.
_LATER_END, _WORTH_WAITING = 1.03, 0.94


@dataclass(frozen=True)
class Planner:
    """What it takes to plan for one system. `hazards` are those of the system's own files."""

    request: Request
    survey: Callable[[Mapping[str, Any]], Survey]
    outlook: Callable[[Moves, Schedule], Outlook]
    hazards: Sequence[Hazard] = ()
    is_live: bool = True
    throttle: float | None = None
    """The one that the user has given to the system's class, in bytes a second."""
    controls: Controls = field(default_factory=Controls)
    """What has been set during the run."""
    kept: Mapping[str, Any] = field(default_factory=dict)
    """The records of the run's journal."""

    def found_in(self, survey: Survey) -> list[Hazard]:
        """The hazards of the cluster itself that are not allowed."""
        approval = self.request.approval
        found = [*survey.hazards, *([] if approval is None else approval.drift(survey))]
        return [hazard for hazard in found if hazard.kind not in self.request.allowed]

    def plan(
        self, survey: Survey, progress: ProgressCallback | None, *, is_first: bool = True
    ) -> MigrationPlan:
        try:
            return self._described(self._solve(survey, progress, is_first), survey)
        except Interrupted as stop:
            raise Interrupted(stop.result and self._described(stop.result, survey)) from None

    def _solve(self, survey: Survey, progress: ProgressCallback | None, is_first: bool) -> Schedule:
        """A later plan of one run ends as early as it can, since the time given may have passed."""
        given = self.request
        limits = given.limits.over(survey.limits).within(survey.ceiling)
        # The survey has what is left of the user's.
        limits = replace(limits, free_space=survey.limits.free_space)
        jobs = survey.moves.jobs(limits, given.group_by)
        jobs = as_set(jobs, _within(self.controls, survey.ceiling))
        jobs._in_seconds = True
        jobs._bytes = survey.moves.rows["size"].to_numpy()
        solve = partial(
            schedule,
            jobs,
            window=open_hours(self._windows()[0], None),
            seed=given.seed,
            threads=given.threads,
            progress=progress,
        )
        if is_first and given.finish_by is not None:
            plan = solve(finish_by=given.finish_by, time_limit=given.time_limit)
        else:
            plan = solve(finish_by="earliest", time_limit=given.time_limit if is_first else None)
        is_our_choice = given.finish_by is None and given.time_limit is None
        return _or_a_little_later(plan, solve) if is_our_choice else plan

    def _windows(self) -> tuple[Windows | None, list[str]]:
        of_plan = None if (approval := self.request.approval) is None else approval.windows
        return windows_in_force(self.request.windows, of_plan, self.kept)

    def _described(self, plan: Schedule, survey: Survey) -> MigrationPlan:
        return MigrationPlan(
            **{each.name: getattr(plan, each.name) for each in fields(plan)},
            obstacles=tuple(survey.obstacles),
            _moves=survey.moves,
            _outlook=self.outlook(survey.moves, plan),
            _notes=[*survey.notes, *self._windows()[1]],
            _changes=survey.changes if self.is_live else None,
            _hazards=self.found_in(survey),
            _leaving=survey.leaving,
            _way_back=survey.way_back,
            _own_limits=survey.limits,
            _due=None if isinstance(end := self.request.finish_by, str) else end,
        )


def _within(controls: Controls, ceiling: Limits | None) -> Controls:
    most = Limits(slots=controls.slots, max_parallel=controls.max_parallel).within(ceiling)
    slots, max_parallel = controls.slots and most.slots, controls.max_parallel and most.max_parallel
    return replace(controls, slots=slots, max_parallel=max_parallel)


def _or_a_little_later(earliest: Schedule, solve: Callable[..., Schedule]) -> Schedule:
    """The last percent of the end can need the largest moves to go first, and double the mean."""
    if len(earliest.start) > _MANY_MOVES or earliest.gap <= _DEAR_GAP:
        return earliest
    with warnings.catch_warnings(action="ignore", category=LateWarning):
        later = solve(finish_by=_LATER_END * earliest.makespan)
    is_better = not later._is_late() and later.cost <= _WORTH_WAITING * earliest.cost
    seconds = (earliest._effort.seconds or 0) + (later._effort.seconds or 0)
    return replace(
        later if is_better else earliest, _effort=replace(later._effort, seconds=seconds)
    )
