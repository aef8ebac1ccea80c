"""A sitting's real times beside the planned ones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._problems.jobs import Jobs
from ..._problems.loads import loads_of
from ..job_states import JobStates

_SLOW_NODES = 5
# A node is named if its jobs took this much longer than estimated, and lost a second and a
# noticeable share of the run by it. A run that ends within that much of its plan is on time.
_SLOW = 1.25
_LEAST_LOSS, _LEAST_SHARE = 1.0, 0.05


@dataclass(frozen=True)
class Times:
    mean_finish: float
    makespan: float


@dataclass(frozen=True)
class SlowNode:
    node: str
    jobs: int
    estimated: float
    real: float


@dataclass(frozen=True)
class Review:
    """Only the jobs that this sitting finished count, on both sides."""

    planned: Times
    real: Times
    slow_nodes: list[SlowNode]


def review(jobs: Jobs, states: JobStates) -> Review | None:
    is_done = ~np.isnan(states.finish)
    if not is_done.any():
        return None
    weights = jobs.weight[is_done] if jobs.weight[is_done].any() else None
    planned, real = (
        Times(float(np.average(finish, weights=weights)), float(finish.max()))
        for finish in (states.planned_finish[is_done], states.finish[is_done])
    )
    least_loss = max(_LEAST_LOSS, _LEAST_SHARE * real.makespan)
    is_on_time = abs(real.makespan - planned.makespan) <= least_loss
    return Review(planned, real, [] if is_on_time else _slow_nodes(jobs, states, least_loss))


def _slow_nodes(jobs: Jobs, states: JobStates, least_loss: float) -> list[SlowNode]:
    """The slowest first.

    Jobs that share bandwidth each take longer if more of them overlap than was planned, though
    their node is as fast as ever. So a node counts only if its work also ended late.
    """
    loads = loads_of(jobs)
    if loads is None:
        return []
    is_done = ~np.isnan(states.start[loads.job])
    job, resource = loads.job[is_done], loads.resource[is_done]
    count = np.bincount(resource)
    estimated = np.bincount(resource, (states.planned_finish - states.planned_start)[job])
    real = np.bincount(resource, (states.finish - states.start)[job])
    planned_end, real_end = np.zeros((2, len(count)))
    np.maximum.at(planned_end, resource, states.planned_finish[job])
    np.maximum.at(real_end, resource, states.finish[job])
    loss = np.minimum(real - estimated, real_end - planned_end)
    slow = np.flatnonzero((real > _SLOW * estimated) & (loss > least_loss))
    slowest = slow[np.argsort(estimated[slow] / real[slow], kind="stable")[:_SLOW_NODES]]
    return [
        SlowNode(loads.names[at], int(count[at]), float(estimated[at]), float(real[at]))
        for at in slowest
    ]
