"""A column that says which jobs come first is found under any title."""

import json

import numpy as np
import pytest

from sumcolor import read_jobs

SIZES = "id,src,dst,size,topic,needs\nx,a,b,1GB,logs,\ny,a,c,500MB,,x\nz,b,c,0,logs,y;x\n"


def with_column(title, cells, ids=None, key="id"):
    ids = range(1, len(cells) + 1) if ids is None else ids
    rows = (f'{id},a,b,5,"{cell}"\n' for id, cell in zip(ids, cells, strict=True))
    return f"{key},source,target,length,{title}\n" + "".join(rows)


ROW = {"source": "a", "target": "b", "length": 1}


@pytest.mark.parametrize("title", ["depends_on", "Blocked by", "needs"])
def test_an_unused_column_of_waits_draws_a_warning(saved, title):
    with pytest.warns(UserWarning, match=f"'{title}' is not used.* give after='{title}'"):
        read_jobs(saved(SIZES.replace("needs", title)), rate=1)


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
