import json
import pickle
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import sumcolor
from clocks import Clock
from report_pages import Page
from sumcolor._cli.app import run_command
from sumcolor._messages import quoted
from sumcolor._report.html import charts, nodes, page
from sumcolor._report.html.texts import shown
from sumcolor.migrate import Ceph, KafkaWaves, OpenSearch
from systems import ceph_dumps

MOVES = "id,source,target,size\nbig,a,c,360GB\nsmall,b,c,36GB\nother,b,d,72GB\n"


def report_of(jobs, **options):
    sumcolor.schedule(jobs, **options).summary().to_html("plan.html")
    return Page("plan.html")


def transfers(count, nodes, seed=0):
    rng = np.random.default_rng(seed)
    source = rng.integers(nodes, size=count)
    target = (source + rng.integers(1, nodes, size=count)) % nodes
    return [f"n{it}" for it in source], [f"n{it}" for it in target], rng.integers(1, 99, count)


def test_a_plan_is_told_in_clock_times(monkeypatch):
    Clock(monkeypatch, "2026-07-03 22:00")
    Path("moves.csv").write_text(MOVES)
    Path("nodes.csv").write_text("node,free\nc,400GB\nd,1TB\n")
    line = "schedule moves.csv --rate 10MB/s --slots-file nodes.csv --report plan.html"
    assert run_command(line.split()) == 0
    page = Page("plan.html")
    assert "Clock times are in CEST (UTC+02:00)." in page.text[""]
    said = page.text["findings"]
    assert "Ends Sat 4 Jul, 09:00 11 h after a start on Fri 3 Jul, 22:00" in said
    assert "c holds it up: its receiving alone takes 11 h" in said
    assert "tightest on c, which has 4 GB left at its fullest (Fri 3 Jul, 23:00)" in said
    assert page.rows("left") == {
        "b": {"Transfers": "2", "Data": "108 GB", "Last one ends, as planned": "Sat 4 Jul, 01:00"},
        "a": {"Transfers": "1", "Data": "360 GB", "Last one ends, as planned": "Sat 4 Jul, 09:00"},
    }
    assert page.line("left", "b") == [(3600, 72e9), (10800, 0)]
    assert page.rows("fill")["d"]["Free after"] == "928 GB"
    half = {"Planned": "Sat 4 Jul, 01:00", "File order": "Sat 4 Jul, 08:00"}
    assert page.rows("progress")["Half are done"] == {**half, "The plan is": "7 h sooner"}


def test_both_zones_are_named_where_the_clocks_change(monkeypatch):
    Clock(monkeypatch, "2026-10-24 22:00")
    Path("moves.csv").write_text(MOVES)
    page = report_of(sumcolor.read_jobs("moves.csv", rate="10MB/s"))
    assert "Clock times are in CEST (UTC+02:00) and CET (UTC+01:00)." in page.text[""]
    assert "Ends Sun 25 Oct, 08:00 CET 11 h after" in page.text["findings"]


def test_lengths_without_a_unit_get_no_clock_times():
    page = report_of(sumcolor.Jobs.from_transfers(["a", "a"], ["b", "c"], [5, 2]))
    assert "in the unit of the lengths" in page.text[""]
    assert "Ends time 7" in page.text["findings"]
    assert page.data["jobs"]["id"] == ["row 1", "row 2"]


def test_the_limit_in_all_is_named_if_it_holds_the_plan_up():
    jobs = sumcolor.Jobs.from_transfers(list("abc"), list("xyz"), [1, 1, 1], max_parallel=1)
    assert "The limit on transfers at once holds it up" in report_of(jobs).text["findings"]


@pytest.mark.parametrize("seed", range(3))
def test_the_least_free_space_is_that_of_a_replay(seed):
    source, target, size = transfers(900, 5, seed)
    jobs = sumcolor.Jobs.from_transfers(
        source, target, size, size=size, free_space=9000, vacates="source", slots=2
    )
    plan = sumcolor.schedule(jobs, time_limit=0.01)
    plan.summary().to_html("plan.html")
    page = Page("plan.html")
    for node, row in page.rows("fill").items():
        comes, goes = np.array(target) == node, np.array(source) == node
        peak = max(
            size[comes & (plan.start <= at)].sum() - size[goes & (plan.finish <= at)].sum()
            for at in plan.start
        )
        assert row["Least free"] == f"{9000 - max(peak, 0):,}"
        assert max(0, *(level for _, level in page.line("fill", node))) == max(peak, 0)


@pytest.mark.parametrize(
    "jobs",
    [
        sumcolor.Jobs([], []),
        sumcolor.Jobs.from_transfers(
            ["a", "a"], {"b", "c", "d"}, [1, 2], size=[1, 2], free_space=2
        ),
        sumcolor.Jobs([["a"]], [0]),
        sumcolor.Jobs([["a", "b"], [], ["b", ("c", 1)]], [1.5, 2, 3], group=[1, 1, None]),
        sumcolor.Jobs.from_conflicts(nx.path_graph(3)),
        sumcolor.Jobs.from_transfers([1, 1], [1, 2], [1e13, 1], bandwidth="1B/s", duplex=True),
        sumcolor.Jobs.from_transfers(["\udcff"], ["b"], [1], ids=["\udcff"], weight=[0]),
    ],
)
def test_every_kind_of_jobs_has_a_report(jobs):
    page = report_of(pickle.loads(pickle.dumps(jobs)))
    assert f"Plan: {len(jobs)} " in page.text[""]
    assert len(page.data["jobs"]["id"]) == len(jobs) if jobs.length.any() else page.data is None


def test_another_summary_is_written_as_its_text():
    sumcolor.color(nx.path_graph(3)).summary().to_html("colors.html")
    assert "The sum of colors is 4" in Page("colors.html").text[""]


def test_a_large_plan_keeps_within_the_size_and_says_what_it_leaves_out(monkeypatch):
    jobs = sumcolor.Jobs.from_transfers(*transfers(6000, 60))
    summary = sumcolor.sg(jobs).summary()
    summary.to_html("whole.html")
    most = Path("whole.html").stat().st_size - 20_000
    monkeypatch.setattr(page, "_MOST_BYTES", most)
    monkeypatch.setattr(nodes, "MOST_NODES", 50)
    summary.to_html("plan.html")
    cut, whole = Page("plan.html"), Page("whole.html")
    named = len(cut.data["jobs"]["id"])
    assert Path("plan.html").stat().st_size <= most
    assert f"names {named:,} of the 6,000" in cut.text["gantt"]
    assert "Of 60 nodes" in cut.text["work"]
    assert cut.tables["progress"] == whole.tables["progress"]
    # The first node has all its jobs, and the last has a line for the others.
    assert [it.data["jobs"]["lane"].count(0) for it in (cut, whole)] == [
        int(next(iter(whole.rows("work").values()))["Sends"])
    ] * 2
    assert {"0", str(4 * 49)} & cut.data["busy"][0].keys() == {str(4 * 49)}
    assert named < 6000 < charts._MOST_NAMED


def test_no_secret_of_a_name_appears_and_nodes_stay_apart():
    sources = ["s3://me:hunter2@store", "s3://me:hunter3@store", ":s3,secret_key=hunter2:x"]
    ids = [
        "https://store/x?sig=hunter2",
        "token=hunter2",
        "x" * 90 + "://me:hunter2" + "2" * 200 + "@y",
    ]
    page = report_of(sumcolor.Jobs.from_transfers(sources, ["b"] * 3, [1, 2, 3], ids=ids))
    assert "hunter" not in page.everything
    assert {"s3://me:***@store", "s3://me:***@store (2)"} < page.rows("work").keys()


def test_no_secret_appears_where_a_message_has_cut_a_name_short():
    assert "hunter" not in shown(f"{quoted('s3://me:' + 'hunter2' * 10 + '@store')} is full")


@pytest.mark.parametrize("name", ["moves.csv", "plan.pdf", "missing/plan.html"])
def test_a_bad_name_is_refused_before_anything_is_written(name, capsys):
    Path("moves.csv").write_text(MOVES)
    assert run_command(f"schedule moves.csv --rate 1MB/s -o out.csv --report {name}".split()) == 2
    assert f"cannot write {name}" in capsys.readouterr().err
    assert [path.read_text() for path in Path().iterdir()] == [MOVES]


def test_opensearch_is_compared_with_its_built_in_drain():
    """Two shards at once share the throttle, so the large ones, first by name, end together."""
    sizes = {"a": 4000, "b": 4000, "c": 40, "d": 40}
    shards = [
        {"index": index, "shard": "0", "prirep": "p", "state": "STARTED", "node": node}
        | {"store": str(mib * 2**20)}
        for node, indices in (("old", sizes), ("new", {"e": 1}))
        for index, mib in indices.items()
    ]
    Path("shards.json").write_text(json.dumps(shards))
    OpenSearch("shards.json", drain="old").plan().summary().to_html("plan.html")
    page = Page("plan.html")
    assert "Plan: moving data off old (OpenSearch)" in page.text[""]
    assert "Beside the built-in drain" in page.text["findings"]
    assert "file order" not in page.everything
    assert page.data["baseline"][25::25] == pytest.approx([200.4, 200.4, 202.8, 202.8], abs=0.01)
    assert page.rows("left")["old"]["Moves"] == "4"

    rows = "".join(f"{index},0,old,new\n" for index in sizes)
    Path("moves.csv").write_text(f"index,shard,from_node,to_node\n{rows}")
    OpenSearch("shards.json", moves="moves.csv").plan().summary().to_html("plan.html")
    at_once = Page("plan.html").data["baseline"]
    assert at_once[25::25] == pytest.approx([4.4, 4.4, 202.4, 202.4], abs=0.01)


def test_ceph_is_compared_with_its_own_order():
    """1.2 keeps the slot of osd.1 while it waits for osd.5, so 1.3 waits with an idle target."""
    pgs = [
        ceph_dumps.pg("1.1", [0, 2, 3], [0, 2, 5], mib=400),
        ceph_dumps.pg("1.2", [1, 2, 3], [1, 2, 5], mib=100),
        ceph_dumps.pg("1.3", [1, 2, 3], [1, 2, 4], mib=100),
        ceph_dumps.pg("1.4", [6, 2, 3], [6, 7, 8], mib=100),
    ]
    Path("pgs.json").write_text(json.dumps({"pg_stats": pgs}))
    Path("osds.json").write_text(json.dumps(ceph_dumps.osd_map(pgs, osds=9, out=[3])))
    Ceph(pgs="pgs.json", osds="osds.json").plan(rate=2**20).summary().to_html("plan.html")
    page = Page("plan.html")
    assert page.data["baseline"][25::25] == [100, 400, 500, 600]
    assert "Beside Ceph's own order" in page.text["findings"]
    assert page.jobs("links")["1.4"] == 3
    assert page.line("left", "osd.3")[-1] == (500, 0)


def test_kafkas_waves_are_compared_with_all_at_once():
    sizes = {0: 10**9, 1: 3 * 10**9}
    logs = [
        {"partition": f"t-{number}", "size": size, "offsetLag": 0, "isFuture": False}
        for number, size in sizes.items()
    ]
    brokers = [
        {"broker": broker, "logDirs": [{"logDir": "/data", "error": None, "partitions": held}]}
        for broker, held in ((1, logs), (2, []))
    ]
    moves = [{"topic": "t", "partition": number, "replicas": [2]} for number in sizes]
    Path("dirs.json").write_text(json.dumps({"version": 1, "brokers": brokers}))
    Path("moves.json").write_text(json.dumps({"version": 1, "partitions": moves}))
    plan = KafkaWaves("moves.json", log_dirs="dirs.json").plan(throttle="10MB/s", waves=2)
    plan.summary().to_html("plan.html")
    page = Page("plan.html")
    assert page.data["baseline"][50::50] == pytest.approx([200, 400])
    assert page.line("left", "1") == [(100, 3e9), (415, 0)]
    assert "rollback.json" in page.text["changes"]
    assert "sumcolor pause" not in page.text["changes"]


def test_the_closed_hours_of_a_plan_are_shown():
    Path("moves.csv").write_text(MOVES)
    jobs = sumcolor.read_jobs("moves.csv", rate="10MB/s")
    page = report_of(jobs, window="20:00-06:00", begin="2026-07-03 12:00")
    assert "Work starts only in these windows: 20:00-06:00." in page.text["findings"]
    assert re.search(r"after a start on Fri 3 Jul[ 0-9]*, 20:00", page.text["findings"])
    hours = [(since / 3600, until / 3600) for since, until, _ in page.data["gaps"]]
    assert hours[:2] == [(0, 8), (18, 32)]
