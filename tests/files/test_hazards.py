"""What the reader notes for a run to refuse, and the ordinary files that it leaves alone."""

import datetime
import io
import json
import warnings

import numpy as np
import polars as pl
import pytest
import xlsxwriter

from sumcolor import InputError
from sumcolor._cli.job_options import JobOptions
from sumcolor._files.schemas.plans import load_times

ROW = {"source": "a", "target": "b", "length": 1}


@pytest.fixture
def read(saved):
    def jobs_file(content, **options):
        with warnings.catch_warnings(action="ignore"):
            _, given = JobOptions(**options).read(str(saved(content)))
            given.jobs()
        return given

    return jobs_file


@pytest.fixture
def kinds(read):
    return lambda content, **options: {h.kind for h in read(content, **options).table.hazards}


def with_column(title, cells, ids=None, key="id"):
    ids = range(1, len(cells) + 1) if ids is None else ids
    rows = (f'{id},a,b,5,"{cell}"\n' for id, cell in zip(ids, cells, strict=True))
    return f"{key},source,target,length,{title}\n" + "".join(rows)


def workbook(*rows, number_format="General"):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": number_format})
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row, style)
    return content.getvalue()


@pytest.mark.parametrize("title", ["depends_on", "after_id", "parent", "Vorgänger", "前置"])
@pytest.mark.parametrize(
    ("cells", "ids"),
    [
        (["", "copy"], ["copy", "delete"]),
        (["copy", "-"], ["delete", "copy"]),
        (["keine", "x", "x y"], "xyz"),
        (["[]", "['job 1']", "['job 1', 'job 2']"], ["job 1", "job 2", "job 3"]),
        (["gone", "x", ""], "xyz"),
        (["", 1, 1, 1], None),
        (["", "1.0", "1;2"], None),
        ([0, 1, 0, 3], None),
        ([0, 1, 2, 3], None),
        ([-1, 0, 1], range(3)),
        ([*[""] * 3000, 17], None),
    ],
)
def test_an_unused_order_is_found_under_any_title(kinds, title, cells, ids):
    assert kinds(with_column(title, cells, ids)) == {"no-after"}


@pytest.mark.parametrize(
    ("cells", "ids"),
    [
        ([2, 1, 3, 1], None),
        ([2, 3, 1], None),
        ([0, 1, 1, 0, 1, 1], None),
        ([0, 0, 1, 2, 1, 1, 2, 0], None),
        ([12, 1, 40, 2], None),
        ([1, 2, 3], None),
        (["n2", "n1", ""], ["n1", "n2", "n3"]),
        (["", "ask Bo before x is moved"], "xy"),
    ],
)
def test_a_column_that_only_shares_values_with_the_ids_is_no_order(kinds, cells, ids):
    assert kinds(with_column("other", cells, ids)) == set()


@pytest.mark.parametrize(("low", "high"), [(1, 5), (0, 3), (0, 40), (1, 500)])
def test_random_small_numbers_are_no_order(kinds, low, high):
    for cells in np.random.default_rng(0).integers(low, high, (10, 200)):
        assert kinds(with_column("other", cells)) == set()


def test_the_index_of_a_data_frame_is_no_order(kinds):
    assert kinds(",id,resources,length\n0,1,a,5\n1,2,a,5\n2,3,a,5\n") == set()


def test_an_order_is_found_without_a_column_id(kinds):
    assert kinds(with_column("Vorgänger", ["", "x"], "xy", key="Name")) == {"no-after"}
    assert kinds(with_column("Vorgänger", ["", 1], key="Nr")) == {"no-after"}
    assert kinds("resources,length,after_id\na,1,\na,1,7\n") == {"no-after"}
    assert kinds("resources,length,after_id\na,1,\na,1,-\n") == set()


def test_a_second_order_is_found_beside_the_one_in_use(kinds):
    content = "id,resources,length,one,two\nx,a,1,,\ny,a,1,x,\nz,a,1,,y\n"
    assert kinds(content, after="one") == {"no-after"}
    assert kinds(content.replace(",y\n", ",\n"), after="one") == set()


def test_an_order_may_be_a_column_of_lists(kinds):
    rows = [{"id": 1, **ROW, "first": []}, {"id": 2, **ROW, "first": [1], "tags": {"a": 1}}]
    assert kinds("\n".join(map(json.dumps, rows))) == {"no-after"}


def test_two_spellings_of_a_node_are_noted(kinds):
    assert kinds("source,target,length\ndisk,b,1\n./disk,c,1\n") == {"alike-nodes"}
    assert kinds("resources,length\ndisk;tape,1\ndisk/,1\n") == {"alike-nodes"}
    for name in ("\x1b[32mdisk\x1b[0m", "disk\u200b", "disk tape"):
        assert kinds(f"resources,length\ndisk;tape,1\n{name},1\n") == {"alike-nodes"}
    assert kinds("resources,length\ndisk;tape,1\ndisk 2,1\n") == set()


@pytest.mark.parametrize(
    "sign",
    [
        {"error": "timeout"},
        {"has_more": True},
        {"nextPageToken": "x"},
        {"IsTruncated": True},
        {"total": 2},
        {"links": {"next": "/moves?page=2"}},
        {"meta": {"page": 1, "total_pages": 3}},
        {"_shards": {"failed": 1}},
    ],
)
def test_a_reply_that_failed_or_is_one_page_is_noted(kinds, sign):
    assert kinds(json.dumps({"moves": [ROW], **sign})) == {"failed-export"}
    assert kinds(json.dumps({"result": {"moves": [ROW], **sign}})) == {"failed-export"}


def test_a_whole_reply_is_not_noted(kinds):
    signs = {"error": None, "has_more": False, "next": None, "total": 1, "pages": 1}
    assert kinds(json.dumps({"moves": [ROW], **signs})) == set()
    assert kinds(json.dumps({"x": {**ROW, "count": 9}, "y": {**ROW, "count": 9}})) == set()


WHOLE = "source,target,length,path\na,b,1,/data/photos\n"


@pytest.mark.parametrize(
    "content",
    [
        WHOLE + "a,b,1",
        WHOLE + "a,b,1\n",
        WHOLE + "a,b,1,",
        WHOLE + "a,b,1,/data/",
        WHOLE + "a,b,1,/home\0\0\0\0\0\0",
        (WHOLE + "a,b,1,/").ljust(4096, "x"),
        WHOLE.replace(",", " ") + "a b 1\n",
        "| source | target | length | path |\n|---|---|---|---|\n| a | b | 1 | /da",
        "source | target | length\n-------+--------+-------\n a | b | 1\n(2 rows)\n",
        "   source  target  length  path\n0       a       b       1  /d...\n",
        "p edge 3 2\ne 1 2\ne 2 3\n".replace("3 2", "3 5"),
    ],
    ids=range(11),
)
def test_a_table_that_was_cut_short_is_noted(kinds, content):
    assert kinds(content) == {"failed-export"}


@pytest.mark.parametrize("last", ["a,b,1,/home", "a,b,1,\n", 'a,b,1,"two\nlines"\n', "\n,,\n"])
def test_a_whole_last_row_is_not_noted(kinds, last):
    assert kinds(WHOLE + last) == set()


def test_rows_that_a_tool_left_out_are_an_error(read):
    frame = pl.DataFrame([ROW] * 100)
    with pytest.raises(InputError, match="line 12 stands for rows that were left out"):
        read(str(frame))
    with pytest.raises(InputError, match="stands for rows that were left out"):
        read(str(pytest.importorskip("pandas").DataFrame([ROW] * 100)))


@pytest.mark.parametrize(
    ("cell", "is_noted"),
    [
        *((cell, True) for cell in ("00:00", "23:00", "0:30", "00:30:00", "11:00 PM")),
        *((cell, False) for cell in ("36:00:00", "0:00:05", "1h30m", "3/14/2025 11:00 PM")),
    ],
)
def test_a_time_of_day_is_noted_without_a_warning(saved, cell, is_noted):
    given = JobOptions().read(str(saved(f"resources,length (s),release\na,1,{cell}\n")))[1]
    assert [hazard.kind for hazard in given.table.hazards] == ["time-of-day"] * is_noted


def test_a_column_of_the_type_time_holds_times_of_day(kinds):
    content = io.BytesIO()
    pl.DataFrame([{**ROW, "release": datetime.time(23)}]).write_parquet(content)
    assert kinds(content.getvalue()) == {"time-of-day"}


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("a,b,1\nsource,target,length\nc,d,1\n", "skipped-rows"),
        (json.dumps({"may": [ROW], "june": [ROW]}), "skipped-rows"),
        ("|resources|length|\n|---|---|\n|a|1|\nb 1\n", "skipped-rows"),
        ("source,target,length,relase\na,b,1,5\n", "unused-limit"),
        ("source,target,resources,length\na,b,c,1\n", "unused-limit"),
        ("source,target,length,release\na,b,1,45730.5\n", "doubtful-cell"),
        ("source,target,length,release,Einheit\na,b,1,2,min\n", "doubtful-cell"),
        ("source,target,length\na,b,1\na,b,1\ntotal,b,5\n", "doubtful-cell"),
    ],
)
def test_what_could_skip_a_row_or_start_one_early_is_noted(kinds, content, kind):
    assert kinds(content) == {kind}


def test_what_spoils_only_an_estimate_is_not_noted(kinds):
    assert kinds("source,target,length,Einheit,wieght\na,b,1,min,2\n") == set()


def test_the_hazards_of_a_table_of_nodes_and_of_a_plan_reach_the_jobs(read, kinds, saved):
    nodes = str(saved("a,1\nnode,slots\nb,1\n", "nodes.csv"))
    assert kinds(WHOLE, slots_file=nodes) == {"skipped-rows"}
    nodes = str(saved("node,bandwidth,max_slots\na,1,1\nb,1,1\n", "nodes.csv"))
    assert kinds(WHOLE.replace("length", "size"), slots_file=nodes) == {"unused-limit"}
    nodes = str(saved("node,slots\nc,1\n", "nodes.csv"))
    assert kinds(WHOLE, slots_file=nodes, slots=4) == {"unused-limit"}
    assert kinds(WHOLE, slots_file=nodes) == set()
    given = read(WHOLE)
    with pytest.warns(UserWarning, match="looks cut short"):
        load_times(saved("source,target,start,path\na,b,0", "plan.csv"), given)
    assert [hazard.kind for hazard in given.table.hazards] == ["failed-export"]


@pytest.mark.parametrize("frame", ["[{},{}]", "{}\n{}\n"])
@pytest.mark.parametrize(
    "cells", [["1.10", "2"], ["1e3", "2.0"], ["1.10", '"x"'], ["1" + "0" * 25, "0.50"]]
)
def test_the_numbers_of_json_stay_as_written(read, frame, cells):
    rows = [f'{{"resources": "a", "length": 1.500, "version": {cell}}}' for cell in cells]
    given = read(frame.format(*rows))
    assert given.table.columns[2].to_list() == [cell.strip('"') for cell in cells]
    assert given.length.tolist() == [1.5, 1.5]


@pytest.mark.parametrize(
    ("number_format", "shown"),
    [("General", ["1.1", "2"]), ("0.00", ["1.10", "2.00"]), ("000", ["1.1", "002"])],
)
def test_the_numbers_of_a_sheet_stay_as_shown_unless_that_hides_digits(read, number_format, shown):
    rows = ["resources", "length", "version"], ["a", 1, 1.1], ["a", 1, 2]
    given = read(workbook(*rows, number_format=number_format))
    assert (given.table.columns[2].to_list(), given.length.tolist()) == (shown, [1, 1])
