"""Tables whose cells are padded with spaces."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from sumcolor import read_jobs
from sumcolor._files.schemas.jobs import jobs_file
from sumcolor._files.source import Source
from sumcolor._problems.stated_limits import Limits

ONE_MOVE = [("a", "b", 10**7)]


def cells_of(text):
    table = jobs_file(Source("jobs.txt", ".txt", text.encode()), Limits(rate=1)).table
    return [[cell or "" for cell in row] for row in zip(*table.columns, strict=True)]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("aligned-empty-cell.txt", [("a", "b", 1_000_000), ("a", "c", 9_000_000)]),
        ("aligned-unit.txt", [("a", "b", 10**10)]),
        ("psql.txt", ONE_MOVE),
        ("table.md", ONE_MOVE),
    ],
)
def test_a_printed_table_keeps_its_columns(as_saved, moves, name, expected):
    assert moves(as_saved / name) == expected


@given(
    rows=st.lists(
        st.tuples(
            st.sampled_from(["a", "node-with-a-long-name"]),
            st.sampled_from(["b", "rack two"]),
            st.sampled_from(["", "7", "12345678"]),
            st.sampled_from(["5 B", "10 GB", "1000000 bytes"]),
            st.sampled_from(["", "x", "see the log"]),
        ),
        min_size=1,
        max_size=4,
    ),
    pads=st.lists(st.sampled_from([str.ljust, str.rjust]), min_size=5, max_size=5),
    gap=st.sampled_from(["  ", "    "]),
)
def test_a_padded_table_arrives_as_printed(rows, pads, gap):
    lines = [("source", "target", "docs", "size", "note"), *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    padded = (zip(pads, line, widths, strict=True) for line in lines)
    text = "\n".join(gap.join(pad(cell, width) for pad, cell, width in line) for line in padded)
    assert cells_of(text) == [list(row) for row in rows]


def test_a_name_that_is_also_a_unit_stays_a_name():
    assert cells_of("size source target note\n1 us eu x\n") == [["1", "us", "eu", "x"]]
    assert cells_of("size source target\n1 GB us eu\n") == [["1 GB", "us", "eu"]]


def test_a_repeated_header_sets_new_widths(saved, moves):
    first = "source  target  docs  size\na       b             1\n"
    second = "source        target  docs  size\nanother-node  b             2\n"
    assert moves(saved(first + second)) == [("a", "b", 1), ("another-node", "b", 2)]


def test_a_short_row_that_does_not_line_up_draws_a_warning(saved):
    with pytest.warns(UserWarning, match="line 2 has too few cells"):
        read_jobs(saved("source  target  length  note\na  b  1\n"))


@pytest.mark.parametrize("width", [cell_len, len, lambda cell: len(cell.encode())])
@pytest.mark.parametrize("name", ["東京", "東京都の倉庫", "Zu\u0308rich", "Größe", "💾"])
@pytest.mark.parametrize("docs", ["docs", "文書"])
def test_wide_characters_may_be_padded_by_any_measure(width, name, docs):
    rows = [
        [name, "b", "10", "1000000", "1"],
        [name, "c", "", "9000000", "2"],
        ["a", "d", "", "5", "3"],
    ]
    lines = [["source", "target", docs, "size", "shard"], *rows]
    widths = [max(map(width, column)) + 2 for column in zip(*lines, strict=True)]
    padded = (zip(line, widths, strict=True) for line in lines)
    text = "\n".join("".join(cell + " " * (w - width(cell)) for cell, w in line) for line in padded)
    assert cells_of(text) == rows


def test_a_row_that_lines_up_in_two_ways_draws_a_warning():
    with pytest.warns(UserWarning, match="depend on how wide its characters are"):
        cells_of("size  source  target    a   b\n1     x       東京東京      7\n")


@pytest.mark.parametrize(
    "index",
    [
        [0, 1],
        [9, 1000],
        pd.Index(["x", "yy"], name="id"),
        pd.date_range("2025-03-14 09:00", periods=2),
    ],
)
@pytest.mark.parametrize("title", ["size", "Size (MB)"])
def test_pandas_prints_an_index_without_a_title(saved, moves, index, title):
    sizes = ["10 MB", "2 MB"] if title == "size" else [10, 2]
    frame = pd.DataFrame({"source": ["a", "rack two"], "target": "b", title: sizes}, index=index)
    assert moves(saved(frame.to_string())) == [*ONE_MOVE, ("rack two", "b", 2 * 10**6)]


def test_an_indented_header_is_not_taken_for_an_index(saved, moves):
    assert moves(saved("    source target size\na  b  10 MB\n")) == ONE_MOVE
