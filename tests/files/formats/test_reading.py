"""However a table was saved, it gives the jobs of the clean file."""

import bz2
import datetime
import gzip
import io
import lzma
import sys

import polars as pl
import pytest
import xlsxwriter

from reference.contents import resources_of, rows_of, spans_of
from sumcolor import InputError, read_intervals, read_jobs
from sumcolor._files.schemas.graphs import load_colorable

CLEAN = """\
id,source,target,length,weight,release
a,Zürich,007,1200.5,2,0
b,NA,7,30,1,10
c,007,São Paulo,2.25,3,1500
"""
ROWS = [
    ("a", ["Zürich", "007"], 1200.5, 2, 0),
    ("b", ["NA", "7"], 30, 1, 10),
    ("c", ["007", "São Paulo"], 2.25, 3, 1500),
]
LINES = CLEAN.splitlines()
FRAME = pl.read_csv(CLEAN.encode(), schema_overrides={"source": pl.String, "target": pl.String})


def joined(change):
    return "".join(change(line) + "\n" for line in LINES)


def with_header(header):
    return CLEAN.replace(LINES[0], header)


def exported(method):
    content = io.BytesIO()
    getattr(FRAME, method)(content)
    return content.getvalue()


def workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", "|"),
    "aligned with spaces": CLEAN.replace(",", "   ").replace("São Paulo", '"São Paulo"'),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("1200.5", '"1200,5"').replace("2.25", '"2,25"'),
    "commas for thousands": CLEAN.replace("1200.5", '"1,200.5"').replace("1500", '"1,500"'),
    "points for thousands": (
        CLEAN.replace(",", "\t").replace(".", ",").replace("1200", "1.200").replace("15", "1.5")
    ),
    "spaces for thousands": CLEAN.replace("1200", "1\u202f200").replace("1500", "1 500"),
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces after commas": CLEAN.replace(",", " , "),
    "all quoted": joined(lambda line: '"' + line.replace(",", '","') + '"'),
    "spare separators": LINES[0] + "\n" + "".join(line + ",,\n" for line in LINES[1:]),
    "empty first column": joined(lambda line: "," + line),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "joined files": "\n".join([*LINES[:2], LINES[0], LINES[2], "\ufeff" + LINES[0], LINES[3]]),
    "title": "Moves from source to target, by length\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\nb", "\n\n,,,,,\n  \nb") + "\n\n",
    "capitals": with_header(" ID,Source,TARGET,Length ,Weight,Release"),
    "src and dst": with_header("job_id,src,dst,duration,weight,arrival"),
    "from and to": with_header("id,From,To,Duration (s),weight,Release Time"),
    "Parquet": exported("write_parquet"),
    "JSON Lines": exported("write_ndjson"),
    "JSON": exported("write_json"),
    "xlsx": exported("write_excel"),
    "xlsx with a title": workbook(
        notes=[["hello"]], moves=[["May"], [], FRAME.columns, *FRAME.rows()]
    ),
}
MOVES = [("a", "b", 10**7), ("a", "c", 2 * 10**7)]


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("excel-pl-cp1250.csv", "line 2: it is not UTF-8 text; .* encoding="),
        ("excel-de-unicode-text.txt", "'1.500'; that mark could set off decimals or thousands"),
        ("excel-de-summe.csv", "line 4 looks like a total"),
        ("pandas-epoch.json", "looks like a date in ms since 1970"),
        ("date-yymmdd.csv", "'25/03/14'; its year could be first or last"),
        ("polars-cut-cell.txt", "line 7, column 'path' is .* cut short"),
    ],
)
def test_an_export_that_cannot_be_read_for_certain_is_refused(as_saved, name, complaint):
    with pytest.raises(InputError, match=complaint):
        read_jobs(as_saved / name)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_jobs(saved, form):
    assert rows_of(read_jobs(saved(FORMS[form]))) == ROWS


@pytest.mark.parametrize("form", ["clean", "gzip", "Parquet", "xlsx"])
def test_standard_input_is_a_file_like_any_other(saved, monkeypatch, form):
    with saved(FORMS[form]).open() as piped:
        monkeypatch.setattr(sys, "stdin", piped)
        assert rows_of(read_jobs("-")) == ROWS


def test_quotes_within_a_name_do_not_join_rows(saved):
    jobs = read_jobs(saved('source,target,length\n3.5" disk,b,1\n2.5" disk,"c ""d""",2\n'))
    assert resources_of(jobs) == [['3.5" disk', "b"], ['2.5" disk', 'c "d"']]


def test_a_sheet_keeps_numbers_dates_and_names(saved):
    noon = datetime.datetime(2025, 3, 14, 12)
    later = noon + datetime.timedelta(minutes=1)
    rows = [["source", "target", "length", "release"], [7, "NA", 1 / 3, later], ["007", 8, 2, noon]]
    assert rows_of(read_jobs(saved(workbook(moves=rows)))) == [
        (0, ["7", "NA"], 1 / 3, 1, 60),
        (1, ["007", "8"], 2, 1, 0),
    ]


def test_a_second_sheet_of_jobs_is_not_passed_over_in_silence(saved):
    rows = [["source", "target", "length"], ["a", "b", 1]]
    with pytest.warns(UserWarning, match="only the sheet 'May' was read, not 'June'"):
        assert len(read_jobs(saved(workbook(May=rows, June=rows)))) == 1


def test_a_heading_may_have_line_breaks(saved):
    content = 'source,"my\nown\nnote",target,"length\n(min)"\na,x,b,2\n'
    assert read_jobs(saved(content)).length.tolist() == [120]
    with pytest.raises(InputError, match="line 6, column 'target' is empty"):
        read_jobs(saved(content + "a,x,,2\n"))


@pytest.mark.parametrize(
    "content", ["1,2\nstart,end\n3,4\n", "1 2\nstart end\n3 4\n", "1,2\nstart,end,note\n3,4,x\n"]
)
def test_a_row_above_the_header_is_not_passed_over_in_silence(saved, content):
    with pytest.warns(UserWarning, match="line 1 is above the header"):
        assert spans_of(read_intervals(saved(content))) == [(3, 4)]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"", "is empty; jobs need source and target"),
        ("a,b,3\n", "no column for .* Add a header, or name a column with columns="),
        ("source (old),new,time (s)\n", "among 'source .old.', 'new', 'time .s.'"),
        ("src,from,to,length\n", "'src', 'from' could each be source"),
        (CLEAN + "d,x,y,1,1,1,surplus\n", "line 5: there are 7 cells for 6 columns"),
        (CLEAN + 'd,"x,y,1,1,1\ne,x,y,1,1,1\n', "line 5: a quote is out of place"),
        (CLEAN + "Total,,,1232.75,6,\n", "line 5 looks like a total"),
        (CLEAN.encode() + "d,Zürich,y,1,1,1\n".encode("cp1252"), "line 5: it is not UTF-8"),
        (CLEAN.replace("NA", "N\0A"), "line 3: there is a zero byte"),
        ('[{"source": "a\0"}]', "damaged or not text; export it again, as UTF-8 text"),
        (FORMS["gzip"][:-9], "damaged or cut short"),
        (FORMS["Parquet"][:-9], "not a readable Parquet file"),
        (FORMS["xlsx"][:-99], "not a readable workbook"),
        (FORMS["JSON Lines"][:-9], "line 3: not valid JSON"),
        (FORMS["JSON Lines"] + b"[1]\n", "record 4 is '.1.'; give an object"),
        ('{"source":' + "[" * 100_000, "line 1: not valid JSON"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_file_that_cannot_be_read_whole_says_why(saved, content, complaint):
    with pytest.raises(InputError, match=complaint):
        read_jobs(saved(content))


@pytest.mark.parametrize("name", ["header-twice.csv", "wrapped.json"])
def test_saved_wrappings(as_saved, moves, name):
    assert moves(as_saved / name) == MOVES


@pytest.mark.parametrize(
    ("header", "repeat"),
    [
        ("source,target", "source,target"),
        ("source,target", "Source,TARGET"),
        ("source_node,target_node", "Source Node,TargetNode"),
        ("from,to", "From,To"),
    ],
)
def test_a_repeated_header_is_no_edge(saved, header, repeat):
    with pytest.warns(UserWarning, match="line 3 repeats the header"):
        _, graph = load_colorable(saved(f"{header}\na,b\n{repeat}\nb,c\n"), False, {})
    assert (list(graph.ids), list(graph.u), list(graph.v)) == (["a", "b", "c"], [0, 1], [1, 2])
