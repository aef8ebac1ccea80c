"""Intervals from a table or a BED file."""

import gzip
import itertools
import random

import pytest

from reference.contents import spans_of
from sumcolor import InputError, acs, read_intervals


def test_a_span_of_one_day_draws_a_warning_unless_it_is_closed(as_saved):
    with pytest.warns(UserWarning, match=r"line 2 ends on the day that it starts.* closed=True"):
        read_intervals(as_saved / "same-day.csv")
    assert len(read_intervals(as_saved / "same-day.csv", closed=True)) == 3


@pytest.mark.parametrize("header", ["start,end", "lower,upper", "Begin,Stop", "from,to"])
def test_the_ends_go_by_their_usual_names(saved, header):
    intervals = read_intervals(saved(f"id,{header},weight\n007,-5,2.5,3\nNA,1,1,0\n"))
    assert spans_of(intervals) == [(-5, 2.5), (1, 1)]
    assert (intervals.ids.tolist(), intervals.weight.tolist()) == (["007", "NA"], [3, 0])


def test_touching_ends_conflict_only_if_closed(saved):
    path = saved("start,end\n0,1\n1,2\n")
    assert [acs(read_intervals(path, closed=closed)).cost for closed in (False, True)] == [2, 3]


def test_times_of_day_are_seconds_since_midnight(saved):
    intervals = read_intervals(saved("start,end\n12:30 AM,9:15\n12:00 PM,1:00:30 pm\n"))
    assert spans_of(intervals) == [(1800, 33300), (43200, 46830)]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("browser position chr1\ntrack name=a\n# note\nchr1\t5\t9\ta b\nchr1\t7\t8\n", "a.bed"),
        ("1 5 9\n\n1   7 8\n", "a.BED"),
        ("#chrom\tstart\tend\nchr1\t5\t9\nchr1\t7\t8\n", "no-extension"),
        ("chrom\tchromStart\tchromEnd\nchr1\t5\t9\nchr1\t7\t8\n", "a.bed"),
        (gzip.compress(b"X\t5\t9\n") + gzip.compress(b"X\t7\t8\n"), "a.bed.gz"),
    ],
)
def test_bed_is_read_with_or_without_its_remarks(saved, content, name):
    assert spans_of(read_intervals(saved(content, name))) == [(5, 9), (7, 8)]


@pytest.mark.parametrize("closed", [False, True])
def test_only_intervals_of_one_chromosome_overlap(saved, closed):
    def overlap(one, other):
        room = min(one[1], other[1]) - max(one[0], other[0])
        return room >= 0 if closed else room > 0

    rng = random.Random(0)
    places = [sorted(rng.choices(range(6), k=2)) for _ in range(60)]
    chromosomes = rng.choices(["chr1", "chr01", "chrX"], k=60)
    text = "".join(f"{c}\t{a}\t{b}\n" for c, (a, b) in zip(chromosomes, places, strict=True))
    spans = spans_of(read_intervals(saved(text, "a.bed"), closed=closed))
    for i, j in itertools.combinations(range(60), 2):
        expected = chromosomes[i] == chromosomes[j] and overlap(places[i], places[j])
        assert overlap(spans[i], spans[j]) == expected


@pytest.mark.parametrize(
    ("content", "name", "complaint"),
    [
        ("start,end\n1,2\n5,3\n", "a.csv", "line 3, column 'end' is '3'; that is before its start"),
        ("start,end\ninf,2\n", "a.csv", "line 2, column 'start' is 'inf'"),
        ("start,end\n2025-01-01,7\n", "a.csv", "line 2, column 'end' is '7'; that is not a date"),
        ("start,end\n9:00,10\n", "a.csv", "column 'end' is '10'; give a time with a unit"),
        ("start,end,weight\n1,2,-1\n", "a.csv", "line 2, column 'weight' is '-1'"),
        ("# note\nchr1\t5\n", "a.bed", "line 2: found 'chr1.t5'; give 3"),
        ("chr1\t1\t2\nchr1\t1.5\t2\n", "a.bed", "line 2, column 'start' is '1.5'; give a whole"),
        (f"a\t0\t{2**62}\nb\t0\t{2**62}\n", "a.bed", "too long to lay end to end"),
    ],
)
def test_a_bad_interval_is_named_by_its_line(saved, content, name, complaint):
    with pytest.raises(InputError, match=complaint):
        read_intervals(saved(content, name))


@pytest.mark.parametrize("header", ["min,max", "x_min,x_max"])
def test_min_beside_max_is_not_minutes(saved, header):
    columns = dict(zip(("start", "end"), header.split(","), strict=True))
    intervals = read_intervals(saved(f"{header}\n2,5\n"), columns=columns)
    assert (intervals.start[0], intervals.end[0]) == (2, 5)


@pytest.mark.parametrize("line", ["chr1 \t 5\t\t9", "chr1\t5\t9 name\t0", "chr1\t\t5  9\tname"])
def test_bed_fields_are_set_apart_by_any_run_of_tabs_and_spaces(saved, line):
    assert spans_of(read_intervals(saved(line, "a.bed"))) == [(5, 9)]


@pytest.mark.parametrize("name", ["a.narrowPeak", "no-extension"])
@pytest.mark.parametrize(("field", "weight"), [("signalValue", 7), ("peak", 2), ("thickEnd", 8)])
def test_the_fields_of_peaks_go_by_their_own_names(saved, name, field, weight):
    path = saved("chr1\t5\t9\t.\t0\t.\t7\t8\t-1\t2\n", name)
    assert read_intervals(path, columns={"weight": field}).weight.tolist() == [weight]


def test_an_empty_bed_file_has_no_intervals(saved):
    assert len(read_intervals(saved("", "no-match.bed"))) == 0
