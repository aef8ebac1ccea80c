"""Two spellings of one node, and limits that were given for a name that no job uses."""

from collections import defaultdict
from functools import partial
from pathlib import Path

import networkx as nx
import pytest

from sumcolor import InputError, Jobs, color
from sumcolor._problems.names import alike_nodes


def kinds_of(*names):
    return [hazard.kind for hazard in alike_nodes(Jobs([names], [1])._holdings.names)]


@pytest.mark.parametrize(
    "names",
    [
        *(("disk", other) for other in ("disk/", "./disk", "Disk", "disk.", "disk/.", "disk ")),
        ("/mnt/a", "/mnt//b/../a"),
        ("caf\u00e9", "cafe\u0301"),
        ("D:\\a", "d:/b"),
        ("host:/a", "host:/b"),
        ("host", "me@host:/b"),
        ("s3://one/x", "s3://one/y"),
        (Path("disk"), "disk"),
        (b"disk", "disk"),
        (7, "7.0"),
    ],
)
def test_spellings_of_one_node_are_a_hazard(names):
    assert kinds_of("other", *names) == ["alike-nodes"]


@pytest.mark.parametrize(
    "names",
    [
        ("/mnt/a", "/mnt/b", "mnt/a", "/"),
        ("h:9200", "h:9201"),
        ("s3://one/x", "s3://two/x"),
        ("007", "7", ".", ".."),
        (1, 2),
        (("a", 1), ("A", 1), None),
    ],
)
def test_other_nodes_are_none(names):
    assert kinds_of(*names) == []


@pytest.mark.parametrize("option", ["slots", "bandwidth", "rate", "overhead"])
@pytest.mark.parametrize(
    "wrong", ["Store-1", "store1", "store-01", "stor-1", "stoore-1", "stroe-1", "store-1.lan"]
)
def test_a_misspelt_node_is_refused(option, wrong):
    limits = {"bandwidth": 9, option: {wrong: 2}}
    with pytest.raises(InputError, match=f"uses '{wrong}', given {option}, and 'store-1' is not"):
        Jobs.from_transfers(["store-1"], ["b"], [1], **limits)


def test_a_table_of_all_nodes_may_list_idle_ones():
    jobs = Jobs.from_transfers(["sda"], ["b"], [1], slots={"sda": 2, "sdaa": 3, "b": 4})
    assert (jobs._limits.slots.tolist(), jobs._hazards) == ([2, 4], ())


@pytest.mark.parametrize(("idle", "busy"), [("n1", "n2"), ("n1", "n11"), ("sda", "sdb"), (1, 2)])
@pytest.mark.parametrize(("default", "kinds"), [(1, []), (4, ["unused-limit"])])
def test_an_idle_node_beside_an_unlisted_one_is_a_hazard_if_its_limit_is_tighter(
    idle, busy, default, kinds
):
    with pytest.warns(UserWarning, match=f"no job uses {idle!r}, given slots"):
        jobs = Jobs([[busy]], [1], slots=defaultdict(lambda: default, {idle: 2}))
    assert [hazard.kind for hazard in jobs._hazards] == kinds


@pytest.mark.parametrize(
    ("role", "name"),
    [("length", "size"), ("length", "Duration"), ("length", "lenght"), ("release", "not_before")],
)
def test_a_likely_attribute_is_not_passed_over_for_a_default(role, name):
    graph = nx.Graph([("a", "b", {name: 5})])
    nx.set_node_attributes(graph, 5, name)
    for build in (partial(Jobs.from_edges, bandwidth=1), Jobs.from_conflicts):
        with pytest.raises(InputError, match=f"give {role}='{name}' if that is meant"):
            build(graph)
        assert set(getattr(build(graph, **{role: name}), role)) == {5}
        assert 5 not in getattr(build(graph, **{role: None}), role)
        assert set(build(graph, weight=name).weight) == {5}


def test_weights_under_another_spelling_are_not_passed_over():
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, 5, "Weight")
    with pytest.raises(InputError, match="give weight='Weight'"):
        color(graph)
