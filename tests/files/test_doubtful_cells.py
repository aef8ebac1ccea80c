"""Units that stand apart from their numbers, and cells that may not mean what they say."""

import pytest

from reference.contents import spans_of
from sumcolor import InputError, read_intervals, read_jobs
from sumcolor._files.schemas.nodes import node_limits
from sumcolor._files.source import load


def test_a_column_of_units_applies_to_the_sizes(as_saved, saved, moves):
    assert moves(as_saved / "unit-column.csv") == [("a", "b", 10**10)]
    path = saved("source,target,size,Size unit\na,b,1.5,KiB\na,b,2 kB,GB\n")
    assert [size for *_, size in moves(path)] == [1536, 2000]


def test_a_column_of_units_applies_to_the_times(saved):
    jobs = read_jobs(saved("source,target,length,release,unit\na,b,2,1,h\na,b,2,1,min\n"))
    assert (jobs.length.tolist(), jobs.release.tolist()) == ([7200, 120], [3600, 60])


@pytest.mark.parametrize("units", [("sales", "legal"), ("A", "B"), ("min", "h")])
def test_units_of_another_kind_are_only_copied(saved, moves, units):
    rows = "".join(f"a,b,5,{unit}\n" for unit in units)
    assert moves(saved("source,target,size,unit\n" + rows)) == [("a", "b", 5)] * 2


def test_an_unknown_unit_among_known_ones_is_refused(saved, moves):
    with pytest.raises(InputError, match=r"line 3, .* the unit 'blocks' is unknown"):
        moves(saved("source,target,size,unit\na,b,5,GB\na,b,5,blocks\n"))


@pytest.mark.parametrize(
    ("title", "size"),
    [
        ("gb_used", 2e9),
        ("size_gb_total", 2e9),
        ("Size (GB) used", 2e9),
        ("GB size", 2e9),
        ("totalGiBUsed", 2**31),
        ("1K-blocks", 2048),
        ("512-blocks", 1024),
        ("1MB-blocks", 2e6),
        ("used_4k_blocks", 8192),
        ("bytes_in_4k_blocks", 2),
        ("size (bytes) of 128MB blocks", 2),
        ("Size (GB) 512 blocks", 2e9),
        ("BytesToCopy", 2),
        ("plan_b_size", 2),
    ],
)
def test_a_unit_of_size_counts_anywhere_in_a_header(saved, moves, title, size):
    path = saved(f"source,target,{title}\na,b,2\n")
    assert moves(path, columns={"size": title}) == [("a", "b", size)]


@pytest.mark.parametrize(
    "title", ["Taille (Go)", "Gb used", "size (K) used", "gb or mb used", "sectors"]
)
def test_a_doubtful_unit_in_a_header_draws_a_warning(saved, moves, title):
    path = saved(f"source,target,{title}\na,b,2\n")
    with pytest.warns(UserWarning, match="was read as bytes; if .* is its unit"):
        assert moves(path, columns={"size": title}) == [("a", "b", 2)]


def test_a_unit_of_time_within_a_header_leaves_the_numbers_as_they_are(saved):
    path = saved("resources,hours_needed,min_time\na,2,1\n")
    with pytest.warns(UserWarning, match="if 'hours' is its unit"):
        assert read_jobs(path, columns={"length": "hours_needed"}).length.tolist() == [2]
    assert read_jobs(path, columns={"length": "min_time"}).length.tolist() == [1]


@pytest.mark.parametrize("title", ["", "Unnamed: 3"])
def test_units_without_a_title_apply_to_the_numbers_before_them(saved, moves, title):
    assert moves(saved(f"source,target,size,{title}\na,b,10,GB\n")) == [("a", "b", 10**10)]


@pytest.mark.parametrize(("title", "unit"), [("Einheit", "GB"), ("", "G"), ("unité", "Go")])
def test_units_that_may_be_something_else_draw_a_warning(saved, moves, title, unit):
    with pytest.warns(UserWarning, match=f"has '{unit}', .* name the column size_unit"):
        assert moves(saved(f"source,target,size,{title}\na,b,10,{unit}\n")) == [("a", "b", 10)]


def test_names_beside_the_numbers_are_not_taken_for_units(saved, moves):
    assert moves(saved("source,target,class,size,note\na,b,M,10,x\n")) == [("a", "b", 10)]
    assert read_jobs(saved("resources,length,region\na,10,us\n")).length.tolist() == [10]


def test_a_time_of_day_as_a_length_draws_a_warning(saved):
    with pytest.warns(UserWarning, match="is a time of day"):
        read_jobs(saved("resources,length\na,1:30:00 PM\n"))


@pytest.mark.parametrize("speed", [{"rate": 1}, {"bandwidth": 1}])
def test_with_a_speed_the_advice_asks_for_sizes(saved, speed):
    with pytest.raises(InputError, match=r"no column for size .* columns={'size': 'NAME'}"):
        read_jobs(saved("source,target,volume,wait_ms\na,b,1,1\n"), **speed)


def test_a_bare_number_among_sizes_with_units_draws_a_warning(saved, moves):
    with pytest.warns(UserWarning, match="line 4, column 'size' has no unit"):
        assert moves(saved("source,target,size\na,b,1 GB\na,b,0\na,b,20\n"))[2][2] == 20


def test_a_bare_prefix_needs_a_base(as_saved, moves):
    path = as_saved / "bare-prefix.csv"
    with pytest.raises(InputError, match="size_base=1024"):
        moves(path)
    assert moves(path, size_base=1000) == [("a", "b", 1_200_000_000)]
    assert moves(path, size_base=1024) == [("a", "b", 1_288_490_188.8)]
    with pytest.raises(InputError, match="give 1000 or 1024"):
        moves(path, size_base=2)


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


def test_the_advice_for_unknown_headers_keeps_both_ends(as_saved, saved, moves):
    advice = "{'source': 'from_disk', 'target': 'to_disk', 'size': 'used_gb'}"
    with pytest.raises(InputError, match=advice):
        moves(as_saved / "own-headers.csv")
    columns = {"source": "from_disk", "target": "to_disk", "size": "used_gb"}
    assert moves(as_saved / "own-headers.csv", columns=columns) == [("a", "b", 10**10)]
    with pytest.raises(InputError, match=r"{'source': 'NAME', 'target': 'NAME'"):
        moves(saved("old,new,size\na,b,1\n"))


def test_a_span_of_one_day_draws_a_warning_unless_it_is_closed(as_saved):
    with pytest.warns(UserWarning, match=r"line 2 ends on the day that it starts.* closed=True"):
        read_intervals(as_saved / "same-day.csv")
    assert len(read_intervals(as_saved / "same-day.csv", closed=True)) == 3


def test_serial_dates_draw_a_warning_unless_the_header_has_a_unit(as_saved, saved):
    path = as_saved / "serial-dates.csv"
    with pytest.warns(UserWarning, match=r"looks like dates .* format the cells as dates"):
        assert read_jobs(path).release.tolist() == [45730.5, 45731.5]
    assert len(read_jobs(saved(path.read_text().replace("release", "release_s")))) == 2


@pytest.mark.parametrize(
    "content",
    [
        "start,end\n0 ns,1700000000000000001 ns\n",
        "start,end\n0.5 s,9007199254740993 s\n",
    ],
)
def test_a_time_that_would_lose_digits_is_refused(saved, content):
    with pytest.raises(InputError, match=r"column 'end' .* would lose digits"):
        read_intervals(saved(content))


def test_a_long_time_is_read_where_that_is_exact(saved):
    assert spans_of(read_intervals(saved("start,end\n0,1700000000000000001\n"))) == [
        (0, 1700000000000000001)
    ]
    assert spans_of(read_intervals(saved("start,end\n0 ns,1700000000250000000 ns\n"))) == [
        (0, 1700000000.25)
    ]


@pytest.mark.parametrize("other", ["Acme", "acme.", "\uff41cme"])
def test_one_group_under_two_names_draws_a_warning(saved, other):
    path = saved(f"source,target,length,tenant\na,b,1,acme\na,b,1,{other}\n")
    with pytest.warns(UserWarning, match="if they are one, spell them alike"):
        read_jobs(path, group_by="tenant")


def test_an_id_to_wait_for_may_be_written_as_a_float(saved):
    jobs = read_jobs(saved("id,resources,length,needs\n7,a,1,\n8,b,1,7.0\n"), after="needs")
    assert jobs._dependencies.earlier.tolist() == [0]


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
    assert node_limits(load(saved(content)), duplex=False) == ({}, {"a": 1_250_500_000})
