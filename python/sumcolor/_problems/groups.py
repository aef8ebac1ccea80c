"""Jobs that count as done only when all of them are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .columns import Column, frozen
from .labels import is_empty, labels, numbered


@dataclass(frozen=True, eq=False)
class Groups:
    """Job `i` is in group `codes[i]`, of `count` groups.

    The first groups have the `labels`. Each of the others is one job that has no label.
    """

    codes: NDArray[np.uint32]
    labels: Column
    count: int

    def greatest(self, by_job: Column) -> Column:
        """The greatest value in each group, of values that are not negative."""
        by_group = np.zeros(self.count, by_job.dtype)
        np.maximum.at(by_group, self.codes, by_job)
        return by_group


def checked_groups(values: object, count: int) -> Groups:
    """Numbers a column of labels. `None`, or an empty cell of a data frame, is no label."""
    codes, distinct = numbered("group", labels("group", values, count, copy=False))
    return groups_of(codes, distinct, is_empty(distinct))


def groups_of(codes: NDArray[np.uint32], distinct: Column, empty: NDArray[np.bool_]) -> Groups:
    """Job `i` has the label `distinct[codes[i]]`, unless that one is `empty`."""
    if not empty.any():
        return Groups(frozen(codes), distinct, len(distinct))
    alone, labelled = empty[codes], distinct[~empty]
    count = len(labelled) + int(alone.sum())
    numbers = (np.cumsum(~empty) - 1)[codes]
    numbers[alone] = np.arange(len(labelled), count)
    return Groups(frozen(numbers.astype(np.uint32)), labelled, count)
