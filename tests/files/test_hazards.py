"""What the reader notes for a run to refuse, and the ordinary files that it leaves alone."""

import io
import json

import pytest
import xlsxwriter

from sumcolor._files.schemas.plans import load_whole_plan

ROW = {"source": "a", "target": "b", "length": 1}
WHOLE = "source,target,length,path\na,b,1,/data/photos\n"


def workbook(*rows, number_format="General"):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": number_format})
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row, style)
    return content.getvalue()


def test_two_spellings_of_a_node_are_noted(kinds):
    assert kinds("source,target,length\ndisk,b,1\n./disk,c,1\n") == {"alike-nodes"}
    assert kinds("resources,length\ndisk;tape,1\ndisk/,1\n") == {"alike-nodes"}
    for name in ("\x1b[32mdisk\x1b[0m", "disk\u200b", "disk tape"):
        assert kinds(f"resources,length\ndisk;tape,1\n{name},1\n") == {"alike-nodes"}
    assert kinds("resources,length\ndisk;tape,1\ndisk 2,1\n") == set()


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("a,b,1\nsource,target,length\nc,d,1\n", "skipped-rows"),
        (json.dumps({"may": [ROW], "june": [ROW]}), "skipped-rows"),
        ("|resources|length|\n|---|---|\n|a|1|\nb 1\n", "skipped-rows"),
        ("source,target,length,relase\na,b,1,5\n", "unused-limit"),
        ("source,target,resources,length\na,b,c,1\n", "unused-limit"),
        ("source,target,length,release\na,b,1,45730.5\n", "doubtful-cell"),
        ("source,target,length,release,Einheit\na,b,1,2,min\n", "doubtful-cell"),
        ("source,target,length\na,b,1\na,b,1\ntotal,b,5\n", "doubtful-cell"),
    ],
)
def test_what_could_skip_a_row_or_start_one_early_is_noted(kinds, content, kind):
    assert kinds(content) == {kind}


def test_what_spoils_only_an_estimate_is_not_noted(kinds):
    assert kinds("source,target,length,Einheit,wieght\na,b,1,min,2\n") == set()


def test_the_hazards_of_a_table_of_nodes_and_of_a_plan_reach_the_jobs(read, kinds, saved):
    nodes = str(saved("a,1\nnode,slots\nb,1\n", "nodes.csv"))
    assert kinds(WHOLE, slots_file=nodes) == {"skipped-rows"}
    nodes = str(saved("node,bandwidth,max_slots\na,1,1\nb,1,1\n", "nodes.csv"))
    assert kinds(WHOLE.replace("length", "size"), slots_file=nodes) == {"unused-limit"}
    nodes = str(saved("node,slots\nc,1\n", "nodes.csv"))
    assert kinds(WHOLE, slots_file=nodes, slots=4) == {"unused-limit"}
    assert kinds(WHOLE, slots_file=nodes) == set()
    given = read(WHOLE)
    with pytest.warns(UserWarning, match="looks cut short"):
        load_whole_plan(saved("source,target,start,path\na,b,0", "plan.csv"), given)
    assert [hazard.kind for hazard in given.table.hazards] == ["failed-export"]


@pytest.mark.parametrize(
    ("number_format", "shown"),
    [("General", ["1.1", "2"]), ("0.00", ["1.10", "2.00"]), ("000", ["1.1", "002"])],
)
def test_the_numbers_of_a_sheet_stay_as_shown_unless_that_hides_digits(read, number_format, shown):
    rows = ["resources", "length", "version"], ["a", 1, 1.1], ["a", 1, 2]
    given = read(workbook(*rows, number_format=number_format))
    assert (given.table.columns[2].to_list(), given.length.tolist()) == (shown, [1, 1])
