"""The table of each node's slots and bandwidth."""

import pytest

from sumcolor import InputError
from sumcolor._cli.job_options import JobOptions
from sumcolor._files.schemas.nodes import with_node_table
from sumcolor._problems.stated_limits import Limits


def node_limits(path, duplex):
    limits = with_node_table(Limits(duplex=duplex), path, None)
    return limits.slots or {}, limits.bandwidth or {}


@pytest.mark.parametrize(
    "content",
    [
        "node;bandwidth (MB/s)\na;1.250,5\n",
        'node,bandwidth\na,"1,250.5 MB/s"\n',
        "node,bandwidth,unit\na,1250.5,MB/s\n",
        "node,bandwidth\na,\uff11\uff12\uff15\uff10\uff0e\uff15 MB/s\n",
    ],
)
def test_a_bandwidth_is_spelled_like_any_other_amount(saved, content):
    assert node_limits(saved(content), duplex=False) == ({}, {"a": 1_250_500_000})


@pytest.mark.parametrize("content", ["node,capacity\na,100\n", "node,Capacity,bandwidth\na,9,9\n"])
def test_a_capacity_is_not_taken_for_slots(saved, content):
    model = JobOptions(slots_file=str(saved(content, "nodes.csv")))
    with pytest.raises(InputError, match="could be disk space or a number of jobs"):
        model.read(str(saved("source,target,size\na,b,1\n")))


def test_the_table_of_nodes_has_slots_and_bandwidth_by_direction(saved):
    path = saved("node,slots,bandwidth,direction\na,2,,\na,,8Gbit/s,IN\na,,5,out\nb,3,1kB/s,both\n")
    slots, bandwidth = node_limits(path, duplex=True)
    assert (slots, bandwidth) == ({"a": 2, "b": 3}, {"a": {"in": 1e9, "out": 5}, "b": 1000})


@pytest.mark.parametrize("header", ["Bandwidth (MB/s)", "bandwidth_in_MBps", "bandwidth_MB_s"])
def test_the_header_may_give_the_unit_of_bandwidth(saved, header):
    path = saved(f"node,{header}\na,2\nb,1GB/s\n")
    assert node_limits(path, duplex=False) == ({}, {"a": 2e6, "b": 1e9})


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
def test_a_bad_row_of_the_table_of_nodes_is_named(saved, rows, duplex, message):
    with pytest.raises(InputError, match=message):
        node_limits(saved(f"node,slots,bandwidth,direction\n{rows}\n"), duplex)
