"""Sizes, rates and durations, with their units in the cells or in the header."""

import pytest

from reference.contents import spans_of
from sumcolor import InputError, read_intervals, read_jobs


@pytest.fixture
def lengths(saved):
    def read(header, *cells, rate=None):
        rows = "".join(f"a;b;{cell}\n" for cell in cells)
        return read_jobs(saved(f"source;target;{header}\n{rows}"), rate=rate).length.tolist()

    return read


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


def test_sizes_in_lower_case_need_a_base(as_saved, saved, moves):
    path, columns = as_saved / "cat-gb.txt", {"size": "store"}
    with pytest.raises(InputError, match=r"'1\.5gb'; .* size_base="):
        moves(path, columns=columns)
    for base in (1000, 1024):
        sizes = [size for *_, size in moves(path, columns=columns, size_base=base)]
        assert sizes == [1.5 * base**3, 200 * base**2]
    path = saved("source,target,size_kb\na,b,1\n")
    assert moves(path) + moves(path, size_base=1024) == [("a", "b", 1000), ("a", "b", 1024)]


@pytest.mark.parametrize(
    ("cell", "size"),
    [
        ("512", 512),
        ("512 B", 512),
        ("2kB", 2000),
        ("2 KB", 2000),
        ("1.5 GiB", 3 * 2**29),
        ("1,5 GiB", 3 * 2**29),
        ("3Mi", 3 * 2**20),
        ("0.25 terabytes", 25 * 10**10),
        ("8 Mbit", 10**6),
        ("1e3 MB", 10**9),
        ("8.2 GB", 82 * 10**8),
    ],
)
def test_sizes_have_units(lengths, cell, size):
    assert lengths("size", cell, "1 B", rate=1) == [size, 1]


@pytest.mark.parametrize(
    ("rate", "seconds"),
    [
        ("100MB/s", 90),
        ("100 MB / sec", 90),
        ("10Gbit/s", 7.2),
        ("10 Gbps", 7.2),
        ("10Gb/s", 7.2),
        ("1GBps", 9),
        ("1MiB/s", 9e9 / 2**20),
        ("3GB/h", 10800),
        ("1e9", 9),
        (4.5e9, 2),
    ],
)
def test_a_rate_turns_sizes_into_seconds(lengths, rate, seconds):
    assert lengths("size", "9 GB", rate=rate) == [pytest.approx(seconds, rel=1e-15)]


@pytest.mark.parametrize(
    ("header", "cells", "seconds"),
    [
        ("length", ["90 s", "1.5min", "2 h", "250 ms", "0"], [90, 90, 7200, 0.25, 0]),
        ("length", ["1:30:00", "0:00:01.5", "2 days 0:00:01"], [5400, 1.5, 172801]),
        ("length", ["1h30m", "2m 5s", "45s"], [5400, 125, 45]),
        ("duration_ms", ["1500"], [1.5]),
        ("Duration (min)", ["2", "30 s"], [120, 30]),
        ("hours", ["2"], [7200]),
        ("durationMs", ["1500"], [1.5]),
        ("length", ["1.1 h", "66 min", "1.1 ms", "0.0011 s"], [3960, 3960, 0.0011, 0.0011]),
    ],
)
def test_lengths_with_units_become_seconds(lengths, header, cells, seconds):
    assert lengths(header, *cells) == seconds


def test_a_header_gives_the_unit_of_sizes(lengths):
    assert lengths("Size (GB)", "2", "500 MB", rate="1GB/s") == [2, 0.5]


@pytest.mark.parametrize("header", ["GB", "[GB]", "usedSpaceGB", "usedInGigabytes"])
def test_a_chosen_header_gives_the_unit_too(saved, header):
    path = saved(f"source,target,{header}\na,b,2\n")
    assert read_jobs(path, rate="1GB/s", columns={"size": header}).length.tolist() == [2]


def test_a_rate_chooses_sizes_over_lengths(saved):
    path = saved("source,target,length,bytes\na,b,7,100\n")
    assert (read_jobs(path).length[0], read_jobs(path, rate=50).length[0]) == (7, 2)


@pytest.mark.parametrize(
    ("header", "cells", "rate", "complaint"),
    [
        ("size", ["1 GB"], None, "has sizes and no lengths; .* rate='100MB/s'"),
        ("size", ["1 GB", "2 XB"], 1, "line 3, column 'size' is '2 XB'; the unit 'XB' is unknown"),
        ("size", ["5G"], 1, "write GB for powers of 1000, or GiB for powers of 1024"),
        ("size (G)", ["5"], 1, "write GB for powers of 1000, or GiB for powers of 1024"),
        ("length (min)", ["4:05"], None, "line 2, .* or minutes and seconds"),
        ("size", ["5 Gb"], 1, "write GB for bytes, or Gbit for bits"),
        ("size", ["-5 GB"], 1, "column 'size' is '-5 GB'; it must not be negative"),
        ("size", ["1"], "100mb/s", "write MB/s for bytes, or Mbit/s for bits"),
        ("size", ["1"], "100MB", "give a speed over 0, as in 100MB/s"),
        pytest.param("size", ["1"], 10**400, "give a speed over 0", id="huge rate"),
        ("size", ["1 TB"], "1e-320", "column 'size' is '1 TB'; give a finite number"),
        ("size", ["1"], "0MB/s", "give a speed over 0"),
        ("size", ["1"], "1MB/fortnight", "the unit 'fortnight' is unknown"),
        ("length", ["5 GB"], None, "that is a size, so read it with columns={'size': 'NAME'}"),
        ("length", ["5 min", "3"], None, "line 3, .* give a unit, as other rows do"),
        ("length", ["1:02:03", "4:05"], None, "line 3, .* or minutes and seconds"),
        ("length", ["1.234", "5"], None, "line 2, .* decimals or thousands"),
        (
            "length",
            ["1,5", "2,5", "3.5"],
            None,
            "line 4, .* either decimal points or decimal commas",
        ),
    ],
)
def test_an_unclear_amount_says_what_to_write(lengths, header, cells, rate, complaint):
    with pytest.raises(InputError, match=complaint):
        lengths(header, *cells, rate=rate)
