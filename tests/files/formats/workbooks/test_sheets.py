"""xls, ods and xlsb hide their number formats. LibreOffice saved the first two."""

import random

import pytest

from reference.xlsb_books import xlsb
from sumcolor import InputError, read_jobs
from sumcolor._cli.app import run_command
from sumcolor._files.schemas.nodes import with_node_table
from sumcolor._problems.stated_limits import Limits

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


TWO = (2, "General")


def test_times_dates_and_errors_mean_what_the_sheet_shows(book, tmp_path):
    with pytest.warns(UserWarning, match="cell G5 holds an error"):
        jobs = read_jobs(book)
    assert run_command(["schedule", str(book), "-o", str(tmp_path / "plan.xlsx")]) == 0
    for read in (jobs, read_jobs(tmp_path / "plan.xlsx")):
        assert read.length.tolist() == [32400, 129600, 32400, 32400, 32400]
        assert read.release.tolist() == [0, 120600, 0, 0, 0]


@pytest.mark.filterwarnings("ignore:.*holds an error")
def test_a_size_whose_unit_is_in_its_format_is_not_read_as_bytes(book):
    with pytest.raises(InputError, match=r"row 4, column 'size' is '1.5'; .* as in 'size \(GB\)'"):
        read_jobs(book, rate=1)


@pytest.mark.parametrize(
    "rows",
    [
        [["resources", "length"], ["a", TWO]],
        [["resources", "length (s)", "release"], ["a", TWO, TWO]],
        [["resources", "size"], ["a", "1 GB"], ["a", TWO]],
    ],
)
def test_every_bare_amount_is_refused(saved, rows):
    with pytest.raises(InputError, match="is '2'; in xls, xlsb and ods a unit"):
        read_jobs(saved(xlsb(placed(rows))), rate=1 if "size" in rows[0] else None)


@pytest.mark.parametrize("rows", [[["size (kB)"], [TWO]], [["size", "unit"], [TWO, "kB"]]])
def test_a_unit_in_the_header_or_beside_the_number_will_do(saved, moves, rows):
    rows = [["source", "target", *rows[0]], ["a", "b", *rows[1]]]
    assert moves(saved(xlsb(placed(rows)))) == [("a", "b", 2000)]


def test_a_bandwidth_needs_its_unit_and_slots_need_none(saved):
    def limits(title):
        rows = [["node", "slots", title], ["a", TWO, TWO]]
        return with_node_table(Limits(), saved(xlsb(placed(rows))), None)

    read = limits("bandwidth (kB/s)")
    assert (read.slots, read.bandwidth) == ({"a": 2}, {"a": 2000})
    with pytest.raises(InputError, match=r"as in 'bandwidth \(MB/s\)'"):
        limits("bandwidth")


def test_a_run_is_refused_where_a_plan_gets_no_warning(saved, capsys):
    path = saved(xlsb(placed([["resources", "seconds"], ["a", TWO]])))
    assert read_jobs(path).length.tolist() == [2]
    assert run_command(["run", str(path), "--dry-run", "--", "true"]) == 2
    assert "hidden rows, merged cells and number formats cannot be seen" in capsys.readouterr().err


def test_a_stray_cell_is_named(as_saved):
    with pytest.raises(InputError, match=r"10,000,000 cells, so clear stray cells .* IV65536"):
        read_jobs(as_saved / "stray-corner-cell.ods", rate=1)


def test_a_sheet_that_is_too_large_to_load_is_refused(saved):
    with pytest.raises(InputError, match=r"limit.* stray cells"):
        read_jobs(saved(xlsb(placed(ROWS[:2]) | {(2**20 - 1, 2**14 - 1): "x"})))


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
