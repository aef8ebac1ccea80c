"""`sumcolor ceph --execute` under faults. tests/clusters has it against a real cluster."""

import json
import signal
import subprocess
import time
from pathlib import Path

import pytest

from sumcolor._systems.ceph import forces
from systems.ceph_dumps import WAITING, pg
from systems.ceph_runs import CANCEL, EXECUTE, FORCE, REPEER, RESTORE, SMALLEST_FIRST, in_turn, keep


def nothing():
    pass


def kept():
    records = map(json.loads, Path("ceph.journal").read_text().splitlines())
    return [record["value"]["forced"] for record in records if "keep" in record][-1]


@pytest.mark.parametrize(
    ("misplaced", "since"), [(99, "09:59:56"), (50, "09:59:56"), (90, "08:00:00")]
)
def test_the_speed_of_a_live_cluster_is_what_it_copies_between_two_looks(
    ceph, sumcolor, misplaced, since
):
    """The PG has just begun, has just resumed, or once stood still."""

    def report(second, misplaced):
        times = {"last_change": f"2024-05-01T{since}", "last_fresh": f"2024-05-01T10:00:0{second}"}
        state = "active+remapped+backfilling"
        row = pg("1.0", [0, 1, 5], [0, 1, 2], 400, state, misplaced=misplaced, **times)
        return lambda: ceph.pgs.update({"1.0": row})

    ceph.before["pg dump"] = in_turn(report(0, misplaced), nothing, report(5, misplaced - 10))
    _, said = sumcolor("ceph --conf ceph.conf")
    assert "8.39 MB/s, judging by 1 under way.\n" in said


def test_each_force_is_in_the_journal_before_it_is_made(ceph, sumcolor):
    recorded = []
    ceph.before[FORCE] = lambda: recorded.append(ceph.calls[-1][1] in kept())
    assert sumcolor(EXECUTE)[0] == 0
    assert ceph.named(FORCE) == SMALLEST_FIRST
    assert recorded == [True] * 3
    assert kept() == []
    assert ceph.named(REPEER) == []


@pytest.mark.parametrize("took_effect", [False, True])
def test_a_force_that_timed_out_is_repeated_only_if_it_was_lost(ceph, sumcolor, took_effect):
    def time_out():
        if took_effect:
            ceph.forced["1.2"] = -20
        raise subprocess.TimeoutExpired("ceph", 60)

    ceph.before[FORCE] = in_turn(time_out)
    status, said = sumcolor(EXECUTE)
    assert status == 0
    assert "got no answer" in said
    assert ceph.named(FORCE) == ["1.2"] * (not took_effect) + SMALLEST_FIRST


def test_the_run_outlasts_monitors_that_do_not_answer(ceph, sumcolor):
    ceph.before["osd dump"] = in_turn(nothing, nothing, *[lambda: (1, "timed out")] * 5)
    status, said = sumcolor(EXECUTE)
    assert status == 0
    assert "Holding back new jobs: `ceph osd dump` failed: timed out" in said


def test_a_key_that_may_not_force_ends_the_run(ceph, sumcolor):
    ceph.before[FORCE] = lambda: (13, "Error EACCES: access denied")
    status, said = sumcolor(EXECUTE)
    assert status == 2
    assert "access denied" in said
    assert (ceph.named(REPEER), kept()) == ([], [])


def test_a_full_target_is_reported_and_the_rest_go_on(ceph, sumcolor):
    ceph.pgs["1.1"]["state"] = "active+remapped+backfill_toofull"
    status, said = sumcolor(EXECUTE)
    assert status == 1
    assert "1.1 was refused: its target is too full" in said
    assert ceph.named(FORCE) == ["1.2", "1.0"]


def test_a_move_that_is_undone_is_not_taken_for_done(ceph, sumcolor):
    def undo():
        ceph.pgs["1.0"].update(up=[0, 1, 5], state="active+clean")
        ceph.about["out"] = [3]

    ceph.before[FORCE] = in_turn(undo)
    status, said = sumcolor(EXECUTE)
    assert status == 1
    assert "1.0 was undone" in said
    assert "Done: 2 of 3" in said


@pytest.mark.parametrize("moves_again", [False, True])
def test_a_move_that_was_undone_counts_after_a_new_plan_too(ceph, sumcolor, moves_again):
    def undo():
        ceph.pgs["1.0"].update(up=[0, 1, 5], state="active+clean")
        ceph.about["out"] = [3]

    def add_a_move():
        pgid = "1.0" if moves_again else "1.3"
        ceph.pgs[pgid] = pg(pgid, [0, 1, 5], [0, 1, 4])

    ceph.before[FORCE] = in_turn(undo, add_a_move)
    status, said = sumcolor(EXECUTE)
    assert "Planning again" in said.partition("1.0 was undone")[2]
    assert status == (0 if moves_again else 1)
    assert ("1.0: it no longer belongs" in said.rpartition("all done after")[2]) != moves_again


def test_a_move_that_fails_under_plan_after_plan_is_given_up(ceph, sumcolor):
    def add_a_move():
        if len(ceph.pgs) < 7:
            pgid = f"1.{len(ceph.pgs)}"
            ceph.pgs[pgid] = pg(pgid, [3, 5], [3, 4])

    ceph.pgs = {"1.0": pg("1.0", [0, 1, 5], [0, 1, 2], state="active+remapped+backfill_toofull")}
    add_a_move()
    ceph.before[FORCE] = add_a_move
    status, said = sumcolor(f"{EXECUTE} --json")
    events = [json.loads(line) for line in said.splitlines() if line.startswith('{"event"')]
    assert said.count("Planning again") > 3
    assert [it.get("id") for it in events if it["event"] == "started"].count("1.0") == 3
    assert status == 1
    assert "too full; Ceph goes on trying (given up after 3 plans)" in said
    assert set(ceph.named(FORCE)) == ceph.pgs.keys() - {"1.0"}


def test_a_pg_that_ends_out_of_turn_is_not_forced(ceph, sumcolor):
    ceph.before[FORCE] = in_turn(lambda: ceph.finish("1.1"))
    assert sumcolor(EXECUTE)[0] == 0
    assert ceph.named(FORCE) == ["1.2", "1.0"]


def test_a_new_backfill_is_planned_in(ceph, sumcolor):
    ceph.before[FORCE] = in_turn(lambda: ceph.pgs.update({"1.3": pg("1.3", [3, 5], [3, 4])}))
    status, said = sumcolor(EXECUTE)
    assert status == 0
    assert "PG 1.3 has to move too" in said
    assert sorted(ceph.named(FORCE)) == ["1.0", "1.1", "1.2", "1.3"]


def test_a_pg_that_waits_at_its_old_priority_asks_again(ceph, sumcolor):
    ceph.queued = ["1.1"]
    assert sumcolor(EXECUTE)[0] == 0
    assert ceph.named(REPEER) == ["1.1"]
    forced = ceph.calls.index((FORCE, "1.1"))
    assert [name for name, *_ in ceph.calls[forced : forced + 3]] == [FORCE, "tell", REPEER]


def test_a_pg_is_repeered_once_however_often_its_force_is_lost(ceph, sumcolor):
    def lose_the_force():
        ceph.forced.clear()
        ceph.queued = ["1.2"] if ceph.named(FORCE).count("1.2") < 4 else []
        if not ceph.queued:
            del ceph.before["tell"], ceph.before["osd dump"]

    ceph.before["tell"] = ceph.before["osd dump"] = lose_the_force
    assert sumcolor(EXECUTE)[0] == 0
    assert ceph.named(FORCE).count("1.2") >= 4
    assert ceph.named(REPEER) == ["1.2"]


def test_a_target_that_does_not_answer_holds_nothing_up(ceph, sumcolor):
    ceph.before["tell"] = lambda: (110, "timed out")
    status, said = sumcolor(EXECUTE)
    assert (status, ceph.named(FORCE)) == (0, SMALLEST_FIRST)
    assert "Holding back" not in said


@pytest.mark.parametrize("trouble", ["flag", "osd", "error", "degraded"])
def test_nothing_is_forced_until_the_cluster_is_well(ceph, sumcolor, trouble):
    error = {"severity": "HEALTH_ERR"}
    ceph.about = {"flag": {"flags": "nobackfill"}, "osd": {"down": [3]}}.get(trouble, {})
    ceph.checks = {"OSD_FULL": error} if trouble == "error" else {}
    if trouble == "degraded":
        ceph.pgs["1.9"] = pg("1.9", [0, 1], [0, 1, 2], state=f"{WAITING}+degraded")
    early = []

    def recover():
        early.extend(ceph.named(FORCE))
        ceph.about, ceph.checks = {}, {"OSD_FULL": error | {"muted": True}}
        if trouble == "degraded":
            ceph.finish("1.9")

    ceph.before["health"] = in_turn(*[nothing] * 5, recover)
    status, said = sumcolor(EXECUTE)
    assert (status, early) == (0, [])
    assert "Holding back" in said
    assert ceph.named(FORCE) == SMALLEST_FIRST


@pytest.mark.parametrize(("needed", "requeued"), [(2, ["1.2"]), (3, [])])
def test_a_forced_pg_leaves_a_target_that_recovery_needs(ceph, sumcolor, needed, requeued):
    def degrade():
        ceph.looks_to_end = 10**6
        ceph.pgs["1.9"] = pg("1.9", [4, 1, needed], state="active+recovery_wait+degraded")
        ceph.before["health"] = in_turn(*[nothing] * 10, recover)

    def recover():
        seen.append((list(ceph.forced), ceph.named(REPEER)))
        ceph.finish("1.9")
        ceph.looks_to_end = 2

    seen = []
    ceph.before[FORCE] = in_turn(degrade)
    assert sumcolor(EXECUTE)[0] == 0
    assert seen == [([], requeued)]
    assert ceph.named(FORCE) == ["1.2", *SMALLEST_FIRST]


def test_a_stop_cancels_our_forces_and_not_the_operators(ceph, sumcolor):
    ceph.pgs["1.9"] = pg("1.9", [3, 5], [3, 4])
    ceph.forced["1.9"], ceph.looks_to_end = 0, 10**6
    ceph.before[FORCE] = lambda: signal.raise_signal(signal.SIGTERM)
    assert sumcolor(EXECUTE)[0] == 128 + signal.SIGTERM
    assert list(ceph.forced) == ["1.9"]
    assert (ceph.named(CANCEL), ceph.named(REPEER), kept()) == (["1.2"], ["1.2"], [])


def test_restoring_waits_for_a_force_that_does_not_show_yet(ceph, sumcolor, monkeypatch):
    monkeypatch.setattr(forces, "LAG", 2)
    ceph.looks_to_end = 10**6
    keep("1.2")
    ceph.before["pg dump"] = in_turn(nothing, lambda: ceph.forced.update({"1.2": 0}))
    assert sumcolor(RESTORE) == (0, "No longer forced: 1.2. Ceph goes on in its own order.\n")
    assert not ceph.forced


def test_a_force_that_cannot_be_cancelled_stays_in_the_journal(ceph, sumcolor):
    keep("1.2")
    ceph.looks_to_end = 10**6
    ceph.forced["1.2"], ceph.before[CANCEL] = 0, lambda: (110, "timed out")
    status, said = sumcolor(RESTORE)
    assert (status, kept()) == (2, ["1.2"])
    assert "may still be forced: 1.2" in said


@pytest.mark.parametrize("line", [EXECUTE, RESTORE])
def test_the_journal_of_another_cluster_is_refused(ceph, sumcolor, line):
    keep("1.2", fsid="another")
    ceph.forced["1.2"], ceph.looks_to_end = 0, 10**6
    status, said = sumcolor(line)
    assert (status, ceph.named(CANCEL), kept()) == (2, [], ["1.2"])
    assert "cluster another" in said


def test_a_slow_force_that_shows_late_is_still_cancelled(ceph, sumcolor, monkeypatch):
    def slow_force():
        time.sleep(0.7)
        signal.raise_signal(signal.SIGTERM)
        ceph.before["pg dump"] = in_turn(nothing, lambda: ceph.forced.update({"1.2": 0}))
        return 110, "timed out"

    monkeypatch.setattr(forces, "LAG", 0.3)
    ceph.looks_to_end, ceph.before[FORCE] = 10**6, slow_force
    assert sumcolor(EXECUTE)[0] == 128 + signal.SIGTERM
    assert (ceph.named(CANCEL), list(ceph.forced)) == (["1.2"], [])


def test_forces_are_cancelled_although_the_journal_was_deleted(ceph, sumcolor):
    def stop():
        Path("ceph.journal").unlink()
        signal.raise_signal(signal.SIGTERM)

    ceph.looks_to_end, ceph.before[FORCE] = 10**6, stop
    sumcolor(EXECUTE)
    assert (ceph.named(CANCEL), list(ceph.forced)) == (["1.2"], [])


def test_a_pg_that_only_the_statistics_lack_is_not_gone(ceph, sumcolor):
    keep("1.2")
    ceph.forced["1.2"], ceph.looks_to_end, pgs = 0, 10**6, ceph.pgs
    ceph.pgs = {}
    ceph.before["pg dump"] = in_turn(nothing, lambda: ceph.pgs.update(pgs))
    assert sumcolor(RESTORE)[0] == 0
    assert not ceph.forced


def test_a_later_survey_outlasts_a_time_out(ceph, sumcolor):
    def time_out_once():
        if ceph.calls[-1] == ("pg dump", "pgs"):
            del ceph.before["pg dump"]
            return 110, "timed out"
        return None

    def add_a_pg():
        ceph.pgs["1.3"], ceph.before["pg dump"] = pg("1.3", [3, 5], [3, 4]), time_out_once

    ceph.before[FORCE] = in_turn(add_a_pg)
    assert sumcolor(EXECUTE)[0] == 0
    assert "pg dump" not in ceph.before
    assert "1.3" in ceph.named(FORCE)


def test_a_failure_lowers_the_forces_even_if_health_does_not_answer(ceph, sumcolor):
    def fail():
        ceph.about, ceph.looks_to_end = {"down": [3]}, 10**6
        ceph.before["health"] = in_turn(*[lambda: (110, "timed out")] * 5, recover)

    def recover():
        seen.append(list(ceph.forced))
        ceph.about, ceph.looks_to_end = {}, 2

    seen = []
    ceph.before[FORCE] = in_turn(fail)
    assert sumcolor(EXECUTE)[0] == 0
    assert seen == [[]]
