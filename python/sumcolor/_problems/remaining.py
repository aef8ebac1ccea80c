"""The problem that is left when some jobs are done."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .choice import with_choice
from .columns import Column
from .dependencies import Dependencies, dependencies_of
from .groups import Groups
from .jobs import Jobs, altered
from .node_sets import Choice
from .resources import Holdings


def remaining(jobs: Jobs, is_done: NDArray[np.bool_], length: Column, release: Column) -> Jobs:
    """The other jobs, with these times. Their ids are their positions in `jobs`.

    A conflict graph cannot be cut down without listing its edges, so there the jobs that are done
    stay, and take no time.
    """
    if jobs._holdings is None or not is_done.any():
        length, release = (np.where(is_done, 0, time) for time in (length, release))
        return altered(jobs, ids=np.arange(len(jobs)), length=length, release=release)
    is_left = ~is_done
    weight, network, groups, waits = jobs._weight, jobs._network, jobs._groups, jobs._dependencies
    if groups is not None and weight is not None:
        # A group keeps its weight, though its heaviest job may be done.
        weight = groups.greatest(weight)[groups.codes]
    if network is not None:
        network = replace(network, overhead=network.overhead[is_left], rate=network.rate[is_left])
    return altered(
        jobs,
        ids=np.flatnonzero(is_left),
        length=length[is_left],
        release=release[is_left],
        weight=None if weight is None else weight[is_left],
        holdings=_holdings(jobs._holdings, is_left),
        network=network,
        space=None if jobs._space is None else jobs._space.after(is_done),
        groups=None if groups is None else _groups(groups, is_left),
        dependencies=None if waits is None else _dependencies(waits, is_left),
    )


def _holdings(holdings: Holdings, is_left: NDArray[np.bool_]) -> Holdings:
    if holdings.offsets is None:
        choice = holdings.choice and Choice(*(sets.of_jobs(is_left) for sets in holdings.choice))
        return with_choice(holdings.names, choice, *holdings.codes.reshape(-1, 2)[is_left].T)
    counts = np.diff(holdings.offsets)
    offsets = np.append(0, counts[is_left].cumsum())
    return Holdings(holdings.names, holdings.codes[is_left.repeat(counts)], offsets)


def _groups(groups: Groups, is_left: NDArray[np.bool_]) -> Groups:
    kept, codes = np.unique(groups.codes[is_left], return_inverse=True)
    labels = groups.labels[kept[kept < len(groups.labels)]]
    return Groups(codes.astype(np.uint32), labels, len(kept))


def _dependencies(waits: Dependencies, is_left: NDArray[np.bool_]) -> Dependencies | None:
    later, number = waits.later(), is_left.cumsum() - 1
    holds = is_left[later] & is_left[waits.earlier]
    counts = np.bincount(number[later[holds]], minlength=number[-1] + 1)
    return dependencies_of(np.append(0, counts.cumsum()), number[waits.earlier[holds]])
