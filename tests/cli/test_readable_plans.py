"""What `schedule` writes is pleasant to read, stays text, and still passes `check`."""

import csv
import random
from decimal import Decimal
from pathlib import Path

import pytest


def rows_in(name, delimiter=","):
    with Path(name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def write_sizes(count):
    rng = random.Random(count)
    rows = (f"n{rng.randrange(3)},m{rng.randrange(3)},{rng.randrange(10**6)}" for _ in range(count))
    Path("sizes.csv").write_text("\n".join(["source,target,size", *rows]))


def test_times_have_no_more_decimals_than_the_input(sumcolor):
    write_sizes(300)
    options = "--rate 1MB/s --overhead 0.1s"
    assert sumcolor(f"schedule sizes.csv {options} -o plan.csv").status == 0
    for row in rows_in("plan.csv"):
        start, finish = Decimal(row["start"]), Decimal(row["finish"])
        assert start == round(start, 6)
        assert finish - start == Decimal(row["size"]) / 10**6 + Decimal("0.1")
    assert sumcolor(f"check sizes.csv plan.csv {options}").status == 0


@pytest.mark.parametrize(
    ("limits", "method"),
    [
        ("--rate 3MB/s", "best"),
        ("--rate 1MB/s", "sg"),
        ("--bandwidth 1MB/s --rate 400kB/s", "best"),
    ],
)
def test_times_that_are_no_short_decimals_still_pass(sumcolor, limits, method):
    write_sizes(60)
    assert sumcolor(f"schedule sizes.csv {limits} --method {method} -o plan.csv").status == 0
    assert sumcolor(f"check sizes.csv plan.csv {limits}").status == 0


def test_shared_bandwidth_leaves_no_noise_on_short_decimals(sumcolor):
    Path("sizes.csv").write_text("source,target,size\na,b,100 kB\na,b,200 kB\n")
    sumcolor("schedule sizes.csv --bandwidth 1MB/s -o plan.csv")
    assert [row["finish"] for row in rows_in("plan.csv")] == ["0.1", "0.3"]


@pytest.mark.parametrize("speed", ["--rate 7MB/s --overhead 1s", "--bandwidth 1GB/s"])
def test_the_summary_has_the_total_size(sumcolor, speed):
    Path("sizes.csv").write_text("source,target,size\na,b,1.5G\na,c,250M\n")
    command = f"schedule sizes.csv {speed} --size-base 1000"
    assert "Total size: 1.75 GB." in sumcolor(command).out
    assert sumcolor(f"{command} --json").json["bytes"] == 1_750_000_000
    assert "bytes" not in sumcolor("schedule moves.csv --json").json


@pytest.mark.parametrize("rate", ["100M", "100m/s", "100 Mps"])
def test_a_rate_without_bits_or_bytes_says_what_to_write(sumcolor, rate):
    refusal = sumcolor(f"schedule moves.csv --rate '{rate}'")
    assert refusal.status == 2
    assert "write 100MB/s for bytes, or 100Mbit/s for bits" in refusal.err


def test_a_time_limit_may_have_a_unit(sumcolor):
    assert sumcolor("schedule moves.csv --time-limit 1s").status == 0
    assert sumcolor("color spans.csv --time-limit 20ms").status == 0
    refusal = sumcolor("schedule moves.csv --time-limit soon")
    assert (refusal.status, "as in 2s" in refusal.err) == (2, True)


@pytest.mark.parametrize(
    ("cell", "written"),
    [
        ("x;=1+1", "x;'=1+1"),
        ("\uff1d1+1", "'\uff1d1+1"),
        ("x\n@SUM(1)", "x\n'@SUM(1)"),
        ('x; "-1+A1', "x; \"'-1+A1"),
        ("a-b;-1;c=d", "a-b;-1;c=d"),
    ],
)
@pytest.mark.parametrize(("name", "delimiter"), [("plan.csv", ","), ("plan.tsv", "\t")])
def test_no_part_of_a_cell_becomes_a_formula(sumcolor, cell, written, name, delimiter):
    with Path("odd.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([["source", "target", "length"], [cell, "b", 1]])
    sumcolor(f"schedule odd.csv -o {name}")
    assert rows_in(name, delimiter)[0]["source"] == written
    assert sumcolor(f"check odd.csv {name}").status == 0


@pytest.mark.parametrize("name", ["empty.json", "empty.jsonl", "empty.csv"])
def test_an_empty_file_is_not_a_finished_run(sumcolor, name):
    Path(name).touch()
    refusal = sumcolor(f"run {name} -- true")
    assert (refusal.status, "is empty" in refusal.err) == (2, True)
