"""Free space, sizes and vacated nodes in tables."""

import pytest

from sumcolor import InputError, read_jobs

MOVES = "source,target,length,size,old\na,b,1,2 GB,c\nb,c,1,1.5 GB,\n"


@pytest.fixture
def nodes(saved):
    return lambda content: {"slots_file": str(saved(content, "nodes.csv"))}


@pytest.mark.parametrize(
    "content",
    [
        "node,free\nb,2.5 GB\n",
        "Host;Free space (GB)\nb;2,5\n",
        "node,slots,free_mb\na,2,\nb,,2500\n",
        "node,avail,unit\nb,2.5,GB\n",
        "node,direction,slots,free\nb,in,1,2.5GB\nb,out,2,2.5GB\n",
    ],
)
def test_free_space_is_spelled_like_any_other_size(read, nodes, content):
    given = read(MOVES, duplex=True, **nodes(content))
    assert (given.space.stated, given.table.hazards) == ({"b": 2_500_000_000}, [])
    assert given.space.size.tolist() == [2_000_000_000, 1_500_000_000]


def test_the_base_of_sizes_holds_for_free_space_too(read, nodes):
    assert read(MOVES, size_base=1024, **nodes("node,free\nb,3G\n")).space.stated == {"b": 3 << 30}


def test_binary_fractions_that_add_up_to_the_free_space_fit(read, nodes):
    rows = "source,target,length,size\na,b,1,1.1 GiB\na,b,1,1.9 GiB\n"
    space = read(rows, **nodes("node,free\nb,3 GiB\n")).space
    assert 0 <= space.free[1] - space.size.sum() <= 1


@pytest.mark.parametrize(
    ("column", "codes"), [(None, [-1, -1]), ("source", [0, 1]), ("Old", [2, -1])]
)
def test_vacates_names_a_column(saved, column, codes):
    jobs = read_jobs(saved(MOVES), free_space={"b": 2e9}, vacates=column)
    assert (jobs._space.vacates.tolist(), jobs._hazards) == (codes, ())


@pytest.mark.parametrize(
    ("sizes", "free", "kind"),
    [
        ("size\n2\n3", "free\n9 GB", "mixed-units"),
        ("size (GB)\n2\n3", "free\n9", "mixed-units"),
        ("size\n2 GB\n3", "free\n9 GB", "doubtful-cell"),
        ("size,in\n2,GB\n3,GB", "free\n9", "doubtful-cell"),
        ("size\n2\n3", "slots,gb_free\n1,9", "unused-limit"),
        ("size\n2\n3", "slots,free\n1,", "unused-limit"),
        ("size\n2\n3", "slots,free\n1,\na,1,9", "unused-limit"),
        ("bytes\n2\n3", "free\n9 GB", None),
        ("size\n2\n3", "free\n9", None),
    ],
)
def test_units_that_may_not_match_are_a_hazard(kinds, nodes, sizes, free, kind):
    rows = "source,target,{}\na,b,{}\na,b,{}\n".format(*sizes.split("\n"))
    table = "node,{}\nb,{}\n".format(*free.split("\n", 1))
    assert kinds(rows, rate="1MB/s", **nodes(table)) == ({kind} if kind else set())


@pytest.mark.parametrize(("old", "found"), [("C", {"alike-nodes"}), ("elsewhere", set())])
def test_a_vacated_node_that_looks_like_a_slip_is_a_hazard(kinds, nodes, old, found):
    rows = MOVES.replace("GB,c", f"GB,{old}")
    assert kinds(rows, vacates="old", **nodes("node,free\nb,9 GB\n")) == found


def test_a_bare_number_among_sizes_is_a_hazard_without_free_space_too(kinds):
    assert kinds("source,target,size\na,b,2 GB\na,b,3\n", rate="1MB/s") == {"doubtful-cell"}


@pytest.mark.parametrize(
    ("rows", "free", "options", "message"),
    [
        ("source,target,length\na,b,1\n", "9", {}, "no sizes for the free space"),
        ("resources,length,size\nb,1,1\n", "9", {}, "needs the columns source and target"),
        ("p edge 1 0\n", "9", {}, "DIMACS graph has no sizes"),
        ("source,target,length,size\na,b,1,\n", "9", {}, "line 2, column 'size' is empty"),
        ("source,target,length,size\na,b,1,-1\n", "9", {}, "line 2, column 'size' is '-1'"),
        (MOVES, "20%", {}, "line 2, column 'free'"),
        (MOVES, "NA", {}, "line 2, column 'free'"),
        (MOVES, "9 GB\nb,8 GB", {}, "duplicate of line 2"),
        (MOVES, "9 GB", {"vacates": "target"}, "names the target"),
        (MOVES, "9 GB", {"vacates": "gone"}, "no column is named 'gone'"),
        (MOVES, "9 GB", {"vacates": "source", "slots_file": None}, "no limit to count against"),
    ],
)
def test_space_that_cannot_be_honoured_is_refused(read, nodes, rows, free, options, message):
    with pytest.raises(InputError, match=message):
        read(rows, **nodes(f"node,free\nb,{free}\n") | options)
