"""Plays flows under max-min fair sharing. Only those that are ever crowded need a simulation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.check import Simulation
from .flows import Floats, Flows


def replay(flows: Flows) -> Floats:
    """When each flow ends."""
    finish = flows.begin + flows.time_alone()
    # A flow that is slowed ends later, and may then meet any other.
    if flows.crowded(finish).any():
        takes_time = flows.takes_time()
        finish[takes_time] = _simulation(flows, takes_time).replay()
    return finish


class Deliveries(NamedTuple):
    """By flow. A flow that takes no time has 0 for each."""

    moved: Floats
    leeway: Floats
    """The sum of each change of speed times its moment, by which rounded moments can be told."""
    last_speed: Floats


def deliveries(flows: Flows, finish: Floats) -> Deliveries:
    """What each flow moves, if the flows end at `finish`."""
    speed, is_crowded = np.where(flows.takes_time(), flows.top_speed, 0.0), flows.crowded(finish)
    moved = speed * np.maximum(finish - flows.begin, 0.0)
    columns = np.stack([moved, speed * np.abs(flows.begin), speed])
    simulated = _simulation(flows, is_crowded).deliveries(finish[is_crowded])
    columns[:, is_crowded] = simulated.reshape(-1, 3).T
    return Deliveries(*columns)


def stretches(flows: Flows, finish: Floats) -> tuple[NDArray[np.intp], Floats, Floats, Floats]:
    """The flow, the beginning, the end and the speed of each stretch at one speed."""
    is_crowded = flows.crowded(finish)
    rows = _simulation(flows, is_crowded).stretches(finish[is_crowded]).reshape(-1, 4)
    rows[:, 0] = np.flatnonzero(is_crowded)[rows[:, 0].astype(np.intp)]
    alone = np.column_stack([np.arange(len(finish)), flows.begin, finish, flows.top_speed])
    flow, since, until, speed = np.vstack([alone[flows.takes_time() & ~is_crowded], rows]).T
    return flow.astype(np.intp), since, until, speed


def _simulation(flows: Flows, chosen: NDArray[np.bool_]) -> Simulation:
    """Of the chosen flows, in a network that has no others."""
    wanted = chosen[flows.flow]
    flow, link = (chosen.cumsum() - 1)[flows.flow[wanted]], flows.link[wanted]
    begin, size, speed = flows.begin[chosen], flows.size[chosen], flows.top_speed[chosen]
    uses = flow.astype(np.uint32), link.astype(np.uint32)
    return Simulation(begin, size, speed, uses, flows.bandwidth)
