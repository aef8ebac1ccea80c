"""Which jobs form a group, and what it weighs."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import sumcolor
from sumcolor import Jobs


def transfers(**options):
    return Jobs.from_transfers(list("aab"), list("bcc"), [12, 6, 0], **options)


def test_a_group_weighs_as_its_heaviest_job_and_no_label_is_a_group_alone():
    jobs = Jobs([[]] * 5, [1, 2, 4, 8, 16], weight=[3, 1, 1, 1, 1], group=[7, 7, None, np.nan, "7"])
    plan = sumcolor.schedule(jobs)
    assert (plan.cost, plan.group_finish) == (3 * 2 + 4 + 8 + 16, {7: 2, "7": 16})
    assert sumcolor.schedule(transfers()).group_finish == {}


@pytest.mark.parametrize("series", [pl.Series, lambda labels: pd.Series(labels, dtype="Int64")])
def test_integer_groups_keep_their_digits_beside_an_empty_cell(series):
    plan = sumcolor.schedule(transfers(group=series([2**60, 2**60 + 1, None])))
    assert plan.group_finish == {2**60: 18, 2**60 + 1: 6}
