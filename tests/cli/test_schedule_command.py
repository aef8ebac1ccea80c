import csv
import re
from pathlib import Path

import pytest


def column(name, path="plan.csv"):
    return [row[name] for row in csv.DictReader(Path(path).read_text().splitlines())]


def words(text):
    return [re.split(r"\s{2,}", line) for line in text.splitlines()]


def test_the_plan_is_the_input_with_start_and_finish(sumcolor):
    assert sumcolor("schedule moves.csv -o plan.csv").status == 0
    assert Path("plan.csv").read_text() == (
        "id,source,target,length,note,start,finish\n"
        "big,a,b,600,keep me,90,690\nsmall,a,007,60,,30,90\n"
        "tiny,007,b,30,0.50,0,30\nother,c,d,90,NA,0,90\n"
    )


def test_the_summary_compares_with_file_order_and_names_the_bottleneck(sumcolor):
    Path("sizes.csv").write_text("source,target,size\nhub,a,720 GB\nhub,b,36 GB\n")
    summary = sumcolor("schedule sizes.csv --rate 100MB/s").out
    assert summary.startswith("Planned 2 transfers on 3 nodes")
    assert ["mean completion time", "1 h 6 min", "2 h 3 min", "-46%"] in words(summary)
    assert ["all done after", "2 h 6 min", "2 h 6 min", "0%"] in words(summary)
    assert ["hub", "2", "1", "2 h 6 min", "100%"] in words(summary)
    assert re.search(r"Gap [\d.]+%: no answer costs less than", summary)


@pytest.mark.parametrize("length", [1.23456, 2.5, 1234.9])
def test_the_bound_in_the_summary_is_not_rounded_up(sumcolor, length):
    rows = [f"{job % 7},{7 + job % 11},{length * (1 + job % 13)}\n" for job in range(100)]
    Path("one.csv").write_text("source,target,length\n" + "".join(rows))
    shown = re.search(r"less than (\S+)\.\n", sumcolor("schedule one.csv").out)[1]
    bound = sumcolor("schedule one.csv --json").json["lower_bound"]
    assert 0.999 * bound < float(shown.replace(",", "")) <= bound


def test_under_releases_the_summary_gives_flow_time(sumcolor):
    Path("late.csv").write_text("source,target,length,release\na,b,4,100\n")
    assert ["mean flow time", "4", "4", "0%"] in words(sumcolor("schedule late.csv").out)


def test_the_summary_says_when_the_total_cap_is_the_bottleneck(sumcolor):
    assert "--max-parallel 1 binds more" in sumcolor("schedule moves.csv --max-parallel 1").out
    assert "binds more" not in sumcolor("schedule moves.csv --max-parallel 2").out


def test_json_has_the_fields_of_the_result(sumcolor):
    figures = sumcolor("schedule moves.csv --json").json
    assert (figures["cost"], figures["makespan"], figures["mean_flow_time"]) == (900, 690, 225)
    assert figures["gap"] == pytest.approx(900 / figures["lower_bound"] - 1)
    assert (figures["guarantee"], figures["interrupted"]) == (12, False)
    assert figures["file_order"]["cost"] == 600 + 660 + 690 + 90
    assert figures["bottlenecks"][0] == {"node": "a", "jobs": 2, "slots": 1, "busy": 660}


def test_sg_is_the_published_algorithm(sumcolor):
    figures = sumcolor("schedule moves.csv --method sg --json").json
    assert figures["method"].startswith("SG")
    assert figures["cost"] > 900


@pytest.mark.parametrize(
    ("limits", "cost"),
    [
        ("--slots 2", 780),
        ("--duplex", 840),
        ("--slots 2 --max-parallel 1", 30 + 90 + 180 + 780),
        ("--slots 2 --slots-file slots.csv", 810),
    ],
)
def test_limits_reach_the_solver_and_the_checker(sumcolor, limits, cost):
    Path("slots.csv").write_text("node,slots\n007,1\n")
    assert sumcolor(f"schedule moves.csv {limits} -o plan.csv --json").json["cost"] == cost
    checked = sumcolor(f"check moves.csv plan.csv {limits} --json")
    assert (checked.status, checked.json["cost"]) == (0, cost)


def test_with_the_plan_on_standard_output_the_summary_steps_aside(sumcolor):
    outcome = sumcolor("schedule moves.csv -o -")
    assert [len(row) for row in csv.reader(outcome.out.splitlines())] == [7] * 5
    assert outcome.err.startswith("Planned 4 transfers")


def test_planning_a_plan_replaces_its_times_with_a_warning(sumcolor):
    sumcolor("schedule moves.csv -o first.csv --method sg")
    outcome = sumcolor("schedule first.csv -o plan.csv")
    assert "warning: the column 'start' of first.csv is replaced" in outcome.err
    assert column("start") == ["90", "30", "0", "0"]


def test_other_headers_are_named_with_a_flag(sumcolor):
    Path("odd.csv").write_text("old host,new,took\na,b,2\nb,c,1\n")
    flags = "--column 'source=old host' --column target=new --column length=took"
    assert sumcolor(f"schedule odd.csv {flags} -o plan.csv").status == 0
    assert column("start") == ["1", "0"]
    assert sumcolor(f"check odd.csv plan.csv {flags}").status == 0


def test_a_dimacs_graph_is_scheduled_by_vertex(sumcolor):
    Path("graph.col").write_text("p edge 3 2\ne 1 2\ne 2 3\nn 1 5\nn 3 2\n")
    sumcolor("schedule graph.col -o plan.csv")
    assert Path("plan.csv").read_text() == "id,length,start,finish\n1,5,1,6\n2,1,0,1\n3,2,1,3\n"


@pytest.mark.parametrize("rows", ["", "a,b,0,1\n", "a,b,5,0\n", "a,a,0.5,1\n"])
def test_trivial_inputs_are_ordinary(sumcolor, rows):
    Path("few.csv").write_text("source,target,length,weight\n" + rows)
    for line in (
        "schedule few.csv -o plan.csv",
        "schedule few.csv --json",
        "check few.csv plan.csv",
    ):
        outcome = sumcolor(line)
        assert (outcome.status, outcome.err) == (0, "")


def test_names_cannot_steer_the_terminal(sumcolor):
    Path("odd.csv").write_text("source,target,length\n\x1b[2Jx,[bold]y[/bold],1\n")
    summary = sumcolor("schedule odd.csv").out
    assert "\x1b" not in summary
    assert r"\x1b[2Jx" in summary
    assert "[bold]y[/bold]" in summary


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("absent.csv", "cannot read absent.csv"),
        ("bad.csv", "bad.csv, line 3, column 'length' is 'soon'"),
        ("spans.csv", "jobs need source and target"),
        ("moves.csv --slots 0", "--slots is 0; give a whole number of at least 1"),
        ("moves.csv --slots many", "--slots"),
        ("moves.csv --max-parallel -1", "--max-parallel is -1"),
        ("moves.csv --slots-file slots.csv", "slots.csv, line 2, column 'slots' is '0'"),
        ("moves.csv --rate 5furlongs/s", "the unit 'furlongs' is unknown"),
        ("moves.csv --time-limit nan", "--time-limit is 'nan'"),
        ("moves.csv --time-limit 1 --method sg", "drop --time-limit"),
        ("moves.csv --column source", "give ROLE=NAME"),
        ("moves.csv --plot plan.doc", "end its name in .png"),
        ("- --slots-file -", "only one file can come from standard input"),
    ],
)
def test_bad_input_is_status_2_with_its_cause_and_no_output(sumcolor, line, complaint):
    Path("bad.csv").write_text("source,target,length\na,b,1\na,b,soon\n")
    Path("slots.csv").write_text("node,slots\na,0\n")
    outcome = sumcolor(f"schedule {line} -o plan.csv")
    assert (outcome.status, outcome.out) == (2, "")
    assert complaint in outcome.err
    assert not Path("plan.csv").exists()
