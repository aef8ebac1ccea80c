"""How much of the busiest resources' bandwidth or slots a plan uses, over time."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ..._check.flows import Flows
from ..._check.sharing import stretches
from ..._problems.columns import Column
from ..._problems.jobs import Jobs
from ..._problems.loads import Loads
from ..answers import Plan
from .style import LITERAL, finish, label

_ROWS, _COLUMNS = 8, 300
# With more jobs than this, each is so narrow that its mean speed is as good as its true one.
_MOST_REPLAYED = 5000


def draw_usage(ax: Axes, plan: Plan, loads: Loads, scale: int) -> None:
    """A strip for each of the busiest resources, which is as dark as the resource is full."""
    shown = loads.busiest(_ROWS)
    if len(shown) == 0:
        ax.set_visible(False)
        return
    limits = loads.slots if loads.bandwidth is None else loads.bandwidth
    job, begin, end, use = _stretches(plan, loads)
    edges = np.linspace(0, plan.makespan, _COLUMNS + 1)
    shares = []
    for resource in shown:
        own = np.isin(job, loads.job[loads.resource == resource], kind="table")
        total = _used_until(edges, begin[own], use[own]) - _used_until(edges, end[own], use[own])
        shares.append(np.diff(total) / np.diff(edges) / limits[resource])
    extent = (0, plan.makespan / scale, len(shown) - 0.5, -0.5)
    image = ax.imshow(
        shares, "Blues", extent=extent, aspect="auto", interpolation="nearest", vmin=0, vmax=1
    )
    ax.hlines(np.arange(1, len(shown)) - 0.5, *extent[:2], color="white", linewidth=1.5)
    bar = ax.inset_axes((1.015, 0.05, 0.015, 0.9))
    ax.figure.colorbar(image, cax=bar, ticks=[0, 0.5, 1], format=PercentFormatter(1))
    names = [label(loads.names[at]) for at in shown]
    ax.set_yticks(range(len(shown)), names, fontsize=8, **LITERAL)
    finish(ax, "Slots in use" if loads.bandwidth is None else "Bandwidth in use")


def _used_until(times: Column, begin: Column, use: Column) -> Column:
    """The total at each of `times`, if each `use` goes on for ever from its `begin`."""
    first = np.searchsorted(times, begin)
    speed, missed = (
        np.bincount(first, amount, len(times) + 1).cumsum()[:-1] for amount in (use, use * begin)
    )
    return np.asarray(speed * times - missed)


def _stretches(plan: Plan, loads: Loads) -> tuple[Column, Column, Column, Column]:
    """The job, the beginning, the end and the use of each stretch of time at a steady use."""
    jobs: Jobs = plan._problem
    if (network := jobs._network) is None:
        return np.arange(len(jobs)), plan.start, plan.finish, np.ones(len(jobs))
    begin = plan.start + network.overhead
    if len(jobs) > _MOST_REPLAYED:
        job = np.flatnonzero(plan.finish > begin)
        return job, begin[job], plan.finish[job], jobs.length[job] / (plan.finish - begin)[job]
    uses = loads.job, loads.resource
    flows = Flows.of(begin, jobs.length, uses, network.bandwidth, network.rate)
    return stretches(flows, plan.finish)
