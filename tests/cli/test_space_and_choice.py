"""Free space and a choice of nodes, from a table to a plan, its check and its run."""

import csv
from pathlib import Path

import pytest

from sumcolor import InputError, Jobs, check, read_jobs, run, schedule

COPIES = "name,sources,size\nv,a;b,4 MB\nw,a;b,3 MB\nx,b,3 MB\ny,a|b,2 MB\n"
OPTIONS = "--to c,d --slots-file nodes.csv --rate 1GB/s"
NOTE = """-- sh -c 'echo "$1 $2 $3" >> log; test ! -e "fail-$1"' sh {name} {source} {target}"""


@pytest.fixture(autouse=True)
def copies(folder):
    """They fit only with v and y on one target, and w and x on the other."""
    Path("copies.csv").write_text(COPIES)
    Path("nodes.csv").write_text("node,free\nc,6 MB\nd,6 MB\n")


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def write(name, rows):
    with Path(name).open("w", newline="") as file:
        csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])


def logged():
    """The ends of the commands that have run since the last call."""
    lines = Path("log").read_text().splitlines()
    Path("log").write_text("")
    return {name: tuple(ends) for name, *ends in map(str.split, lines)}


@pytest.mark.parametrize("plan", ["plan.csv", "plan.xlsx", "plan.parquet"])
@pytest.mark.parametrize("speed", ["", "--bandwidth 1GB/s"])
def test_the_written_plan_reads_back(sumcolor, plan, speed):
    said = sumcolor(f"schedule copies.csv {OPTIONS} {speed} -o {plan}").out
    assert "File order overfills 1 node, by up to 1 MB." in said
    assert "File order takes the targets in turn" in said
    assert sumcolor(f"check copies.csv {plan} {OPTIONS} {speed}").status == 0
    assert sumcolor(f"check {plan} {plan} {OPTIONS} {speed}").status == 0
    jobs = read_jobs("copies.csv", to=["c", "d"], rate="1GB/s", bandwidth=speed[12:] or None)
    assert check(jobs, plan).valid


@pytest.mark.parametrize("speed", ["", "--bandwidth 1GB/s"])
@pytest.mark.parametrize(
    ("column", "node", "fault"),
    [
        ("source", "a", "has the source 'a', which its job may not use"),
        ("target", "nowhere", "has the target 'nowhere', which its job may not use"),
        ("target", None, "is overfilled, by up to 3 MB"),
    ],
)
def test_a_plan_with_a_wrong_end_is_not_valid(sumcolor, column, node, fault, speed):
    sumcolor(f"schedule copies.csv {OPTIONS} {speed} -o plan.csv")
    rows = rows_of("plan.csv")
    rows[2][column] = node or rows[0]["target"]
    write("plan.csv", rows[::-1])
    checked = sumcolor(f"check copies.csv plan.csv {OPTIONS} {speed}")
    assert (checked.status, fault in checked.out, "not in the plan" in checked.out) == (
        1,
        True,
        False,
    )
    if node:
        refused = sumcolor(f"run copies.csv --plan plan.csv {OPTIONS} {speed} {NOTE}")
        assert (refused.status, "may not use" in refused.err) == (2, True)


def test_jobs_without_room_are_named_as_their_table_has_them(sumcolor):
    Path("moves.csv").write_text("source,target,size\na,c,1 MB\na,d,7 MB\n")
    line = "moves.csv --slots-file nodes.csv --rate 1GB/s"
    assert "(1 MB on 'd'), or without 1 job (line 3)" in sumcolor(f"schedule {line}").err
    Path("moves.csv").write_text("id,source,target,size\nfits,a,c,1 MB\nhuge,a,d,7 MB\n")
    assert "or without 1 job ('huge')" in sumcolor(f"run {line} -- true").err


def test_a_plan_without_its_choice_is_refused(sumcolor):
    Path("plan.csv").write_text("start\n0\n1\n2\n3\n")
    assert "has no column source" in sumcolor(f"check copies.csv plan.csv {OPTIONS}").err


def test_a_chosen_name_stays_text_in_a_spreadsheet(sumcolor):
    line = "--to =c,+d --rate 1GB/s"
    sumcolor(f"schedule copies.csv {line} -o plan.csv")
    assert {row["target"] for row in rows_of("plan.csv")} == {"'=c", "'+d"}
    assert sumcolor(f"check copies.csv plan.csv {line}").status == 0


@pytest.mark.parametrize(
    ("header", "row", "held"),
    [
        ("source,target,sources,targets", "a,b,x;y,3", ["a", "b"]),
        ("from,to,targets", "a,b,", ["a", "b"]),
        ("resources,sources,targets", "r,x;y,z", ["r"]),
    ],
)
def test_a_table_that_was_whole_without_them_ignores_sources_and_targets(header, row, held):
    Path("old.csv").write_text(f"{header},length\n{row},1\n")
    jobs = read_jobs("old.csv")
    assert (jobs._holdings.names.tolist(), jobs._choice, jobs._hazards) == (held, None, ())


def test_a_named_column_of_targets_is_replaced_by_the_choice(sumcolor):
    Path("lists.csv").write_text("source,target,length\na,c;d,1\nb,c;d,1\n")
    line = "--column targets=target"
    sumcolor(f"schedule lists.csv {line} -o plan.csv")
    assert sorted(row["target"] for row in rows_of("plan.csv")) == ["c", "d"]
    assert sumcolor(f"check lists.csv plan.csv {line}").status == 0


@pytest.mark.parametrize(
    ("content", "to", "message"),
    [
        ("source,target,length\na,b,1\n", "c", "has the column 'target', so drop to"),
        ("source,length\na,1\n", " , ", "to names nothing"),
        ("sources,targets,length\na,b,1\na,,1\n", None, "line 3, column 'targets' is empty"),
        ("length\n1\n", "c", "no column for source"),
    ],
)
def test_a_bad_choice_is_named(content, to, message):
    Path("bad.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        read_jobs("bad.csv", to=to)


@pytest.mark.parametrize("line", ["copies.csv --plan plan.csv", "plan.csv"])
def test_a_run_follows_the_ends_of_its_plan(sumcolor, line):
    sumcolor(f"schedule copies.csv {OPTIONS} -o plan.csv")
    rows = [row | {"target": "cd"[row["target"] == "c"]} for row in rows_of("plan.csv")]
    write("plan.csv", rows)
    assert sumcolor(f"run {line} {OPTIONS} {NOTE}").status == 0
    assert logged() == {row["name"]: (row["source"], row["target"]) for row in rows}


def test_a_resume_keeps_the_ends_of_a_failed_job_whatever_a_new_plan_says(sumcolor):
    Path("fail-v").touch()
    assert sumcolor(f"run copies.csv {OPTIONS} {NOTE}").status == 1
    first = logged()
    assert first["v"][1] == first["y"][1] != first["w"][1] == first["x"][1]
    sumcolor(f"schedule copies.csv {OPTIONS} -o plan.csv")
    other = {"source": "ab"[first["v"][0] == "a"], "target": first["w"][1]}
    write("plan.csv", [row | other if row["name"] == "v" else row for row in rows_of("plan.csv")])
    assert sumcolor(f"run copies.csv --plan plan.csv {OPTIONS} {NOTE}").status == 1
    assert logged() == {"v": first["v"]}
    Path("fail-v").unlink()
    assert sumcolor(f"run copies.csv {OPTIONS} --to e {NOTE}").status == 0
    assert logged() == {"v": first["v"]}


def test_jobs_on_a_target_that_is_dropped_run_again_only_if_that_is_meant(sumcolor):
    line = "run copies.csv --rate 1GB/s"
    sumcolor(f"{line} --to c,d {NOTE}")
    on_d = {name for name, (_, target) in logged().items() if target == "d"}
    refused = sumcolor(f"{line} --to c {NOTE}")
    assert (refused.status, "changed-row" in refused.err, logged()) == (2, True, {})
    assert sumcolor(f"{line} --to c --allow changed-row {NOTE}").status == 0
    assert {name: ends[1] for name, ends in logged().items()} == dict.fromkeys(on_d, "c")
    assert (sumcolor(f"{line} --to c {NOTE}").status, logged()) == (0, {})


def test_an_action_gets_the_chosen_ends_and_keeps_them():
    seen = []

    def copy(id, source, target):
        seen.append((id, source, target))
        if id == 0:
            raise OSError("no")

    def jobs(*ids):
        sizes = {"size": [5] * len(ids), "free_space": {1: 5, 2: 5, 3: 5}}
        return Jobs.from_transfers([0] * len(ids), {1, 2, 3}, [0.001] * len(ids), ids=ids, **sizes)

    run(jobs(7, 0), copy, journal="journal")
    first, seen[:] = {call[0]: call for call in seen}, []
    run(jobs(0, 8), copy, journal="journal")
    assert first[0] in seen
    assert {call[2] for call in (*first.values(), *seen)} == {1, 2, 3}


def test_an_action_that_takes_only_the_id_needs_a_plan():
    jobs = Jobs.from_transfers(["a", "b"], {"c", "d"}, [0.001, 0.002])
    with pytest.raises(InputError, match=r"give an action\(id, source, target\)"):
        run(jobs, lambda id: None)
    with pytest.raises(InputError, match="give a Schedule"):
        run(jobs, lambda id: None, plan=[0, 0])
    assert run(jobs, lambda id: None, plan=schedule(jobs)).done == [0, 1]


def test_check_takes_a_choice_from_a_schedule_or_its_columns():
    jobs = Jobs.from_transfers([["a", "c"], "b"], {"c", (4, 5)}, [1, 2])
    plan = schedule(jobs)
    assert (check(jobs, plan).valid, check(jobs, plan.columns()).valid) == (True, True)
    onto_itself = plan.columns() | {"source": ["c", "b"], "target": ["c", (4, 5)]}
    assert check(jobs, onto_itself).faults == ["job 0 sends from a node to itself"]
    with pytest.raises(InputError, match="leave their source to the plan"):
        check(jobs, [0, 0])


def test_the_space_that_would_do_is_rounded_up(sumcolor):
    Path("moves.csv").write_text("source,target,size\na,c,1 MB\na,d,7.2314 MB\n")
    said = sumcolor("schedule moves.csv --slots-file nodes.csv --rate 1GB/s").err
    assert "(1.24 MB on 'd')" in said


def test_a_choice_that_shrinks_to_one_node_is_the_same_work():
    seen = []

    def copy(id, source, target):
        seen.append((id, target))

    def jobs(ids, targets):
        sizes = {"size": [1] * len(ids), "free_space": dict.fromkeys(targets, 0) | {"c": 9}}
        return Jobs.from_transfers(["a"] * len(ids), targets, [0.001] * len(ids), ids=ids, **sizes)

    run(jobs(["x"], {"c", "d"}), copy, journal="journal")
    run(jobs(["x", "y"], {"c"}), copy, journal="journal")
    assert seen == [("x", "c"), ("y", "c")]
    assert run(jobs(["x"], {"c"}), lambda id: None).done == ["x"]
