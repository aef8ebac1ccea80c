"""A forked worker reads files, though it has lost the threads of polars."""

import multiprocessing
import os
import warnings
from collections import defaultdict

import polars as pl
import pytest

from reference.contents import rows_of
from sumcolor import InputError, read_jobs

HEADER = "id,source,target,length,weight,release\n"
EMPTY_WEIGHT = "an empty weight counts as 1"
FRAME = pl.DataFrame({"resources": ["a"], "length": ["1 min"]})


def read_frame_in_worker():
    return rows_of(read_jobs(FRAME))


def read_in_worker(path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        jobs = read_jobs(path, slots=defaultdict(lambda: 2))
    return rows_of(jobs), jobs._limits.slots.tolist(), [str(each.message) for each in caught]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_worker_reads_after_its_parent_has(saved):
    good, bad = saved(HEADER + "x,a,b,1,,0\n"), saved(HEADER + "x,a,b,-1,1,0\n", "bad.csv")
    expected = read_in_worker(good)
    assert expected[1:] == ([2, 2], [f"{good}, line 2, column 'weight' is empty; {EMPTY_WEIGHT}"])
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(read_in_worker, [good]).get(timeout=60) == expected
        with pytest.raises(InputError, match="line 2, column 'length'"):
            pool.apply_async(read_jobs, [bad]).get(timeout=60)
        assert pool.apply_async(read_frame_in_worker).get(timeout=60) == [(0, ["a"], 60, 1, 0)]
