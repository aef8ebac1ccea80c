"""A result's summary is what the command prints."""

import json
import re

import networkx as nx
import pytest

import sumcolor
from sumcolor._cli.app import run_command
from sumcolor._report.pictures import schedule_figure

MOVES = "id,source,target,size,topic\nx,a,b,40 GB,t\ny,b,c,1 GB,t\nz,a,c,2 GB,u\n"
CASES = [
    ("schedule", MOVES, {"rate": "10MB/s"}),
    ("schedule", MOVES, {"bandwidth": "1Gbit/s", "group_by": "topic"}),
    ("schedule", "resources,length\na;b,3\nb,1\n", {}),
    ("color", "start,end\n0,9\n1,4\n4,6\n", {}),
]


def without_seconds(text):
    return re.sub(r" in [\d.]+ s\.", ".", text)


@pytest.mark.parametrize(("command", "content", "options"), CASES)
def test_python_gives_the_text_and_the_json_of_the_command(
    tmp_path, capsys, command, content, options
):
    (file := tmp_path / "input.csv").write_text(content)
    line = [command, str(file), *(f"--{n.replace('_', '-')}={v}" for n, v in options.items())]
    read = sumcolor.read_jobs if command == "schedule" else sumcolor.read_intervals
    summary = getattr(sumcolor, command)(read(file, **options)).summary()
    assert run_command(line) == 0
    hint = "\n\nAdd -o FILE to save the answer.\n"
    text = f"{summary}{hint}".replace("finish_by='earliest'", "--finish-by earliest")
    assert without_seconds(capsys.readouterr().out) == without_seconds(text)
    assert run_command([*line, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) | {"seconds": 0} == summary.to_dict() | {
        "seconds": 0
    }


def test_a_notebook_shows_the_summary_with_names_as_text():
    jobs = sumcolor.Jobs.from_transfers(["<script>\x1b"], ["b"], [1])
    shown = sumcolor.schedule(jobs)._repr_html_()
    assert "&lt;script&gt;\\x1b" in shown
    assert re.findall("<[^ >]*", shown) == ["<pre", "</pre"]


def test_every_kind_of_result_has_a_summary():
    jobs = sumcolor.Jobs([["disk"], ["disk"]], [10, 1], release=[0, 4])
    assert "2 jobs as 3 pieces" in str(sumcolor.schedule_preemptive(jobs).summary())
    assert sumcolor.sg(jobs).summary().to_dict()["jobs"] == 2
    assert "Colored 3 nodes with 2 edges" in str(sumcolor.acs(nx.path_graph(3)).summary())
    assert "no jobs" in str(sumcolor.schedule(sumcolor.Jobs([], [])).summary())


def test_only_transfers_have_a_source_and_a_target():
    plan = sumcolor.schedule(sumcolor.Jobs.from_transfers(["a", 1], [1, (2, 3)], [2, 1]))
    assert (plan.source.tolist(), plan.columns()["target"].tolist()) == (["a", 1], [1, (2, 3)])
    plan = sumcolor.schedule(sumcolor.Jobs([["a", "b"]], [1]))
    assert not hasattr(plan, "source")
    assert list(plan.columns()) == ["id", "start", "finish"]


def test_it_shows_the_tightest_nodes_and_whom_file_order_overfills():
    jobs = sumcolor.Jobs.from_transfers(
        list("abad"), list("bcce"), [4, 5, 1, 1], size=[4, 5, 1, 1], vacates="source",
        free_space={"a": 0, "b": 1, "c": 9},
    )  # fmt: skip
    summary = sumcolor.schedule(jobs).summary()
    figures = summary.to_dict()
    assert figures["tightest"] == [
        {"node": "b", "free": 1, "least_free": 1, "last_free": 2},
        {"node": "c", "free": 9, "least_free": 3, "last_free": 3},
    ]
    assert figures["file_order"]["overfilled"] == 1
    assert "File order overfills 1 node, by up to 3." in str(summary)
    assert "No free space is given for 1 target." in str(summary)


def test_the_picture_follows_the_free_space_of_a_node():
    jobs = sumcolor.Jobs.from_transfers(
        ["a", "$b$"], ["$b$", "c"], [4, 5], size=[4, 5], vacates="source", free_space={"$b$": 1}
    )
    plan = sumcolor.schedule(jobs)
    space = schedule_figure(plan, plan._unplanned).axes[1]
    assert space.lines[0].get_xydata().tolist() == [[0, 1], [5, 2], [9, 2]]
    (name,) = space.get_legend().get_texts()
    assert (name.get_text(), name.get_parse_math()) == ("$b$", False)
