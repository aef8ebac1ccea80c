"""Intervals, Permutation and Trapezoids: who conflicts, what they take and what they refuse."""

import datetime
import math
import pickle
import random

import numpy as np
import pandas as pd
import polars as pl
import pytest

import sumcolor
from reference import colorings, graph_classes
from sumcolor import InputError, Intervals, Permutation, Trapezoids


def conflicts(shapes):
    return sorted(zip(*(ends.tolist() for ends in shapes._core.edges()), strict=True))


@pytest.mark.parametrize("closed", [False, True])
def test_intervals_conflict_as_defined(closed):
    rng = random.Random(closed)
    for count in [*range(20), 200]:
        start, end = graph_classes.random_spans(rng, count)
        expected = sorted(colorings.interval_graph(start, end, closed).edges)
        intervals = Intervals(start, end, closed=closed)
        assert conflicts(intervals) == expected
        assert conflicts(pickle.loads(pickle.dumps(intervals))) == expected
        assert conflicts(Trapezoids(np.c_[start], np.c_[end], closed=closed)) == expected


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("lines", [2, 3])
def test_trapezoids_conflict_as_defined(lines, closed):
    rng = random.Random(lines)
    for count in range(1, 30):
        start, end = graph_classes.random_trapezoids(rng, count, lines)
        expected = sorted(colorings.trapezoid_graph(start, end, closed).edges)
        trapezoids = Trapezoids(start, end, closed=closed)
        assert conflicts(trapezoids) == expected
        assert conflicts(pickle.loads(pickle.dumps(trapezoids))) == expected


def test_a_permutation_conflicts_as_defined():
    rng = random.Random(0)
    for count in range(30):
        order = [rng.randrange(-count, count) / 2 for _ in range(count)]
        assert conflicts(Permutation(order)) == sorted(colorings.permutation_graph(order).edges)


@pytest.mark.parametrize(
    "points",
    [
        np.arange(5000),
        np.arange(5000) * 1e-300,
        np.sinh(np.linspace(-700, 700, 5000)),
        np.r_[-(2**63), 2**62 + np.arange(4998), 2**63 - 1],
        np.r_[1 + np.arange(4999) * 2.0**-52, 1e300],
    ],
    ids=["small", "tiny", "both signs", "whole range", "last bit"],
)
def test_many_ends_are_compared_exactly(points):
    rng = np.random.default_rng(0)
    first = rng.integers(len(points), size=4000)
    last = np.minimum(first + rng.integers(4, size=4000), len(points) - 1)
    overlaps = np.maximum.outer(first, first) < np.minimum.outer(last, last)
    expected = list(map(tuple, np.argwhere(np.triu(overlaps, 1)).tolist()))
    assert conflicts(Intervals(points[first], points[last])) == expected


def test_columns_long_enough_to_be_sorted_side_by_side():
    place = np.random.default_rng(0).permutation(60_000)
    item = np.argsort(place)
    expected = np.sort(np.c_[item[:-1], item[1:]]).tolist()
    assert conflicts(Intervals(place, place + 2)) == sorted(map(tuple, expected))


@pytest.mark.parametrize(
    ("start", "end", "half_open", "closed"),
    [
        ([0, 1], [1, 2], [], [(0, 1)]),
        ([-1.0, 0.0], [-0.0, 1.0], [], [(0, 1)]),
        ([0, 1], [2, 1], [], [(0, 1)]),
        ([1, 1], [1, 1], [], [(0, 1)]),
        ([0, 0], [1, 1], [(0, 1)], [(0, 1)]),
        ([0, 1], [1.5, 2.0], [(0, 1)], [(0, 1)]),
    ],
    ids=["touching", "signed zero", "empty inside", "both empty", "duplicates", "mixed types"],
)
def test_borderline_intervals(start, end, half_open, closed):
    assert conflicts(Intervals(start, end)) == half_open
    assert conflicts(Intervals(start, end, closed=True)) == closed


@pytest.mark.parametrize("solver", [sumcolor.acs, sumcolor.max_is, sumcolor.nicoloso])
def test_empty_intervals_get_the_first_color(solver):
    result = solver(Intervals([0, 0, 1, 1], [3, 3, 1, 1]))
    assert (result.colors[2:].tolist(), result.cost, result.lower_bound) == ([1, 1], 5, 5)


def days(*numbers):
    return np.datetime64("2024-01-01") + np.array(numbers, "timedelta64[D]")


def hours(*numbers, zone=None):
    return [datetime.datetime(2024, 1, 1, hour, tzinfo=zone) for hour in numbers]


ONE_HOUR_EAST = datetime.timezone(datetime.timedelta(hours=1))


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ((0, 1, 2), range(2, 5)),
        (np.array([0, 9, 1, 9, 2], np.uint8)[::2], np.array([2, 3, 4], ">f4")),
        (pd.Series([0, 1, 2], index=[2, 1, 0]), pl.Series([2, 3, 4])),
        (days(0, 1, 2), days(2, 3, 4).astype("datetime64[ns]")),
        (days(0, 1, 2) - days(0), days(2, 3, 4) - days(0)),
        (hours(0, 1, 2), pl.Series(hours(2, 3, 4))),
        (hours(1, 2, 3, zone=ONE_HOUR_EAST), pd.Series(hours(2, 3, 4, zone=datetime.UTC))),
    ],
    ids=["python", "numpy", "tables", "dates", "durations", "datetimes", "zones"],
)
def test_any_kind_of_column_will_do(start, end):
    assert conflicts(Intervals(start, end)) == [(0, 1), (1, 2)]


def test_ids_are_never_coerced():
    ids = [1, "1", (1, 2), 1.5, None]
    result = sumcolor.acs(Permutation(range(5), ids=ids))
    assert [(type(item), item) for item in result.to_dict()] == [(type(i), i) for i in ids]


def test_shapes_and_the_callers_arrays_cannot_change_each_other():
    start, end, weight, ids = (np.array(pair) for pair in ([0, 1], [2, 3], [1, 5], [7, 8]))
    intervals = Intervals(start, end, weight=weight, ids=ids)
    for array in (start, end, weight, ids):
        array[:] = 0
    for copy in (intervals, pickle.loads(pickle.dumps(intervals))):
        columns = [copy.start, copy.end, copy.weight, copy.ids]
        assert [column.tolist() for column in columns] == [[0, 1], [2, 3], [1, 5], [7, 8]]
        assert not any(column.flags.writeable for column in columns)
        assert sumcolor.acs(copy).to_dict() == {7: 2, 8: 1}


def test_a_solver_may_replace_or_drop_the_weights():
    intervals = Intervals([0, 0], [1, 1], weight=[1, 5])
    assert sumcolor.acs(intervals, weight=[9, 1]).colors.tolist() == [1, 2]
    assert sumcolor.acs(intervals, weight=None).cost == 3
    with pytest.raises(InputError, match=r"weight is 'size'.*give a column"):
        sumcolor.acs(intervals, weight="size")


@pytest.mark.parametrize(
    ("start", "end", "message"),
    [
        ([0, math.nan], [1, 2], r"start\[1\] is nan"),
        ([0, 1], [1, math.inf], r"end\[1\] is inf"),
        ([0, 5], [1, 4], r"end\[1\] is 4, before its start 5"),
        ([0, 1], [1], "end has 1 values for 2 items"),
        ([0, "1"], [1, 2], r"start\[1\] is '1'"),
        ([0, None], [1, 2], r"start\[1\] is None"),
        ([0], [2**70], r"end\[0\] .*overflow"),
        ([2**60 + 1], [1e19], r"start\[0\] .*same type"),
        (0, 1, "start is a single int"),
        ([[0, 1]], [[1, 2]], r"start has shape \(1, 2\)"),
        (days(0), [1], "numbers for both, or times for both"),
        (days(0, 1), np.array(["2025", "NaT"], "datetime64[D]"), r"end\[1\] is NaT"),
        (hours(0) + hours(1, zone=datetime.UTC), hours(2, 3), r"start\[1\] .*time zone"),
        (np.ma.masked_equal([0, 1], 1), [1, 2], r"start\[1\] .*masked"),
    ],
)
def test_bad_intervals_are_named(start, end, message):
    with pytest.raises(InputError, match=message):
        Intervals(start, end)


@pytest.mark.parametrize(
    ("start", "end", "message"),
    [
        ([0, 1], [1, 2], r"start has shape \(2,\)"),
        ([[], []], [[], []], r"start has shape \(2, 0\)"),
        ([[0, 1], [2]], [[1, 2], [3, 4]], "start has rows of different lengths"),
        ([[0, 1]], [[1, 2, 3]], r"end has shape \(1, 3\)"),
        ([[0, 0], [0, 5]], [[1, 1], [1, 4]], r"end\[:, 1\]\[1\] is 4, before its start 5"),
        ([[0, math.nan]], [[1, 1]], r"start\[:, 1\]\[0\] is nan"),
    ],
)
def test_bad_trapezoids_are_named(start, end, message):
    with pytest.raises(InputError, match=message):
        Trapezoids(start, end)


@pytest.mark.parametrize(
    ("order", "message"),
    [([0, math.nan], r"order\[1\] is nan"), (["b", "a"], r"order\[0\] is 'b'"), (3, "single int")],
)
def test_a_bad_order_is_named(order, message):
    with pytest.raises(InputError, match=message):
        Permutation(order)


@pytest.mark.parametrize(
    "two_items",
    [
        lambda **options: Intervals([0, 1], [2, 3], **options),
        lambda **options: Permutation([1, 0], **options),
        lambda **options: Trapezoids([[0, 0], [1, 1]], [[2, 2], [3, 3]], **options),
    ],
    ids=["Intervals", "Permutation", "Trapezoids"],
)
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weight": [1, -1]}, r"weight\[1\] is -1"),
        ({"weight": [1, math.nan]}, r"weight\[1\] is nan"),
        ({"weight": [1, 1e200]}, r"weight\[1\] .*overflow"),
        ({"weight": [1, 2**60]}, r"weight\[1\] .*2\*\*53"),
        ({"weight": [1]}, "weight has 1 values for 2 items"),
        ({"ids": ["a", "a"]}, r"ids\[1\] is 'a', a duplicate"),
        ({"ids": ["a", ["b"]]}, r"ids\[1\] .*not hashable"),
        ({"ids": "ab"}, "ids: a str"),
        ({"ids": ["a"]}, "ids has 1 values for 2 items"),
    ],
)
def test_bad_weights_and_ids_are_named(two_items, options, message):
    with pytest.raises(InputError, match=message):
        two_items(**options)


def test_closed_must_be_true_or_false():
    with pytest.raises(InputError, match="closed is 'left'"):
        Intervals([0], [1], closed="left")
