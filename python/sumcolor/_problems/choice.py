"""Transfers that may use any one of several senders or targets."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from .._errors import InputError, cell_error
from .columns import Column
from .node_sets import Choice, NodeSets, has_several, node_column, node_sets
from .resources import Holdings, transfer_holdings


def offered_holdings(source: Any, target: Any, count: int | None = None) -> Holdings:
    """Numbers the nodes of transfers. `count` is needed if both are one set for all jobs.

    Where there is a choice, the `codes` are what one would do without a plan: take the first
    source, and the targets in turn.
    """
    source = node_column("source", source)
    target = node_column("target", target, len(source) if _is_column(source) else None)
    if _is_column(source) and _is_column(target):
        # A list fails at once, and any other fault is found again below.
        with suppress(InputError):
            holdings = transfer_holdings(source, target)
            if holdings.names.dtype != object or not has_several(holdings.names):
                return holdings
        if not has_several(source) and not has_several(target):
            return transfer_holdings(source, target)
    names, choice, first = node_sets(source, target, count)
    for name, sets in (("source", choice.sources), ("target", choice.targets)):
        for row in np.flatnonzero(sets.counts() == 0)[:1].tolist():
            raise cell_error(name, row, "is empty; give at least one node")
    return with_choice(names, choice, *_by_turns(choice, first))


def with_choice(names: Column, choice: Choice | None, source: Column, target: Column) -> Holdings:
    """The holdings with these ends. They have no choice if no job has one."""
    codes = np.column_stack([source, target]).astype(np.uint32, copy=False).ravel()
    is_open = choice is not None and choice.is_open().any()
    return Holdings(names, codes, None, choice if is_open else None, choice is not None)


def choice_of(holdings: Holdings) -> Choice:
    """Of any transfers. Without a choice, each job may use just its own ends."""
    if holdings.choice is not None:
        return holdings.choice
    nodes = np.arange(len(holdings.names), dtype=np.uint32)
    offsets = np.arange(len(nodes) + 1, dtype=np.int64)
    return Choice(*(NodeSets(holdings.codes[end::2], offsets, nodes) for end in (0, 1)))


def _is_column(values: Any) -> bool:
    return isinstance(values, np.ndarray) and values.ndim == 1


def _by_turns(choice: Choice, first: Column | None) -> tuple[Column, Column]:
    """Sources that were given in no order are taken in turn too."""
    sources, targets = choice
    turn = np.arange(len(sources.of_job))
    source, target = sources.nth(turn) if first is None else first, targets.nth(turn)
    for sets, end, step in ((targets, target, 1), (sources, source, 0), (sources, source, 1)):
        is_same = source == target
        end[is_same] = sets.of_jobs(is_same).nth(turn[is_same] + step)
    return source, target
