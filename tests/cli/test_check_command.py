import random
from collections import Counter
from pathlib import Path

import pytest


@pytest.fixture
def check(sumcolor):
    def run(plan, flags="", jobs="moves.csv"):
        Path("plan.csv").write_text(plan)
        return sumcolor(f"check {jobs} plan.csv {flags}")

    return run


def test_a_plan_from_elsewhere_needs_only_starts_in_any_order(check):
    outcome = check("Start;ID\n0;other\n90;big\n0;tiny\n30;small\n")
    assert outcome.status == 0
    assert outcome.out == (
        "plan.csv is valid for 4 jobs.\nCost 900; mean completion time 225; all done after 690.\n"
    )


def test_without_names_rows_pair_up_in_order(check):
    assert check("start\n90\n30\n0\n0\n", "--json").json["cost"] == 900


def test_transfers_between_the_same_nodes_are_told_apart_by_length(check):
    Path("twins.csv").write_text("source,target,length\na,b,5\na,b,1\n")
    assert check("source,target,length,start\na,b,1,0\na,b,5,1\n", jobs="twins.csv").status == 0


@pytest.mark.parametrize(
    ("rows", "flags", "fault"),
    [
        (
            "big,89\nsmall,30\ntiny,0\nother,0",
            "",
            "at 89, 'a' serves 2 jobs at once, and the limit is 1: "
            "line 3 ('small') from 30 to 90, line 2 ('big') from 89 to 689",
        ),
        ("big,0\nsmall,0\ntiny,600\nother,0", "--duplex", "at 0, 'a' sends 2 jobs at once"),
        ("big,90\nsmall,30\ntiny,0\nother,60", "--max-parallel 1", "at 60, the plan runs 2 jobs"),
        ("big,90\nsmall,30\ntiny,0", "", "line 5 of moves.csv ('other') is not in the plan"),
        ("big,90\nsmall,30\ntiny,0\nother,0\nbig,900", "", "line 6 is not a job of moves.csv"),
        ("big,90\nsmall,30\ntiny,0\nother,-1", "", "starts before its release at 0"),
    ],
)
def test_a_fault_is_named_and_is_status_1(check, rows, flags, fault):
    outcome = check(f"id,start\n{rows}\n", flags)
    assert outcome.status == 1
    assert fault in outcome.out


def test_lengths_come_from_the_jobs_and_not_from_the_plan(check):
    plan = "id,length,start,finish\nbig,1,0,1\nsmall,60,1,61\ntiny,30,700,730\nother,90,0,90\n"
    faults = check(plan, "--json").json["faults"]
    assert faults[0] == "line 2 ('big') from 0 to 600 is said to finish at 1"
    assert faults[1].startswith("at 1, 'a' serves 2 jobs")


def test_neighbors_in_a_graph_must_not_overlap(check):
    Path("graph.col").write_text("p edge 3 2\ne 1 2\ne 2 3\nn 1 5\n")
    assert check("id,start\n1,0\n2,5\n3,0\n", jobs="graph.col").status == 0
    assert "clashes with its neighbor" in check("id,start\n1,0\n2,4\n3,0\n", jobs="graph.col").out


def test_decimal_fractions_may_touch_but_not_overlap(check):
    Path("short.csv").write_text("resources,length\na,0.2\na,1\n")
    assert check("start\n0.1\n0.3\n", jobs="short.csv").status == 0
    assert check("start\n0.1\n0.299999999\n", jobs="short.csv").status == 1


def test_decimal_commas_in_the_jobs_do_not_change_the_starts(sumcolor):
    Path("commas.csv").write_text("resources;length;release\na;1,5;1,234\n")
    sumcolor("schedule commas.csv -o plan.csv")
    assert sumcolor("check commas.csv plan.csv --json").json["cost"] == pytest.approx(2.734)


def test_only_the_first_faults_are_listed(check):
    Path("many.csv").write_text("resources,length\n" + "a,100\n" * 31)
    outcome = check("start\n" + "".join(f"{at}\n" for at in range(31)), jobs="many.csv")
    assert "30 faults" in outcome.out
    assert "and 20 more" in outcome.out


@pytest.mark.parametrize("start", ["soon", "nan", "", str(2**63 - 1)])
def test_an_unreadable_start_is_bad_input_and_no_verdict(check, start):
    outcome = check(f"id,start\nbig,{start}\n")
    assert outcome.status == 2
    assert "plan.csv, line 2, column 'start'" in outcome.err


def is_valid(jobs, slots, duplex, cap):
    """Counts what runs in each unit of time."""
    for now in range(20):
        running = [(a, b) for a, b, length, _, start in jobs if start <= now < start + length]
        held = [[(a, "out"), (b, "in")] if duplex else {a, b} for a, b in running]
        crowds = Counter(resource for resources in held for resource in resources)
        if len(running) > cap or max(crowds.values(), default=0) > slots:
            return False
    return all(start >= release for *_, release, start in jobs)


def test_verdict_and_cost_agree_with_counting_each_moment(check):
    rng, verdicts = random.Random(0), Counter()
    for _ in range(80):
        jobs = [
            (*rng.choices("abc", k=2), rng.randrange(4), rng.random() < 0.3, rng.randrange(8))
            for _ in range(5)
        ]
        slots, duplex, cap = rng.choice([1, 1, 2]), rng.random() < 0.5, rng.choice([2, 9])
        rows = [f"{a},{b},{length},{release:d},{start}\n" for a, b, length, release, start in jobs]
        Path("jobs.csv").write_text("source,target,length,release,unused\n" + "".join(rows))
        rng.shuffle(rows)
        flags = f"--json --slots {slots} --max-parallel {cap}" + " --duplex" * duplex
        figures = check(
            "source,target,length,release,start\n" + "".join(rows), flags, "jobs.csv"
        ).json
        assert figures["valid"] == is_valid(jobs, slots, duplex, cap)
        assert figures["cost"] == sum(start + length for _, _, length, _, start in jobs)
        verdicts[figures["valid"]] += 1
    assert min(verdicts[True], verdicts[False]) > 15


def test_namesakes_are_told_apart_by_their_times(sumcolor):
    Path("twice.csv").write_text("source,target,length\na,b,1\na,b,5\n")
    Path("plan.csv").write_text("source,target,start,finish\na,b,1,6\na,b,0,1\n")
    outcome = sumcolor("check twice.csv plan.csv --json")
    assert (outcome.status, outcome.json["cost"]) == (0, 7)


@pytest.mark.parametrize(
    ("length", "start", "complaint"),
    [(5, "1e17", "too large to check"), (0.5, "1e308", "overflows")],
)
def test_rounding_at_huge_times_does_not_pass_a_clash(sumcolor, length, start, complaint):
    Path("twice.csv").write_text(f"resources,length\na,{length}\na,{length}\n")
    Path("plan.csv").write_text(f"start\n{start}\n{start}\n")
    outcome = sumcolor("check twice.csv plan.csv")
    assert outcome.status == 2
    assert complaint in outcome.err
