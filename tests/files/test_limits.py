"""A file that would fill the memory is refused by a stated limit."""

import json

import pytest

from sumcolor import InputError, read_dimacs, read_intervals, read_jobs

LONG = "x" * 10_000_001
ROW = {"source": "a", "target": "b", "length": 1}


def test_a_stray_cell_in_a_sheets_far_corner_is_named(as_saved):
    with pytest.raises(InputError, match=r"10,000,000 cells, so clear stray cells .* XFD1048576"):
        read_jobs(as_saved / "stray-corner-cell.xlsx", rate=1)


@pytest.mark.parametrize(
    ("read", "name", "content"),
    [
        (read_jobs, "a.csv", "source,target,length\na,{},1\n"),
        (read_jobs, "a.jsonl", json.dumps(ROW) + '\n{"note": "{}"}\n'),
        (read_intervals, "a.bed", "chr1\t1\t2\nchr1\t1\t2\t{}\n"),
        (read_dimacs, "a.col", "p edge 1 0\nc {}\n"),
    ],
)
def test_a_long_line_is_refused(saved, read, name, content):
    with pytest.raises(InputError, match="line 2: it is longer than the limit of 10,000,000"):
        read(saved(content.replace("{}", LONG), name))


def test_a_long_cell_is_refused(saved):
    with pytest.raises(InputError, match="column 2 is longer than the limit of 10,000,000"):
        read_jobs(saved(json.dumps([{**ROW, "target": LONG}])))


def test_a_long_cell_outside_regular_csv_is_not_blamed_on_a_quote_alone(saved):
    with pytest.raises(InputError, match="or a cell is longer than 131,072 characters"):
        read_jobs(saved(f"source target length\na {LONG[:200_000]} 1\n"))


def test_too_many_columns_are_refused(saved):
    with pytest.raises(InputError, match="limit of 20,000 columns"):
        read_jobs(saved("source,target,length" + ",x" * 20_000 + "\n"))


def test_a_key_for_each_row_is_refused_unless_it_is_nested(saved):
    rows = range(4000)
    with pytest.raises(InputError, match="4,000 rows of 4,003 columns and is nearly empty"):
        read_jobs(saved("\n".join(json.dumps({**ROW, f"k{row}": 1}) for row in rows)))
    nested = "\n".join(json.dumps({**ROW, "tags": {f"k{row}": 1}}) for row in rows)
    assert len(read_jobs(saved(nested))) == 4000
