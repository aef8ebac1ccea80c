"""`sumcolor ceph --execute` on what is pending, against a stand-in."""

import json
import signal
import subprocess
from functools import partial
from pathlib import Path

import pytest

from sumcolor._execution.journal.writing import Journal
from systems.ceph_dumps import FSID
from systems.ceph_runs import EXECUTE, RESTORE, SMALLEST_FIRST, at_looks, is_steered, terminate

UNTOUCHED = {}, set(), False, {}
DEGRADED = "active+undersized+degraded"


@pytest.fixture
def ceph(ceph):
    """The operator has taken osd.5 out."""
    ceph.reweights[5] = 0.0
    return ceph


def add(ceph, pgid, acting, choices, mib=4):
    ceph.choices[pgid], ceph.acting[pgid], ceph.mib[pgid] = choices, acting, mib


def test_pgs_move_one_by_one_in_the_plans_order_and_all_is_put_back(ceph, sumcolor):
    ceph.balancer, meanwhile = True, []
    at_looks(ceph, (is_steered(ceph), lambda: meanwhile.append(ceph.balancer)))
    status, said = sumcolor(EXECUTE)
    assert (status, ceph.arrivals, ceph.most_at_once) == (0, SMALLEST_FIRST, 1), said
    assert (meanwhile, ceph.settings()) == ([False], ({}, set(), True, {}))
    assert ceph.reweights[5] == 0
    assert "still in force" not in sumcolor("status ceph.journal")[1]


def test_a_plan_changes_nothing_and_names_what_a_run_would(ceph, sumcolor):
    ceph.balancer = True
    status, said = sumcolor("ceph --conf ceph.conf")
    assert (status, ceph.changes(), Path("ceph.journal").exists()) == (0, [], False)
    for change in ("is pinned", "norebalance is set", "balancer is off", "osd.5: a weight"):
        assert change in said


def test_a_crush_weight_of_0_is_raised_to_hold_pins_and_put_back(ceph, sumcolor):
    ceph.reweights[5], ceph.crush[5] = 1.0, 0.0
    assert sumcolor(EXECUTE)[0] == 0
    assert (ceph.arrivals, ceph.crush[5], ceph.reweights[5]) == (SMALLEST_FIRST, 0, 1)


@pytest.mark.parametrize(("limit", "at_once"), [(2, 2), (1000, 1)])
def test_ceph_s_limit_gives_the_slots_unless_it_is_none(ceph, sumcolor, limit, at_once):
    ceph.limit = limit
    assert (sumcolor(EXECUTE)[0], ceph.most_at_once) == (0, at_once)


def test_a_limit_that_is_raised_meanwhile_is_used(ceph, sumcolor):
    ceph.looks_to_end = 10**6
    at_looks(
        ceph,
        (is_steered(ceph), lambda: setattr(ceph, "limit", 3)),
        (lambda: not ceph.upmaps(), lambda: setattr(ceph, "looks_to_end", 2)),
    )
    status, said = sumcolor(EXECUTE)
    assert (status, "osd_max_backfills is now 3" in said) == (0, True)


def test_the_operator_s_upmaps_stay_and_shards_that_swap_are_held_too(ceph, sumcolor):
    add(ceph, "2.0", [1, 0, 5], [0, 1, 5, 2], 80)
    ceph.pairs, ceph.acting["1.0"] = {"1.0": [(1, 4)]}, [0, 4, 5]
    assert sumcolor(f"{EXECUTE} --max-parallel 1")[0] == 0
    assert (ceph.most_at_once, ceph.upmaps()) == (1, {"1.0": [(1, 4)]})
    assert (ceph.acting["1.0"], ceph.acting["2.0"]) == ([0, 4, 2], [0, 1, 2])


def test_a_pin_that_is_dropped_takes_no_upmap_with_it(ceph, sumcolor):
    ceph.pairs, ceph.acting["1.0"], ceph.unpinnable = {"1.0": [(1, 4)]}, [0, 4, 5], {"1.0"}
    assert sumcolor(EXECUTE)[0] == 0
    assert (ceph.arrivals, ceph.upmaps()) == (["1.0", "1.2", "1.1"], {"1.0": [(1, 4)]})


def send_by_whole_upmap(ceph):
    """The pin of this PG is CRUSH's own choice, so the monitors drop it as needless."""
    add(ceph, "1.3", [0, 1, 3], [0, 1, 3], 80)
    ceph.wholes["1.3"] = [0, 1, 2]


def test_a_pg_that_a_whole_upmap_takes_from_its_crush_place_waits_for_its_turn(ceph, sumcolor):
    send_by_whole_upmap(ceph)
    status, said = sumcolor(EXECUTE)
    assert (status, ceph.arrivals, ceph.most_at_once) == (0, [*SMALLEST_FIRST, "1.3"], 1), said
    assert (ceph.upmaps(), "Planning again" in said) == ({"1.3": [0, 1, 2]}, False)


@pytest.mark.parametrize("then", [EXECUTE, RESTORE])
def test_a_whole_upmap_that_a_pin_has_replaced_comes_back_after_a_crash(ceph, sumcolor, kill, then):
    send_by_whole_upmap(ceph)
    kill(EXECUTE)
    assert "1.3" not in ceph.upmaps()
    assert "ceph osd pg-upmap 1.3 0 1 2" in sumcolor("status ceph.journal")[1]
    assert (sumcolor(then)[0], ceph.upmaps()) == (0, {"1.3": [0, 1, 2]})


def test_a_backfill_that_has_copied_something_is_not_pinned(ceph, sumcolor):
    ceph.about["1.0"] = {"misplaced": 1}
    assert sumcolor(EXECUTE)[0] == 0
    assert ceph.arrivals[0] == "1.0"
    assert not any("upmap-items 1.0" in line for line in ceph.calls)


def test_a_pin_that_the_operator_removes_is_not_made_again(ceph, sumcolor):
    at_looks(ceph, (is_steered(ceph), lambda: ceph.pairs.pop("1.0") and None))
    assert sumcolor(EXECUTE)[0] == 0
    assert sum(line.startswith("osd pg-upmap-items 1.0") for line in ceph.calls) == 1


def test_the_operator_s_flag_holds_the_run_and_stays_set(ceph, sumcolor):
    ceph.flags.add("norebalance")
    at_looks(ceph, (lambda: ceph.calls.count("pg dump pgs_brief") > 2, terminate))
    status, said = sumcolor(EXECUTE)
    assert (status, ceph.flags, ceph.upmaps()) == (143, {"norebalance"}, {})
    assert "the flag norebalance is set" in said


@pytest.mark.parametrize("has_balancer", [True, False])
def test_a_move_by_upmap_is_the_balancer_s_if_that_is_on(ceph, sumcolor, has_balancer):
    add(ceph, "1.3", [0, 1, 2], [0, 1, 2])
    ceph.pairs["1.3"], ceph.balancer = [(2, 4)], has_balancer
    status, said = sumcolor(EXECUTE)
    assert (status, ceph.upmaps()) == (0, {"1.3": [(2, 4)]})
    assert any("1.3" in line for line in ceph.changes()) != has_balancer
    assert f"Done: {4 - has_balancer} of" in said


def test_an_upmap_that_comes_during_the_run_is_not_adopted(ceph, sumcolor):
    add(ceph, "1.3", [0, 1, 2], [0, 1, 2])
    at_looks(ceph, (is_steered(ceph), lambda: ceph.pairs.update({"1.3": [(2, 4)]})))
    status, said = sumcolor(EXECUTE)
    assert (status, "Planning again" in said, ceph.upmaps()) == (0, False, {"1.3": [(2, 4)]})


@pytest.mark.parametrize("change", [{"pg_num_target": 512}, {"pg_num": 2048}], ids=str)
def test_a_pool_that_is_resized_is_left_to_ceph(ceph, sumcolor, change):
    add(ceph, "2.0", [0, 1, 5], [0, 1, 5, 2], 800)
    ceph.looks_to_end = 10**6
    at_looks(
        ceph,
        (is_steered(ceph), lambda: ceph.pools[1].update(change)),
        (lambda: not ceph.upmaps(), lambda: setattr(ceph, "looks_to_end", 2)),
    )
    status, said = sumcolor(EXECUTE)
    assert (status, "Done: 1 of 1 job" in said, ceph.settings()) == (0, True, UNTOUCHED), said


def test_new_weights_bring_new_pins(ceph, sumcolor):
    ceph.looks_to_end = 10**6
    at_looks(
        ceph,
        (is_steered(ceph), lambda: ceph.reweight(2, 0.0)),
        (lambda: ceph.pairs.get("1.0") == [(3, 5)], lambda: setattr(ceph, "looks_to_end", 2)),
    )
    assert sumcolor(EXECUTE)[0] == 0
    assert (ceph.arrivals, set(map(tuple, ceph.acting.values()))) == (SMALLEST_FIRST, {(0, 1, 3)})


def test_moves_that_are_undone_are_reported(ceph, sumcolor):
    at_looks(ceph, (is_steered(ceph), lambda: ceph.reweights.update({5: 1.0})))
    status, said = sumcolor(EXECUTE)
    assert (status, ceph.settings(), ceph.reweights[5]) == (1, UNTOUCHED, 1)
    assert "1.0: it no longer belongs on its target" in said


def test_a_deleted_pool_is_reported_and_the_rest_goes_on(ceph, sumcolor):
    def delete():
        del ceph.pools[2], ceph.acting["2.0"], ceph.pairs["2.0"]

    add(ceph, "2.0", [0, 1, 5], [0, 1, 5, 2], 800)
    at_looks(ceph, (is_steered(ceph), delete))
    status, said = sumcolor(EXECUTE)
    assert (status, ceph.arrivals, "2.0: its pool was deleted" in said) == (1, SMALLEST_FIRST, True)


@pytest.mark.parametrize(
    ("field", "ailment"),
    [
        ("down", {7}),
        ("states", {"1.3": DEGRADED}),
        ("states", {"1.3": "incomplete"}),
        ("states", {"1.3": "peering"}),
        ("checks", {"OSD_FULL": {"severity": "HEALTH_ERR"}}),
    ],
    ids=str,
)
def test_on_a_failure_all_pins_go_and_they_return_after_it(ceph, sumcolor, field, ailment):
    def recover():
        setattr(ceph, field, type(ailment)())

    add(ceph, "1.3", [0, 1, 7], [0, 1, 7])
    ceph.looks_to_end = 10**6
    at_looks(
        ceph,
        (is_steered(ceph), lambda: setattr(ceph, field, ailment)),
        (lambda: not ceph.upmaps() and ceph.reweights[5] == 0, recover),
        (is_steered(ceph), lambda: setattr(ceph, "looks_to_end", 2)),
    )
    status, said = sumcolor(EXECUTE)
    assert (status, ceph.arrivals, ceph.settings()) == (0, SMALLEST_FIRST, UNTOUCHED)
    assert "so no PG is pinned" in said


def test_a_moment_of_peering_is_no_failure_whatever_ceph_s_health_says(ceph, sumcolor):
    def peer():
        is_first = is_steered(ceph)() and not ceph.checks
        ceph.states = {"1.3": "peering"} if is_first else {}
        ceph.checks |= {"PG_AVAILABILITY": {"severity": "HEALTH_WARN"}} if is_first else {}

    add(ceph, "1.3", [0, 1, 7], [0, 1, 7])
    ceph.before["pg dump"] = peer
    status, said = sumcolor(EXECUTE)
    assert (status, ceph.most_at_once, bool(ceph.checks)) == (0, 1, True)
    assert "Holding" not in said


def test_pins_go_for_an_osd_that_is_down_even_if_the_manager_is_too(ceph, sumcolor):
    def fail():
        ceph.down, ceph.before["pg dump"] = {7}, lambda: "ETIMEDOUT: no manager"

    ceph.looks_to_end = 10**6
    at_looks(ceph, (is_steered(ceph), fail), (lambda: not ceph.upmaps(), terminate))
    assert sumcolor(EXECUTE)[0] == 143


def test_a_failure_that_lasts_does_not_keep_the_run_from_ending(ceph, sumcolor):
    ceph.down = {7}
    status, _ = sumcolor(EXECUTE)
    assert (status, len(ceph.arrivals), ceph.changes()) == (0, 3, [])


def test_a_move_of_ours_that_counts_as_degraded_is_no_failure(ceph, sumcolor):
    at_looks(
        ceph,
        (is_steered(ceph), lambda: ceph.states.update({"1.2": "active+recovering+degraded"})),
        (lambda: "1.1" in ceph.arrivals, ceph.states.clear),
    )
    assert (sumcolor(EXECUTE)[0], ceph.most_at_once) == (0, 1)


def test_a_target_that_is_too_full_gets_its_pg_once_it_has_room(ceph, sumcolor):
    for pgid in SMALLEST_FIRST[1:]:
        del ceph.acting[pgid]
    add(ceph, "1.3", [0, 1, 2], [0, 1, 4], 400)
    ceph.full = {2}
    assert (sumcolor(EXECUTE)[0], ceph.arrivals) == (0, ["1.3", "1.2"])


def test_a_target_that_stays_too_full_ends_the_run_without_pins(ceph, sumcolor):
    add(ceph, "1.3", [0, 1, 2], [0, 1, 2])
    for pgid in SMALLEST_FIRST[1:]:
        del ceph.acting[pgid]
    ceph.full = {2}
    status, said = sumcolor(EXECUTE)
    assert (status, ceph.settings(), "too full" in said) == (1, UNTOUCHED, True)


@pytest.mark.parametrize(
    "command",
    ["osd rm-pg-upmap-items", "osd pg-upmap-items", "osd unset", "config-key set", "pg ls"],
)
def test_a_command_that_fails_is_given_again(ceph, sumcolor, command):
    complaints = ["ETIMEDOUT: no quorum"]
    ceph.before[command] = lambda: complaints.pop() if complaints else None
    assert (sumcolor(EXECUTE)[0], len(ceph.arrivals), ceph.settings()) == (0, 3, UNTOUCHED)
    assert not complaints


def test_a_batch_that_fails_whole_is_given_again(ceph, sumcolor):
    def lose_quorum():
        for command in ("fsid", "pg dump", "pg ls", "health"):
            ceph.before[command] = partial(next, iter(["ETIMEDOUT: no quorum"]), None)

    at_looks(ceph, (is_steered(ceph), lose_quorum))
    status, said = sumcolor(EXECUTE)
    assert (status, ceph.arrivals, "no quorum" in said) == (0, SMALLEST_FIRST, True)


def test_one_ctrl_c_lets_the_released_pg_finish_and_then_removes_the_pins(ceph, sumcolor):
    at_looks(ceph, (is_steered(ceph), lambda: signal.raise_signal(signal.SIGINT)))
    status, said = sumcolor(EXECUTE)
    assert (status, ceph.arrivals[0], ceph.settings()) == (130, "1.2", UNTOUCHED)
    assert "Removed 2 pins" in said


def test_old_clients_are_refused_before_any_change(ceph, sumcolor):
    ceph.about["map"] = {"require_min_compat_client": "jewel"}
    status, said = sumcolor(EXECUTE)
    assert (status, ceph.changes()) == (2, [])
    assert "ceph osd set-require-min-compat-client luminous" in said


def test_a_key_that_only_reads_can_plan_and_not_run(ceph, sumcolor):
    for command in ("config-key dump", "config-key set", "config-key rm"):
        ceph.before[command] = lambda: "EACCES: access denied"
    assert sumcolor("ceph --conf ceph.conf")[0] == 0
    status, said = sumcolor(EXECUTE)
    assert (status, ceph.settings(), "client.admin" in said) == (2, UNTOUCHED, True)
    assert "guard" not in said


def test_a_wrapper_goes_before_every_call(ceph, sumcolor):
    assert sumcolor(f"{EXECUTE} --program 'cephadm shell -- ceph --id ops'")[0] == 0
    assert ceph.words[:6] == ["cephadm", "shell", "--", "ceph", "--id", "ops"]


def test_a_wrapper_that_drops_its_input_is_refused(ceph, sumcolor, monkeypatch):
    monkeypatch.setattr(subprocess, "run", lambda words, **_: ceph.run(words))
    status, said = sumcolor(f"{EXECUTE} --program 'kubectl exec tools -- ceph'")
    assert (status, ceph.changes(), "kubectl exec -i" in said) == (2, [], True)
    assert "guard" not in said


def test_an_approved_plan_is_refused_once_the_targets_differ(ceph, sumcolor):
    assert sumcolor("ceph --conf ceph.conf -o plan.csv")[0] == 0
    ceph.crush[2] = 0.0
    status, said = sumcolor(f"{EXECUTE} --plan plan.csv")
    assert (status, ceph.changes(), "--allow drift" in said) == (2, [], True)
    ceph.crush[2] = 1.0
    assert sumcolor(f"{EXECUTE} --plan plan.csv")[0] == 0


def test_an_approved_plan_may_be_saved_in_a_code_page(ceph, sumcolor):
    ceph.pools[1]["pool_name"] = "größe"
    assert sumcolor("ceph --conf ceph.conf -o plan.csv")[0] == 0
    Path("plan.csv").write_text(Path("plan.csv").read_text("utf-8"), "cp1252")
    status, said = sumcolor(f"{EXECUTE} --plan plan.csv")
    assert (status, ceph.changes(), "--encoding" in said) == (2, [], True)
    assert sumcolor(f"{EXECUTE} --plan plan.csv --encoding cp1252")[0] == 0


def test_the_forces_of_an_older_journal_are_cancelled_and_no_others(ceph, sumcolor):
    old = {"fsid": FSID, "forced": ["1.1", "1.2"], "id": "a"}
    amendment = {"replaces": old, "with": {"fsid": FSID, "forced": ["1.2"]}}
    lines = [
        {"sumcolor_journal": 2, "began": 1.0},
        {"keep": "ceph", "value": old},
        {"keep": "ceph_guard", "value": amendment},
    ]
    Path("ceph.journal").write_text("".join(json.dumps(line) + "\n" for line in lines))
    ceph.looks_to_end = 10**6
    ceph.states = dict.fromkeys(["1.1", "1.2"], "active+remapped+backfilling+forced_backfill")
    assert sumcolor(RESTORE) == (0, "No longer forced: 1.2.\n")
    assert list(ceph.states) == ["1.1"]
    assert Journal(Path("ceph.journal")).kept["ceph"]["forced"] == []
