"""`schedule` and `check` with bandwidth, groups, dependencies and an end."""

import random
from pathlib import Path

import networkx as nx
import pytest

# Alone, `x` takes 4 s and `y` 2 s. Started together, they end at 6 s and 4 s.
SHARED = "id,source,target,size,topic,needs\nx,a,b,400MB,t,\ny,a,c,200MB,t,x\n"
NETWORK = "--bandwidth 100MB/s"


@pytest.fixture(autouse=True)
def files(folder):
    Path("shared.csv").write_text(SHARED)


def verdict(sumcolor, rows, options):
    Path("plan.csv").write_text(f"id,start,finish\n{rows}")
    return sumcolor(f"check shared.csv plan.csv {NETWORK} {options} --json").json


@pytest.mark.parametrize(
    ("rows", "options", "fault"),
    [
        ("x,0,6\ny,0,4", "", None),
        ("x,0,7\ny,0,5", "--overhead 1s", None),
        ("x,0,10\ny,0,5", "--rate 40MB/s", None),
        ("x,0,4\ny,4,6", "--slots 1 --after needs", None),
        ("x,0,4\ny,0,4", "", "line 2 ('x') from 0 to 4 ends too early: that moves 50% of"),
        ("x,0,6.00001\ny,0,4", "", "ends too late: that moves 100.00025% of"),
        ("x,0,6\ny,0,4", "--slots 1", "'a' serves 2 jobs at once"),
        ("x,0,6\ny,0,4", "--max-parallel 1", "the plan runs 2 jobs at once"),
        ("x,0,5\ny,3,6", "--after needs", "('y') from 3 to 6 does not wait for line 2 ('x')"),
        ("y,0,2", "--after needs", "('x') is not in the plan"),
    ],
)
def test_check_replays_the_sharing(sumcolor, rows, options, fault):
    faults = verdict(sumcolor, rows, options)["faults"]
    assert [fault in each for each in faults] == [True] * (fault is not None)


def test_check_counts_a_group_once(sumcolor):
    assert verdict(sumcolor, "x,0,6\ny,0,4", "--group-by topic")["cost"] == 6


def test_a_job_of_length_0_must_wait_too(sumcolor):
    Path("jobs.csv").write_text("id,resources,length,needs\nx,a,2,\ny,b,0,x\n")
    Path("plan.csv").write_text("id,start\nx,0\ny,1\n")
    assert sumcolor("check jobs.csv plan.csv").status == 0
    assert sumcolor("check jobs.csv plan.csv --after needs").status == 1


def test_namesakes_keep_their_groups_in_a_reordered_plan(sumcolor):
    Path("jobs.csv").write_text("source,target,length,g\na,b,1,p\na,b,1,q\nc,d,5,p\n")
    Path("plan.csv").write_text("source,target,length,g,start\na,b,1,q,0\na,b,1,p,1\nc,d,5,p,0\n")
    assert sumcolor("check jobs.csv plan.csv --group-by g --json").json["cost"] == 1 + 5


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_a_saved_plan_with_every_feature_checks_again(sumcolor, suffix):
    rng = random.Random(0)
    rows = (
        f"j{job},n{rng.randrange(5)},n{rng.randrange(5)},{rng.randrange(10**9)},g{job % 7},"
        + (f"j{job - 1}" if job % 3 else "")
        for job in range(60)
    )
    Path("jobs.csv").write_text("\n".join(["id,source,target,size,topic,needs", *rows]))
    Path("nodes.csv").write_text("node,slots,bandwidth,direction\nn0,1,,\nn1,2,30MB/s,in\n")
    model = f"{NETWORK} --overhead 0.3s --rate 70MB/s --duplex --slots-file nodes.csv --json"
    model += " --group-by topic --after needs"
    made = sumcolor(f"schedule jobs.csv {model} --finish-by earliest -o plan.{suffix}").json
    checked = sumcolor(f"check jobs.csv plan.{suffix} {model}").json
    assert checked["faults"] == []
    for figure in ("cost", "makespan", "mean_flow_time"):
        assert checked[figure] == pytest.approx(made[figure])


def test_file_order_is_played_under_the_same_sharing(sumcolor):
    figures = sumcolor(f"schedule shared.csv {NETWORK} --json").json
    assert figures["file_order"].pop("assumed_slots") == [4, 4]
    assert figures["file_order"] == pytest.approx({"cost": 10, "makespan": 6, "mean_flow_time": 5})
    assert figures["bottlenecks"][0] == {"node": "a", "jobs": 2, "busy": 6, "bandwidth": 1e8}
    assert "File order runs 4 jobs at once" in sumcolor(f"schedule shared.csv {NETWORK}").out
    assert "File order runs" not in sumcolor(f"schedule shared.csv {NETWORK} --slots 2").out


def test_file_order_gets_enough_slots_to_fill_the_bandwidth(sumcolor):
    figures = sumcolor(f"schedule shared.csv {NETWORK} --rate 10MB/s --json").json
    assert figures["file_order"]["assumed_slots"] == [10, 10]


def test_a_plan_that_ends_after_file_order_names_the_option(sumcolor):
    Path("late.csv").write_text("source,target,length\nb,e,3\nb,c,6\nc,d,8\na,e,7\na,d,3\n")
    figures = sumcolor("schedule late.csv --json").json
    assert figures["makespan"] > 1.02 * figures["file_order"]["makespan"]
    assert "--finish-by earliest" in sumcolor("schedule late.csv").out
    assert "--finish-by" not in sumcolor("schedule late.csv --finish-by earliest").out


def test_a_missed_end_saves_the_plan_warns_and_fails(sumcolor):
    # This graph needs four rounds, but has no triangle for a bound to show that.
    edges = "".join(f"e {u + 1} {v + 1}\n" for u, v in nx.mycielski_graph(4).edges)
    Path("graph.col").write_text(f"p edge 11 20\n{edges}")
    status, _, err = sumcolor("schedule graph.col --finish-by 3 -o plan.csv")
    assert (status, Path("plan.csv").exists()) == (1, True)
    assert "warning: no plan that ends by 3 was found, and this one ends at 4" in err
    assert sumcolor("schedule graph.col --finish-by 4").status == 0


def test_the_summary_has_the_first_and_the_last_groups(sumcolor):
    Path("jobs.csv").write_text(
        "resources,length,g\n" + "".join(f"r{n},{n},g{n}\n" for n in range(8, 0, -1))
    )
    groups = sumcolor("schedule jobs.csv --group-by g --json").json["groups"]
    assert (groups["count"], groups["mean_finish"]) == (8, 4.5)
    assert [each["finish"] for each in groups["first"] + groups["last"]] == [1, 2, 3, 6, 7, 8]
    words = " ".join(sumcolor("schedule jobs.csv --group-by g").out.split())
    assert "g3 3 3 (2 more) g6 6 6" in words


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--bandwidth 0", "--bandwidth is '0'; give a speed over 0"),
        (f"{NETWORK} --overhead soon", "overhead is 'soon'"),
        (f"{NETWORK} --finish-by soon", "or the word earliest"),
        (f"{NETWORK} --finish-by 5s", "finish_by"),
        (f"{NETWORK} --method sg", "sg cannot honour bandwidth"),
        ("--rate 1 --method sg --finish-by earliest", "sg cannot honour --finish-by"),
    ],
)
def test_bad_options_are_named(sumcolor, options, message):
    status, _, err = sumcolor(f"schedule shared.csv {options}")
    assert (status, message in err) == (2, True)


@pytest.mark.parametrize("release", [0, 86_400, 1_700_000_000.5])
def test_the_summary_judges_the_end_from_the_first_release(sumcolor, release):
    rows = "".join(f"{row},{release}\n" for row in ("c,d,8", "b,e,3", "b,c,6", "a,e,7", "a,d,3"))
    Path("late.csv").write_text(f"source,target,length,release\n{rows}")
    said = sumcolor("schedule late.csv").out
    assert "This plan ends later than file order" in said
    assert "end is within 21.43% of the earliest possible" in said
