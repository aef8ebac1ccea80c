"""A sheet's number formats tell what its numbers mean, and come back in the output."""

import datetime
import io
import re
import zipfile

import pytest
import xlsxwriter

from reference.contents import spans_of
from sumcolor import read_intervals, read_jobs
from sumcolor._cli.app import run_command


def sheet(rows, corner=(0, 0), **options):
    """A cell is a value, or a value and its format."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, options) as book:
        page = book.add_worksheet()
        for row, cells in enumerate(rows, corner[0]):
            for column, cell in enumerate(cells, corner[1]):
                value, code = cell if isinstance(cell, tuple) else (cell, "General")
                page.write(row, column, value, book.add_format({"num_format": code}))
    return content.getvalue()


def xml_of(path, part):
    with zipfile.ZipFile(path) as book:
        return book.read(f"xl/{part}.xml").decode()


def edited(content, old, new):
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as before, zipfile.ZipFile(changed, "w") as after:
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new))
    return changed.getvalue()


def test_a_unit_in_the_format_counts(as_saved, moves):
    assert moves(as_saved / "unit-in-format.xlsx") == [("a", "b", 15e8), ("a", "c", 2e11)]


@pytest.mark.parametrize("corner", [(0, 0), (3, 27)])
@pytest.mark.parametrize(
    ("code", "size"),
    [
        (r"0\ \k\B", 2000),
        ('#,##0.00" MiB";[Red]-0', 2**21),
        ('0.0,,," GB"', 2),
        ('[<1000]0" kB";0.0," MB"', 2),
        ("0 [$GB]", 2e9),
        ("[$kB-409] 0", 2000),
        ("[$-409]0", 2),
    ],
)
def test_only_a_format_that_shows_the_stored_number_gives_a_unit(saved, moves, corner, code, size):
    content = sheet([["source", "target", "size"], ["a", "b", (2, code)]], corner)
    assert moves(saved(content)) == [("a", "b", size)]


@pytest.mark.parametrize("code", ['0.0 "Go"', "0 [$Go]", '0 "GB used"', '0 "pieces"'])
def test_an_unknown_unit_in_the_format_draws_a_warning(saved, moves, code):
    content = sheet(
        [["note", "source", "target", "size"], [(1, code), "a", "b", (2, code)]], (1, 1)
    )
    with pytest.warns(UserWarning, match="row 3, column 'size' shows '.*', which is no known unit"):
        assert moves(saved(content)) == [("a", "b", 2)]


@pytest.mark.parametrize(
    ("code", "status", "message"),
    [
        ("h:mm AM/PM", 2, "is a time of day"),
        ("h:mm", 2, "looks like a time of day"),
        ("[h]:mm", 0, None),
    ],
)
def test_a_run_tells_times_of_day_by_their_format(saved, capsys, code, status, message):
    path = saved(sheet([["resources", "length", "release"], ["a", 1, (0.75, code)]]), "jobs.xlsx")
    assert run_command(["run", str(path), "--dry-run", "--", "true"]) == status
    said = capsys.readouterr().err
    assert message in said if message else "time of day" not in said


def test_meters_are_not_minutes(saved):
    content = sheet([["start", "end"], [(1, '0 "m"'), (2, '0 "m"')]])
    assert spans_of(read_intervals(saved(content))) == [(1, 2)]


@pytest.mark.parametrize("date_1904", [False, True])
def test_dates_and_times_are_read_in_both_date_systems(saved, tmp_path, date_1904):
    day, next_day = datetime.datetime(2025, 3, 14), datetime.datetime(2025, 3, 15, 9, 30)
    rows = [
        ["source", "target", "length", "release"],
        ["a", "b", (0.375, "h:mm"), (day, "d mmm yyyy")],
        ["a", "b", (1.5, "[h]:mm:ss"), (next_day, "yyyy-mm-dd hh:mm")],
    ]
    given = saved(sheet(rows, date_1904=date_1904), "jobs.xlsx")
    for path in (tmp_path / "plan.xlsx", tmp_path / "plan.csv"):
        assert run_command(["schedule", str(given), "-o", str(path)]) == 0
        assert run_command(["check", str(given), str(path)]) == 0
    for path in (given, tmp_path / "plan.xlsx"):
        jobs = read_jobs(path)
        assert (jobs.length.tolist(), jobs.release.tolist()) == ([32400, 129600], [0, 120600])
    assert (tmp_path / "plan.csv").read_text().splitlines()[1:] == [
        "a,b,9:00,2025-03-14,0,32400",
        "a,b,36:00:00,2025-03-15 09:30:00,120600,250200",
    ]
    assert "<v>45730</v>" in xml_of(tmp_path / "plan.xlsx", "worksheets/sheet1")


def test_clock_times_come_back_as_they_were(as_saved, capsys):
    path = as_saved / "clock-times.xlsx"
    assert spans_of(read_intervals(path))[0] == (32400, 37800)
    assert run_command(["color", str(path), "-o", "-"]) == 0
    assert capsys.readouterr().out.splitlines()[1].startswith("x,9:00,10:30,")


def test_each_cell_keeps_its_own_format(as_saved, tmp_path):
    given, plan = as_saved / "mixed-time-formats.xlsx", tmp_path / "plan.xlsx"
    assert run_command(["schedule", str(given), "--rate", "1", "-o", str(plan)]) == 0
    cells = re.findall(r'r="D\d" s="(\d)"><v>0.1<', xml_of(plan, "worksheets/sheet1"))
    assert len(set(cells)) == 2
    assert {"h:mm", "[h]:mm"} <= set(re.findall('formatCode="(.*?)"', xml_of(plan, "styles")))


def test_text_that_looks_like_rich_text_stays_text(as_saved, tmp_path):
    plan = tmp_path / "plan.xlsx"
    assert run_command(["schedule", str(as_saved / "rich-text-cell.csv"), "-o", str(plan)]) == 0
    xml = xml_of(plan, "worksheets/sheet1")
    assert "<f>" not in xml
    assert "&lt;f&gt;1+1&lt;/f&gt;" in xml


def test_an_error_in_a_cell_is_not_passed_over_in_silence(saved):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        page = book.add_worksheet()
        page.write_row(0, 0, ["id", "resources", "length", "needs"])
        page.write_row(1, 0, ["a", "disk", 1])
        page.write_formula(1, 3, "=NA()", None, "#N/A")
    with pytest.warns(UserWarning, match="cell D2 holds an error"):
        read_jobs(saved(content.getvalue()), after="needs")


@pytest.mark.parametrize("value", [b"<v></v>", b"<v/>", b"<v />", b""])
def test_a_formula_that_was_never_worked_out_is_noted(saved, value):
    content = sheet([["resources", "length", "release"], ["a", 1, "=B2*60"], ["a", 1, 5]])
    assert read_jobs(saved(content))._hazards == ()
    with pytest.warns(UserWarning, match=r"C2 has a formula without its value|is empty"):
        jobs = read_jobs(saved(edited(content, b"</f><v>0</v>", b"</f>" + value)))
    assert [hazard.kind for hazard in jobs._hazards] == ["doubtful-cell"]


def test_rows_that_a_filter_hides_are_noted(saved):
    content = sheet([["resources", "length"], ["keep", 1], ["delete", 1]])
    with pytest.warns(UserWarning, match="has hidden or filtered rows"):
        jobs = read_jobs(saved(edited(content, b'<row r="2"', b'<row r="2" hidden="1"')))
    assert (len(jobs), [hazard.kind for hazard in jobs._hazards]) == (2, ["doubtful-cell"])


@pytest.mark.parametrize("date_1904", [False, True])
def test_a_span_keeps_the_days_that_its_format_hides(saved, date_1904):
    content = sheet([["resources", "length"], ["a", (1.5, "h:mm")]], date_1904=date_1904)
    assert read_jobs(saved(content)).length.tolist() == [129600]


def test_a_cell_that_is_merged_over_rows_is_noted(saved):
    content = sheet([["resources", "length"], ["disk", 1], [None, 1]])
    merged = b'</sheetData><mergeCells count="1"><mergeCell ref="A2:A3"/></mergeCells>'
    with pytest.warns(UserWarning, match="cell A2 is merged"):
        jobs = read_jobs(saved(edited(content, b"</sheetData>", merged)))
    assert [hazard.kind for hazard in jobs._hazards] == ["doubtful-cell"]
