"""Jobs from a table: its names, its empty cells and its options."""

from collections import defaultdict

import polars as pl
import pytest

from reference.contents import resources_of, rows_of
from sumcolor import InputError, Jobs, read_jobs, sg


def with_releases(saved, *cells):
    return saved("resources,length,release\n" + "".join(f"a,1,{cell}\n" for cell in cells))


SIZES = "id,src,dst,size,topic,needs\nx,a,b,1GB,logs,\ny,a,c,500MB,,x\nz,b,c,0,logs,y;x\n"


HEADER = "id,source,target,length,weight,release\n"


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("letter-case.csv", "'node1' and 'Node1' differ only in case"),
        ("host-and-path.csv", "'node1:/data/a' and 'node1:/data/b' are on one host"),
    ],
)
def test_one_node_under_two_names_draws_a_warning(as_saved, moves, name, warning):
    with pytest.warns(UserWarning, match=warning):
        assert len(moves(as_saved / name)) == 2


@pytest.mark.parametrize(
    "names", [("/mnt/a", "/mnt/b"), ("h:9200", "h:9201"), ("s3://one/x", "s3://two/x")]
)
def test_folders_ports_and_buckets_are_nodes_of_their_own(saved, moves, names):
    assert moves(saved("source,target,size\n{},{},1\n".format(*names))) == [(*names, 1)]


def test_the_null_of_a_database_is_an_empty_cell(as_saved, saved):
    with pytest.warns(UserWarning, match="line 2, column 'weight' is empty"):
        assert read_jobs(as_saved / "mysql-null.tsv").weight.tolist() == [1, 2]
    path = with_releases(saved, "NULL", r"\N", "NULL", "2025-03-14", "2025-03-15")
    with pytest.warns(UserWarning, match="'release' is empty, as are 2 more"):
        assert read_jobs(path).release.tolist() == [0, 0, 0, 0, 86400]
    jobs = read_jobs(saved("id,resources,length,after\nx,a,1,NULL\ny,a,1,x\n"), after="after")
    assert jobs._dependencies.offsets.tolist() == [0, 0, 1]
    with pytest.warns(UserWarning, match="has a node 'NULL'"):
        assert rows_of(read_jobs(saved("source,target,length\na,NULL,1\n")))[0][1] == ["a", "NULL"]


def test_with_bandwidth_sizes_stay_bytes_and_speeds_have_units(saved):
    bandwidth = defaultdict(lambda: "8Gbit/s", c="100MB/s")
    jobs = read_jobs(
        saved(SIZES), bandwidth=bandwidth, rate="500MB/s", overhead={"a": "1min"}, after="needs"
    )
    assert jobs.length.tolist() == [1e9, 5e8, 0]
    assert jobs._least_durations().tolist() == [62, 65, 0]


def test_without_bandwidth_the_overhead_is_added_to_each_length(saved):
    jobs = read_jobs(saved(SIZES), rate="100MB/s", overhead="2s", after="needs")
    assert jobs.length.tolist() == [12, 7, 2]


def test_a_file_and_its_columns_give_the_same_plan(saved):
    columns = {"source": list("bacab"), "target": list("acbbb"), "length": [5, 3, 4, 3, 1]}
    path = saved(pl.DataFrame(columns).write_csv())
    for limits in ({}, {"slots": {"b": 2}}, {"duplex": True}, {"slots": 3, "max_parallel": 2}):
        expected = sg(Jobs.from_transfers(**columns, **limits))
        assert sg(read_jobs(path, **limits)).to_dict() == expected.to_dict()


def test_whole_numbers_stay_exact(saved):
    jobs = read_jobs(saved(f"source,target,length,release\na,b,{2**53 + 1},12.0\n"))
    assert jobs.length.tolist() == [2**53 + 1]
    assert jobs.release.dtype.kind == "i"


def test_a_header_alone_is_no_jobs(saved):
    assert len(read_jobs(saved(HEADER))) == 0


@pytest.mark.parametrize(
    "cells",
    [
        ["disk 1;tape", "", "tape"],
        ["disk 1 | tape", " ", "tape"],
        ["disk 1, tape", None, "tape,"],
        ['["disk 1", "tape"]', "[]", '["tape"]'],
        ["['disk 1', 'tape']", "[]", "['tape']"],
        ['{"disk 1",tape}', "{}", "{tape}"],
        ["[disk 1, tape]", "", "tape"],
        ["[disk 1; tape]", "[]", "[tape]"],
        ["{'disk 1', 'tape'}", "set()", "{'tape'}"],
        [["disk 1", "tape"], [], ["tape"]],
    ],
)
def test_resources_are_a_list_in_any_usual_spelling(tmp_path, cells):
    frame, path = pl.DataFrame({"resources": cells, "length": [1, 2, 3]}), tmp_path / "jobs"
    (frame.write_parquet if isinstance(cells[0], list) else frame.write_csv)(path)
    assert resources_of(read_jobs(path)) == [["disk 1", "tape"], [], ["tape"]]


def test_brackets_may_be_a_part_of_a_name(saved):
    jobs = read_jobs(saved("resources,length\n[old];tape,1\n[old],1\n"))
    assert resources_of(jobs) == [["[old]", "tape"], ["[old]"]]


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ("z,,b,1,1,0", "column 'source' is empty; give a name"),
        ("z,a,,,,", "column 'target' is empty"),
        ("z,a,b,,1,0", "column 'length' is empty"),
        ("z,a,b,n/a,1,0", "column 'length' is 'n/a'"),
        ("z,a,b,-1,1,0", "column 'length' is '-1'; it must not be negative"),
        ("z,a,b,NaN,1,0", "column 'length' is 'NaN'"),
        ("z,a,b,1e999,1,0", "column 'length' is '1e999'; give a finite number"),
        (f"z,a,b,{2**70},1,0", f"column 'length' is '{2**70}'; that would overflow"),
        ("z,a,b,1,-2,0", "column 'weight' is '-2'"),
        ("z,a,b,1,1,soon", "column 'release' is 'soon'"),
        ("y,a,b,1,1,0", "column 'id' is 'y'; that is a duplicate of line 6"),
    ],
)
def test_a_bad_cell_is_named_by_its_line_column_and_value(saved, row, complaint):
    # The title, the empty row and the line break within a cell all count as lines.
    path = saved(f'Moves\n{HEADER}x,"two\nlines",b,1,1,0\n\ny,a,b,1,1,0\n{row}\n')
    with pytest.raises(InputError, match=f"input.csv, line 7, {complaint}"):
        read_jobs(path)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (HEADER + "x,a,b,1,,0\n", "line 2, column 'weight' is empty; an empty weight counts as 1"),
        ("source,target,length,wieght\na,b,1,5\n", "'wieght' is not used"),
        ("source,target,length,Priority\na,b,1,5\n", "'Priority' is not used"),
        ("source,target,length,release time (UTC)\na,b,1,5\n", "UTC.' is not used"),
        ("source,target,length,release (min)\na,b,1,5\n", "the lengths count as seconds"),
        ("source,target,resources,length\na,b,c,1\n", "'resources' is not used"),
        ("resources,length\ndisk tape,1\n", "was split at its spaces"),
        ("source,target,length\ncaf\u00e9,cafe\u0301,1\n", "differ in Unicode form"),
        ("source,target,length\na,b,1:30\n", "read as hours and minutes"),
        ("source,target,length\na,b,1\na,b,1\ntotal,b,5\n", "line 4 looks like a total"),
    ],
)
def test_an_assumption_is_stated(saved, content, warning):
    with pytest.warns(UserWarning, match=warning):
        assert set(read_jobs(saved(content)).weight) == {1}


def test_slots_for_a_node_that_is_not_there_are_pointed_out(saved):
    with pytest.raises(InputError, match="uses 7, given slots, and '7' is not listed"):
        read_jobs(saved("source,target,length\n7,8,1\n"), slots={7: 2})


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"columns": {"sauce": "x"}}, "'sauce' is not a role; the roles are source"),
        ({"columns": {"weight": "x"}}, "no column is named 'x' .for weight."),
        ({"columns": ["source"]}, "give a mapping from role to header"),
        ({"slots": 0}, "slots is 0; give a whole number of at least 1"),
        ({"duplex": True}, "duplex needs the columns source and target"),
        ({"rate": "1MB/s"}, "has no sizes for the rate to apply to"),
    ],
)
def test_an_option_that_does_not_fit_says_what_to_change(saved, options, complaint):
    with pytest.raises(InputError, match=complaint):
        read_jobs(saved("resources,length\na,1\n"), **options)
