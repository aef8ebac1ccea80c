"""xls, ods and xlsb are read as xlsx is. LibreOffice saved the first two."""

import io
import random
import re
import zipfile

import pytest

from sumcolor import InputError, read_jobs
from sumcolor._cli.app import run_command
from xlsb_books import xlsb

GB, DAY = '0.0 "GB"', "d mmm yyyy"
# The rows of formats.xls and formats.ods. They begin at B3, and their dates count from 1904.
ROWS = [
    ["source", "target", "size", "length", "release", "note"],
    ["a", "b", (1.5, GB), (0.375, "h:mm"), (44268, DAY), "x"],
    [
        *("a", "c", (200, '#,##0.00" MiB";[Red]-0'), (1.5, "[h]:mm:ss")),
        *((44269 + 9.5 / 24, "yyyy-mm-dd hh:mm"), None),
    ],
    ["b", "c", (3, GB), (0.375, "h:mm"), (44268, DAY), "y"],
    *[["b", "c", (0.123, GB), (0.375, "h:mm"), (44268, DAY), "y"]] * 2,
]


def placed(rows, top=0, left=0):
    return {(r, c): cell for r, row in enumerate(rows, top) for c, cell in enumerate(row, left)}


@pytest.fixture(params=["xls", "ods", "xlsb"])
def kind(request):
    return request.param


@pytest.fixture
def book(kind, as_saved, saved):
    if kind == "xlsb":
        return saved(xlsb(placed(ROWS, 2, 1), is_1904=True), "formats.xlsb")
    return as_saved / f"formats.{kind}"


def test_units_times_dates_and_errors_mean_what_the_sheet_shows(book, capsys):
    assert run_command(["schedule", str(book), "--rate", "1MB/s", "-o", "-"]) == 0
    out, err = capsys.readouterr()
    assert [line.rsplit(",", 2)[0] for line in out.splitlines()[1:]] == [
        "a,b,1.5 GB,9:00,2025-03-14,x",
        "a,c,200 MiB,36:00:00,2025-03-15 09:30:00,",
        "b,c,3 GB,9:00,2025-03-14,y",
        *["b,c,0.123 GB,9:00,2025-03-14,y"] * 2,
    ]
    assert "cell G5 holds an error" in err
    assert "Total size: 4.96 GB" in err


@pytest.mark.filterwarnings("ignore:.*holds an error")
def test_the_formats_come_back_in_xlsx(book, tmp_path, moves):
    plan = tmp_path / "plan.xlsx"
    assert run_command(["schedule", str(book), "-o", str(plan)]) == 0
    assert [size for *_, size in moves(plan)] == [15e8, 200 * 2**20, 3e9, 123e6, 123e6]
    assert read_jobs(plan).release.tolist() == [0, 120600, 0, 0, 0]


def test_a_stray_cell_is_named(kind, as_saved, saved):
    path = as_saved / f"stray-corner-cell.{kind}"
    if kind == "xlsb":
        path = saved(xlsb(placed(ROWS[:2]) | {(65535, 255): "x"}))
    with pytest.raises(InputError, match="10,000,000 cells, so clear stray cells like IV65536"):
        read_jobs(path, rate=1)


def test_a_filled_row_that_repeats_without_end_is_refused(as_saved, saved):
    content = io.BytesIO()
    with zipfile.ZipFile(as_saved / "formats.ods") as old, zipfile.ZipFile(content, "w") as new:
        for name in old.namelist():
            repeated = b'<table:table-row table:number-rows-repeated="999999999"'
            new.writestr(name, re.sub(b"<table:table-row", repeated, old.read(name), count=1))
    with pytest.raises(InputError, match="repeats more cells than the limit of 10,000,000"):
        read_jobs(saved(content.getvalue()))


def test_an_xls_with_a_cell_beyond_its_last_column_is_refused(as_saved, saved):
    content = bytearray((as_saved / "formats.xls").read_bytes())
    text_cell = content.rindex(b"\xfd\x00\x0a\x00")
    content[text_cell + 7] = 255
    with pytest.raises(InputError, match="more cells than xls can hold"):
        read_jobs(saved(bytes(content)))


@pytest.mark.filterwarnings("ignore")
def test_a_damaged_xls_is_read_or_refused(as_saved, saved):
    whole, rng, refused = (as_saved / "formats.xls").read_bytes(), random.Random(0), 0
    for _ in range(100):
        content = bytearray(whole)
        for _ in range(5):
            content[rng.randrange(8, len(whole))] = rng.choice([0, 127, 255])
        try:
            read_jobs(saved(bytes(content)))
        except InputError:
            refused += 1
    assert 0 < refused < 100
