"""A data frame is read like a file: with the same columns, units and hazards."""

import datetime
import io

import numpy as np
import pandas as pd
import polars as pl
import pytest

import sumcolor
from reference.contents import rows_of, spans_of
from sumcolor import InputError, read_intervals, read_jobs

CSV = """\
Task ID,From,To,Size (GB),weight,not_before,needs
1,a,7,1.5,2,2025-03-14 09:00:00,
2,7,c,2,1,2025-03-14 09:01:00,1
"""
FRAMES = {
    "pandas": lambda text: pd.read_csv(text),
    "pandas, dates": lambda text: pd.read_csv(text, parse_dates=["not_before"]),
    "pandas, nullable": lambda text: pd.read_csv(text).convert_dtypes(),
    "pandas, objects": lambda text: pd.read_csv(text).astype(object),
    "pandas, categories": lambda text: pd.read_csv(text, dtype="category"),
    "pandas, index": lambda text: pd.read_csv(text, index_col=["Task ID", "From"]),
    "polars": lambda text: pl.read_csv(text, try_parse_dates=True),
    "polars, categories": lambda text: pl.read_csv(text).cast({pl.String: pl.Categorical}),
    "lists": lambda text: pd.read_csv(text).to_dict("list"),
    "arrays": lambda text: {each.name: each.to_numpy() for each in pl.read_csv(text)},
}
MINUTE = datetime.timedelta(minutes=1)
any_frame = pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, dict])


@pytest.mark.parametrize("kind", FRAMES)
def test_a_frame_gives_the_jobs_of_its_file(saved, kind):
    for table in (FRAMES[kind](io.StringIO(CSV)), saved(CSV)):
        jobs = read_jobs(table, rate="100MB/s", after="needs")
        assert rows_of(jobs) == [("1", ["a", "7"], 15, 2, 0), ("2", ["7", "c"], 20, 1, 60)]
        assert jobs._dependencies.earlier.tolist() == [0]


@any_frame
def test_cells_may_be_lists_and_timedeltas(frame):
    jobs = read_jobs(frame({"resources": [["a, b", "c"], []], "length": [MINUTE, 1500 * MINUTE]}))
    assert rows_of(jobs) == [(0, ["a, b", "c"], 60, 1, 0), (1, [], 90000, 1, 0)]


def test_a_set_has_one_order_in_every_process():
    jobs = read_jobs(pd.DataFrame({"resources": [set("dbca"), None], "length": 1}))
    assert [names for _, names, *_ in rows_of(jobs)] == [list("abcd"), []]


@pytest.mark.parametrize("unit", ["s", "ns"])
def test_dates_with_a_zone_become_utc(unit):
    start = pd.Series(pd.to_datetime(["2025-03-14 09:00"])).dt.as_unit(unit).dt.tz_localize("CET")
    intervals = read_intervals(pd.DataFrame({"start": start, "end": start + MINUTE}))
    assert intervals.start.astype("M8[s]") == np.datetime64("2025-03-14T08:00:00")


@any_frame
def test_intervals_take_the_names_of_their_columns(frame):
    table = frame({"in": [1, 2], "out": [3.0, 4.5]})
    intervals = read_intervals(table, columns={"start": "in", "end": "out"})
    assert spans_of(intervals) == [(1, 3), (2, 4.5)]


@any_frame
def test_a_bad_cell_is_named_by_its_position(frame):
    with pytest.raises(InputError, match="the data frame, row 1, column 'target' is empty"):
        read_jobs(frame({"source": ["a", "b"], "target": ["b", None], "length": [1, 2]}))


@any_frame
def test_a_run_refuses_the_hazards_of_a_frame(frame):
    table = {"id": ["copy", "delete"], "resources": ["a", "b"], "length": [0, 0]}
    with pytest.warns(UserWarning, match="'parent' is not used"):
        jobs = read_jobs(frame({**table, "parent": [None, "copy"]}))
    with pytest.raises(InputError, match="no-after"):
        sumcolor.run(jobs, pytest.fail)


@pytest.mark.parametrize(("year", "kinds"), [(2020, []), (2200, ["time-of-day"])])
def test_dates_that_a_run_in_python_would_not_wait_for_are_noted(year, kinds):
    jobs = read_jobs({"resources": ["a"], "length": [1], "release": [datetime.date(year, 1, 1)]})
    assert [hazard.kind for hazard in jobs._hazards] == kinds


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        (pd.DataFrame(), "no column for source"),
        (pd.DataFrame([["a", 1, 2]], columns=["resources", "length", "length"]), "could each be"),
        ({"resources": ["a"], "length": [1, 2]}, "differ in length"),
        ({"resources": "ab", "length": [1, 2]}, "'resources' is a str"),
        (pl.LazyFrame(), "path is a LazyFrame; give a file's name or a DataFrame"),
    ],
)
def test_what_is_no_table_says_why(table, complaint):
    with pytest.raises(InputError, match=complaint):
        read_jobs(table)


def test_categories_in_parquet_are_text(tmp_path):
    frame = pl.DataFrame({"resources": ["a"], "length": ["5 min"]})
    frame.cast(pl.Categorical).write_parquet(tmp_path / "jobs")
    assert read_jobs(tmp_path / "jobs").length.tolist() == [300]
