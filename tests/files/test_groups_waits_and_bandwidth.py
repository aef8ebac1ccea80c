"""The keywords of `read_jobs` for bandwidth, groups and dependencies, and the table of nodes."""

from collections import defaultdict

import polars as pl
import pytest

from sumcolor import InputError, read_jobs
from sumcolor._files.schemas.nodes import node_limits
from sumcolor._files.source import load

SIZES = "id,src,dst,size,topic,needs\nx,a,b,1GB,logs,\ny,a,c,500MB,,x\nz,b,c,0,logs,y;x\n"


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text)
        return tmp_path / "table.csv"

    return write


def waits(jobs):
    return list(zip(jobs._dependencies.later(), jobs._dependencies.earlier, strict=True))


def test_with_bandwidth_sizes_stay_bytes_and_speeds_have_units(file):
    bandwidth = defaultdict(lambda: "8Gbit/s", c="100MB/s")
    jobs = read_jobs(
        file(SIZES), bandwidth=bandwidth, rate="500MB/s", overhead={"a": "1min"}, after="needs"
    )
    assert jobs.length.tolist() == [1e9, 5e8, 0]
    assert jobs._least_durations().tolist() == [62, 65, 0]


def test_without_bandwidth_the_overhead_is_added_to_each_length(file):
    jobs = read_jobs(file(SIZES), rate="100MB/s", overhead="2s", after="needs")
    assert jobs.length.tolist() == [12, 7, 2]


def test_groups_and_waits_are_never_guessed_from_a_header(file):
    with pytest.warns(UserWarning, match="give after='after'"):
        jobs = read_jobs(file(SIZES.replace("topic,needs", "group,after")), rate=1)
    assert (jobs._groups, jobs._dependencies) == (None, None)


@pytest.mark.parametrize(
    ("column", "labels", "codes"),
    [
        ("Topic", ["logs"], [0, 1, 0]),
        ("src", ["a", "b"], [0, 0, 1]),
        ("source", ["a", "b"], [0, 0, 1]),
    ],
)
def test_groups_come_from_a_header_or_a_role(file, column, labels, codes):
    groups = read_jobs(file(SIZES), rate=1, group_by=column, after="needs")._groups
    assert (groups.labels.tolist(), groups.codes.tolist()) == (labels, codes)


@pytest.mark.parametrize("cell", ["y;x", "x|y", '"x, y"', "\"['x', 'y']\"", '"{y,x,x}"'])
def test_after_is_written_like_resources(file, cell):
    jobs = read_jobs(file(SIZES.replace("y;x", cell)), rate=1, after="needs")
    assert waits(jobs) == [(1, 0), (2, 0), (2, 1)]


def test_an_id_with_a_space_is_not_split(file):
    path = file("id,resources,length,needs\ncopy it,a,1,\nverify it,a,1,copy it\n")
    assert waits(read_jobs(path, after="needs")) == [(1, 0)]


@pytest.mark.parametrize("needs", [[None, [7], []], [None, 7.0, None]])
def test_after_may_be_typed(tmp_path, needs):
    frame = pl.DataFrame({"id": [7, 8, 9], "resources": "a", "length": 1, "needs": needs})
    frame.write_parquet(tmp_path / "jobs.parquet")
    assert waits(read_jobs(tmp_path / "jobs.parquet", after="needs")) == [(1, 0)]


def test_a_column_in_which_no_job_waits_is_no_dependency(file):
    assert read_jobs(file("id,resources,length,n\nx,a,1,\n"), after="n")._dependencies is None


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (SIZES.replace("y;x", "w"), {"after": "needs"}, "line 4.*'z' is after 'w', which no job"),
        (SIZES.replace("y;x", "z"), {"after": "needs"}, r"'z' \(line 4\) is after itself"),
        (
            SIZES.replace("logs,\n", "logs,y\n"),
            {"after": "needs"},
            r"cycle: 'x' \(line 2\) after 'y' \(line 3\) after 'x'",
        ),
        (SIZES.replace("id,", "name,"), {"after": "needs"}, "no ids for 'needs' to refer to"),
        (SIZES, {"group_by": "tpoic"}, "no column is named 'tpoic'.*'topic'"),
        (SIZES, {"group_by": 3}, "give its header as text"),
        (SIZES, {"bandwidth": "0MB/s"}, "bandwidth is '0MB/s'; give a speed over 0"),
        (SIZES, {"bandwidth": {"a": 1, "b": 1}}, "bandwidth has no value for 'c'"),
        (SIZES, {"bandwidth": 1e-99}, "line 2, column 'size'.*overflow"),
        (SIZES, {"overhead": "-2s"}, "overhead is '-2s'; give a time of 0 or more"),
        (SIZES, {"overhead": {"a": 1}}, "overhead by node needs bandwidth"),
        ("source,target,length\na,b,1\n", {"bandwidth": 1}, "no sizes for the bandwidth"),
        ("p edge 2 1\ne 1 2\n", {"group_by": "x"}, "DIMACS graph has no columns; drop group_by"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*'needs' is not used")
def test_bad_input_is_named(file, text, options, message):
    with pytest.raises(InputError, match=message):
        read_jobs(file(text), rate=1, **options)


def test_the_table_of_nodes_has_slots_and_bandwidth_by_direction(file):
    path = file("node,slots,bandwidth,direction\na,2,,\na,,8Gbit/s,IN\na,,5,out\nb,3,1kB/s,both\n")
    slots, bandwidth = node_limits(load(path), duplex=True)
    assert (slots, bandwidth) == ({"a": 2, "b": 3}, {"a": {"in": 1e9, "out": 5}, "b": 1000})


@pytest.mark.parametrize("header", ["Bandwidth (MB/s)", "bandwidth_in_MBps", "bandwidth_MB_s"])
def test_the_header_may_give_the_unit_of_bandwidth(file, header):
    path = file(f"node,{header}\na,2\nb,1GB/s\n")
    assert node_limits(load(path), duplex=False) == ({}, {"a": 2e6, "b": 1e9})


@pytest.mark.parametrize(
    ("rows", "duplex", "message"),
    [
        ("a,1,,in", False, "a direction needs duplex=True"),
        ("a,1,,up", True, "write in, out or both"),
        ("a,1,,in\na,2,,", True, "line 3.*duplicate of line 2"),
        ("a,,0,", False, "line 2, column 'bandwidth' is '0'; give a speed over 0"),
        ("a,,,", False, "column 'slots' is empty"),
    ],
)
def test_a_bad_row_of_the_table_of_nodes_is_named(file, rows, duplex, message):
    with pytest.raises(InputError, match=message):
        node_limits(load(file(f"node,slots,bandwidth,direction\n{rows}\n")), duplex)


@pytest.mark.parametrize("title", ["depends_on", "Blocked by", "needs"])
def test_an_unused_column_of_waits_draws_a_warning(file, title):
    with pytest.warns(UserWarning, match=f"'{title}' is not used.* give after='{title}'"):
        read_jobs(file(SIZES.replace("needs", title)), rate=1)


@pytest.mark.parametrize(
    "content",
    [
        "id,resources,length,after\nx,a,1,\ny,a,1, \nz,a,1,[]\n",
        '{"id": "x", "resources": "a", "length": 1, "after": []}\n',
        '{"id": "x", "resources": "a", "length": 1, "after": null}\n',
    ],
)
def test_an_empty_column_of_waits_loses_nothing(saved, content):
    assert read_jobs(saved(content))._dependencies is None


def test_a_column_with_another_role_is_not_taken_for_waits(saved):
    path = saved("resources,length,after\na,1,5\n")
    assert read_jobs(path, columns={"release": "after"}).release.tolist() == [5]
