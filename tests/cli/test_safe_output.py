import csv
import datetime
import errno
import gzip
import os
import shutil
import zipfile
from pathlib import Path

import polars as pl
import pytest
from python_calamine import load_workbook

SAVED_PLANS = Path(__file__).parent / "saved_plans"
FORMATS = ["csv", "tsv", "csv.gz", "parquet", "jsonl", "json", "xlsx"]
LIVE = ["=1+1", "+cmd", "-x", "@SUM(A1)", " =2", "\t=3"]
HARMLESS = ["-5", "007", "'quoted", "'=kept", "http://host", 'a,"b"\nc', "{=A1}"]


def write_odd_names():
    rows = [[name, name, "hub", 1 + at / 7, name] for at, name in enumerate(LIVE + HARMLESS)]
    with Path("odd.csv").open("w", newline="") as file:
        csv.writer(file).writerows([["id", "source", "target", "length", "=note"], *rows])


def first_sheet(path):
    rows = load_workbook(path).get_sheet_by_name("Sheet1", load_merged_cells=False)
    header, *body = rows.to_python(empty_as_none=True)
    return pl.DataFrame(body, header, orient="row")


@pytest.mark.parametrize(
    ("suffix", "read"),
    [
        ("tsv", lambda path: pl.read_csv(path, separator="\t")),
        ("CSV.gz", lambda path: pl.read_csv(gzip.decompress(Path(path).read_bytes()))),
        ("parquet", pl.read_parquet),
        ("jsonl", pl.read_ndjson),
        ("json", pl.read_json),
        ("xlsx", first_sheet),
    ],
)
def test_the_extension_chooses_the_format(sumcolor, suffix, read):
    sumcolor(f"schedule moves.csv -o plan.{suffix}")
    assert read(f"plan.{suffix}").row(1) == ("small", "a", "007", 60, None, 30, 90)


@pytest.mark.parametrize("suffix", FORMATS)
def test_plans_saved_by_the_first_release_still_open(sumcolor, suffix):
    shutil.copytree(SAVED_PLANS, "saved")
    outcome = sumcolor(f"check saved/moves.csv saved/plan.{suffix} --rate 100MB/s --json")
    assert (outcome.status, outcome.json["jobs"]) == (0, 5)
    assert outcome.json["cost"] == pytest.approx(pl.read_csv("saved/plan.csv")["finish"].sum())


def test_csv_holds_no_live_formula(sumcolor):
    write_odd_names()
    sumcolor("schedule odd.csv -o plan.csv")
    with Path("plan.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header[4] == "'=note"
    # A spreadsheet may begin a new cell at the tab.
    guarded = [f"'{name}".replace("\t", "\t'") for name in LIVE]
    for column in (0, 1, 4):
        assert [row[column] for row in rows] == guarded + HARMLESS


def test_a_workbook_holds_no_formula_or_link(sumcolor):
    write_odd_names()
    sumcolor("schedule odd.csv -o plan.xlsx")
    with zipfile.ZipFile("plan.xlsx") as book:
        sheet = book.read("xl/worksheets/sheet1.xml").decode()
    assert "=1+1" in sheet
    assert "<f" not in sheet
    assert "hyperlink" not in sheet


@pytest.mark.parametrize("suffix", FORMATS)
def test_check_reads_back_a_plan_with_odd_names(sumcolor, suffix):
    write_odd_names()
    planned = sumcolor(f"schedule odd.csv -o plan.{suffix} --json").json
    checked = sumcolor(f"check odd.csv plan.{suffix} --json")
    assert (checked.status, checked.json["cost"]) == (0, pytest.approx(planned["cost"]))


@pytest.mark.parametrize("suffix", FORMATS)
def test_typed_columns_survive_every_format(sumcolor, suffix):
    noon = datetime.datetime(2025, 3, 14, 12, tzinfo=datetime.UTC)
    columns = {
        "id": [2**62 + 1, 2**62 + 2],
        "resources": [["=a", "b, c"], ["b, c"]],
        "length": [datetime.timedelta(seconds=1.5), datetime.timedelta(hours=1)],
        "release": [noon, noon + datetime.timedelta(seconds=1)],
        "extra": [{"digest": b"\xff"}, None],
        "digest": [b"\x00\xff", None],
    }
    pl.DataFrame(columns).write_parquet("typed.parquet")
    assert sumcolor(f"schedule typed.parquet -o plan.{suffix}").status == 0
    assert sumcolor(f"check typed.parquet plan.{suffix} --json").json["cost"] == 1.5 + 3601.5


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("-o moves.csv", "it is also an input"),
        ("-o link.csv", "it is also an input"),
        ("-o twin.csv", "it is also an input"),
        ("-o spans.csv --slots-file spans.csv", "it is also an input"),
        ("-o absent/plan.csv", "No such file or directory"),
        ("-o .", "it is a folder"),
        ("-o ''", "it is a folder"),
        ("-o plan.doc", "its extension is unknown"),
        ("-o plan.bed", "BED begins with chrom"),
        ("--plot absent/plan.png", "No such file or directory"),
        ("-o plan.png --plot plan.png", "give each its own name"),
    ],
)
def test_a_bad_destination_is_reported_before_solving(
    sumcolor, folder, monkeypatch, flags, complaint
):
    Path("link.csv").symlink_to("moves.csv")
    Path("twin.csv").hardlink_to("moves.csv")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    monkeypatch.setattr("sumcolor._cli.schedule.solve_in_view", lambda _: pytest.fail("solved"))
    outcome = sumcolor(f"schedule moves.csv {flags}")
    assert outcome.status == 2
    assert complaint in outcome.err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_more_rows_than_a_sheet_holds_are_refused(sumcolor, monkeypatch):
    monkeypatch.setattr("sumcolor._files.formats.writing._SHEET_ROWS", 3)
    assert "a sheet holds 3 rows" in sumcolor("schedule moves.csv -o plan.xlsx").err


def test_a_full_disk_leaves_the_old_plan_and_nothing_else(sumcolor, folder, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("plan.csv").write_text("the old plan")
    before = set(folder.iterdir())
    monkeypatch.setattr(os, "fsync", fail)
    outcome = sumcolor("schedule moves.csv -o plan.csv")
    assert (outcome.status, outcome.err) == (
        2,
        "error: cannot write plan.csv: No space left on device\n",
    )
    assert (Path("plan.csv").read_text(), set(folder.iterdir())) == ("the old plan", before)


def test_replacing_a_plan_keeps_its_link_and_permissions(sumcolor):
    Path("private.csv").touch(0o600)
    Path("plan.csv").symlink_to("private.csv")
    sumcolor("schedule moves.csv -o plan.csv")
    assert Path("private.csv").read_text().startswith("id,")
    assert Path("private.csv").stat().st_mode & 0o777 == 0o600


def test_a_name_may_begin_with_a_tilde(sumcolor):
    Path("moves.csv").rename("~$moves.csv")
    assert sumcolor("schedule ~$moves.csv -o ~$plan.csv").status == 0
    assert "also an input" in sumcolor("schedule ~$plan.csv -o ~$plan.csv").err


@pytest.mark.parametrize(
    ("stream", "line"), [("stdin", "- -o spans.csv"), ("stdout", "moves.csv -o -")]
)
def test_a_closed_standard_stream_is_an_error(sumcolor, monkeypatch, stream, line):
    with monkeypatch.context() as patch:
        patch.setattr(f"sys.{stream}", None)
        outcome = sumcolor(f"schedule {line}")
    assert outcome.status == 2
    assert "it is closed" in outcome.err
