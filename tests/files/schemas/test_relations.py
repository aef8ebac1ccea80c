"""The columns of groups, and of jobs to wait for."""

import polars as pl
import pytest

from sumcolor import InputError, read_jobs

SIZES = "id,src,dst,size,topic,needs\nx,a,b,1GB,logs,\ny,a,c,500MB,,x\nz,b,c,0,logs,y;x\n"


def waits(jobs):
    return list(zip(jobs._dependencies.later(), jobs._dependencies.earlier, strict=True))


@pytest.mark.parametrize("other", ["Acme", "acme.", "\uff41cme"])
def test_one_group_under_two_names_draws_a_warning(saved, other):
    path = saved(f"source,target,length,tenant\na,b,1,acme\na,b,1,{other}\n")
    with pytest.warns(UserWarning, match="if they are one, spell them alike"):
        read_jobs(path, group_by="tenant")


def test_an_id_to_wait_for_may_be_written_as_a_float(saved):
    jobs = read_jobs(saved("id,resources,length,needs\n7,a,1,\n8,b,1,7.0\n"), after="needs")
    assert jobs._dependencies.earlier.tolist() == [0]


def test_groups_and_waits_are_never_guessed_from_a_header(saved):
    with pytest.warns(UserWarning, match="give after='after'"):
        jobs = read_jobs(saved(SIZES.replace("topic,needs", "group,after")), rate=1)
    assert (jobs._groups, jobs._dependencies) == (None, None)


@pytest.mark.parametrize(
    ("column", "labels", "codes"),
    [
        ("Topic", ["logs"], [0, 1, 0]),
        ("src", ["a", "b"], [0, 0, 1]),
        ("source", ["a", "b"], [0, 0, 1]),
    ],
)
def test_groups_come_from_a_header_or_a_role(saved, column, labels, codes):
    groups = read_jobs(saved(SIZES), rate=1, group_by=column, after="needs")._groups
    assert (groups.labels.tolist(), groups.codes.tolist()) == (labels, codes)


@pytest.mark.parametrize("cell", ["y;x", "x|y", '"x, y"', "\"['x', 'y']\"", '"{y,x,x}"'])
def test_after_is_written_like_resources(saved, cell):
    jobs = read_jobs(saved(SIZES.replace("y;x", cell)), rate=1, after="needs")
    assert waits(jobs) == [(1, 0), (2, 0), (2, 1)]


def test_an_id_with_a_space_is_not_split(saved):
    path = saved("id,resources,length,needs\ncopy it,a,1,\nverify it,a,1,copy it\n")
    assert waits(read_jobs(path, after="needs")) == [(1, 0)]


@pytest.mark.parametrize("needs", [[None, [7], []], [None, 7.0, None]])
def test_after_may_be_typed(tmp_path, needs):
    frame = pl.DataFrame({"id": [7, 8, 9], "resources": "a", "length": 1, "needs": needs})
    frame.write_parquet(tmp_path / "jobs.parquet")
    assert waits(read_jobs(tmp_path / "jobs.parquet", after="needs")) == [(1, 0)]


def test_a_column_in_which_no_job_waits_is_no_dependency(saved):
    assert read_jobs(saved("id,resources,length,n\nx,a,1,\n"), after="n")._dependencies is None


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
        (
            "p edge 2 1\ne 1 2\n",
            {"group_by": "x"},
            "DIMACS graph has no columns; drop rate and group_by",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*'needs' is not used")
def test_bad_input_is_named(saved, text, options, message):
    with pytest.raises(InputError, match=message):
        read_jobs(saved(text), rate=1, **options)
