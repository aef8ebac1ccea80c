"""Which jobs wait for which."""

import numpy as np
import polars as pl
import pytest

from sumcolor import InputError, Jobs


def transfers(**options):
    return Jobs.from_transfers(list("aab"), list("bcc"), [12, 6, 0], **options)


def waits(jobs):
    return list(zip(jobs._dependencies.later(), jobs._dependencies.earlier, strict=True))


@pytest.mark.parametrize(
    ("ids", "after"),
    [
        (None, [[], (0,), {1, 0}]),
        ([2, 1, 0], [None, np.array([2]), [1, 2, 1]]),
        (list("xyz"), pl.Series([None, ["x"], ["y", "x"]])),
        ([(0, 1), "y", 5], [np.nan, [(0, 1)], ["y", (0, 1)]]),
    ],
)
def test_after_takes_any_collections_of_ids(ids, after):
    assert waits(transfers(ids=ids, after=after)) == [(1, 0), (2, 0), (2, 1)]


def test_a_long_cycle_is_cut_short():
    with pytest.raises(InputError, match="after 9 after 990 more in turn after 0;"):
        Jobs([[]] * 1000, [1] * 1000, after=[[(job + 1) % 1000] for job in range(1000)])
