"""Wherever the command line takes a rate or a duration, Python takes the same text."""

import re
from datetime import timedelta

import networkx as nx
import numpy as np
import pytest

import sumcolor
from sumcolor import InputError, Jobs
from sumcolor._durations import has_unit, seconds

WRITTEN = {
    "90": 90,
    "1e3": 1000,
    "250 ms": 0.25,
    "1.1h": 3960,
    "1,5 min": 90,
    "8 Hours": 28800,
    "2w": 1209600,
    "1h30m": 5400,
    "1d 2h 3min 4.5s": 93784.5,
    "1:30:00": 5400,
    "2 days, 0:00:01": 172801,
    "1-02:00:00": 93600,
    "PT5M": 300,
    "P1DT0,5S": 86400.5,
}


@pytest.mark.parametrize(("text", "expected"), WRITTEN.items())
def test_an_option_reads_a_duration_as_a_cell_does(tmp_path, text, expected):
    (tmp_path / "jobs.csv").write_text(f"resources;length\na;{text}\n")
    cell = sumcolor.read_jobs(tmp_path / "jobs.csv").length.item()
    time = seconds(text, "wait")
    assert (time, cell, type(time)) == (expected, expected, type(expected))
    assert has_unit(text) == (text not in ("90", "1e3"))


@pytest.mark.parametrize(
    "given",
    [
        *("", "soon", "-1s", "1,000 s", "5 GB", "5M", "P1M", "PT", "1e999", "nan", "1.2.3h"),
        *("6:00 PM", "6pm", True, None, [1], -1, 10**400, float("nan"), timedelta(seconds=-1)),
        *(np.timedelta64("NaT", "s"), np.timedelta64(1, "M")),
    ],
    ids=lambda given: repr(given)[:20],
)
def test_what_is_no_duration_is_refused_by_the_name_of_its_option(given):
    with pytest.raises(InputError, match=r"^wait is .*; give a .*, as in 2s"):
        seconds(given, "wait")


@pytest.mark.parametrize("minute", ["1min", timedelta(minutes=1), np.timedelta64(1, "m")])
def test_jobs_and_solvers_take_rates_and_durations(minute):
    jobs = Jobs.from_transfers(
        [*"ab"], [*"cd"], [125e6, 125e6], bandwidth="1Gbit/s", rate={"a": "25MB/s"}, overhead=minute
    )
    assert sumcolor.schedule(jobs, time_limit="0ms").finish.tolist() == [65, 61]
    with pytest.raises(InputError, match="60"):
        sumcolor.schedule(jobs, finish_by=minute)
    assert sumcolor.color(nx.path_graph(3), time_limit=timedelta(0)).cost == 4


def test_a_doubtful_rate_is_refused_by_its_node():
    with pytest.raises(InputError, match=re.escape("bandwidth['a'] is '100M'; write 100MB/s")):
        Jobs([["a"]], [1], bandwidth={"a": "100M"})


def test_columns_of_timedeltas_become_seconds():
    hours = [timedelta(hours=1), timedelta(hours=2)]
    jobs = Jobs([["a"], ["a"]], hours, release=np.array([0, 2], "m8[m]"))
    assert (jobs.length.tolist(), jobs.release.tolist()) == ([3600, 7200], [0, 120])
    assert jobs.length.dtype == np.int64
    graph = nx.Graph([(1, 2, {"length": timedelta(milliseconds=500)})])
    assert Jobs.from_edges(graph).length.tolist() == [0.5]
    with pytest.raises(InputError, match="give a number"):
        Jobs([["a"], ["a"]], hours, bandwidth=1)
    with pytest.raises(InputError, match=r"length\[1\] is nan"):
        Jobs([["a"], ["a"]], np.array([1, "NaT"], "m8[s]"))


@pytest.mark.parametrize(
    ("length", "options", "shown"),
    [
        (timedelta(hours=2), {}, True),
        (7200, {"bandwidth": {"a": "1B/s"}}, True),
        (3600, {"bandwidth": 1, "overhead": timedelta(hours=1)}, True),
        (7200, {"bandwidth": 1}, False),
    ],
)
def test_a_summary_has_units_if_the_input_had_them(length, options, shown):
    summary = sumcolor.schedule(Jobs([["a"]], [length], **options)).summary()
    assert ("2 h" in str(summary)) == shown
