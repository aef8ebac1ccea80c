"""`sumcolor ceph --drain`, against a stand-in."""

import json

import pytest

from sumcolor.migrate import Ceph
from systems.ceph_runs import DRAIN, EXECUTE, SMALLEST_FIRST, at_looks, is_steered, terminate
from systems.ceph_stand_in import LEAST


def is_drained(ceph):
    held = any(5 in osds for osds in ceph.acting.values())
    return (ceph.crush[5], ceph.reweights[5], held, ceph.moving()) == (0, 0, False, [])


@pytest.mark.parametrize(("crush", "reweight"), [(1.0, 1.0), (1.0, 0.0), (0.0, 1.0), (0.0, 0.0)])
def test_each_pg_moves_once_whatever_the_weights_were(ceph, sumcolor, crush, reweight):
    ceph.crush[5], ceph.reweights[5] = crush, reweight
    status, said = sumcolor(DRAIN)
    assert (status, ceph.arrivals, is_drained(ceph)) == (0, SMALLEST_FIRST, True), said
    assert said.endswith("Empty, out and safe to destroy: osd.5.\n")
    assert ceph.settings() == ({}, set(), False, {})


def test_a_plan_foresees_the_moves_and_changes_nothing(ceph, sumcolor):
    ceph.pools = {1: {"pg_num": 3}}
    status, said = sumcolor("ceph --conf ceph.conf --drain osd.5 --rate 1MiB/s --json")
    plan = json.loads(said[said.index("{") : said.rindex("}") + 1])
    assert (status, plan["empty_after"], ceph.changes()) == (0, {"osd.5": 24}, [])


def test_a_program_plans_and_drains(ceph):
    ceph.pools = {1: {"pg_num": 3}}
    drain = Ceph(conf="ceph.conf", drain=5)
    plan = drain.plan(rate="1MiB/s")
    assert plan.summary().to_dict()["empty_after"] == {"osd.5": 24}
    run = drain.execute("journal", plan=plan)
    assert (run.done, run.failed, run.skipped) == (SMALLEST_FIRST, {}, [])
    assert (is_drained(ceph), drain.restore("journal")) == (True, [])


def test_a_drain_that_is_over_can_be_given_again(ceph, sumcolor):
    assert sumcolor(DRAIN)[0] == 0
    status, said = sumcolor(DRAIN)
    assert (status, len(ceph.arrivals), "safe to destroy" in said) == (0, 3, True)


def test_an_osd_without_pgs_is_taken_out_too(ceph, sumcolor):
    assert sumcolor(DRAIN.replace("5", "7"))[0] == 0
    assert (ceph.crush[7], ceph.reweights[7], ceph.store) == (0, 0, {})


def test_an_upmap_onto_the_leaving_osd_goes_in_its_turn_and_the_other_pairs_stay(ceph, sumcolor):
    ceph.choices["1.0"], ceph.pairs["1.0"] = [0, 1, 2], [(1, 4), (2, 5)]
    ceph.settle()
    assert sumcolor(DRAIN)[0] == 0
    assert (ceph.arrivals, ceph.upmaps(), is_drained(ceph)) == (
        SMALLEST_FIRST,
        {"1.0": [(1, 4)]},
        True,
    )


def test_a_pg_that_only_the_weight_of_0_moves_is_waited_for(ceph, sumcolor):
    ceph.wholes["1.0"] = [0, 4, 5]
    ceph.settle()
    status, said = sumcolor(DRAIN)
    assert (status, ceph.arrivals, is_drained(ceph)) == (0, SMALLEST_FIRST, True), said


def test_the_pgs_of_a_pool_that_is_being_resized_are_waited_for(ceph, sumcolor):
    ceph.pools[1]["pg_num_target"], ceph.looks_to_end = 512, 30
    status, said = sumcolor(DRAIN)
    assert (status, is_drained(ceph), "Left to Ceph: 3 PGs" in said) == (0, True, True)
    assert not any("upmap" in line for line in ceph.calls)


@pytest.mark.parametrize(
    ("osds", "field", "value", "complaint"),
    [
        ("9", "down", set(), "cannot drain osd.9: the cluster has no such OSD"),
        ("2,3,5", "down", set(), "too few places for 3 PGs of 'rep'"),
        ("5", "down", {7}, "a drain cannot begin while osd.7 is down"),
        ("5", "states", {"1.0": "active+degraded"}, "while Ceph is recovering degraded data"),
        ("5", "states", {"1.0": "peering"}, "while Ceph cannot serve 1 PG"),
        ("5", "disk_mib", 25, "osd.2 96%"),
    ],
)
def test_a_drain_that_would_do_harm_is_refused(ceph, sumcolor, osds, field, value, complaint):
    setattr(ceph, field, value)
    status, said = sumcolor(DRAIN.replace("5", osds))
    assert (status, ceph.changes()) == (2, [])
    assert complaint in said


def test_a_lack_of_room_can_be_allowed(ceph, sumcolor):
    ceph.disk_mib = 25
    assert (sumcolor(f"{DRAIN} --allow no-room")[0], is_drained(ceph)) == (0, True)


def test_the_last_weight_stays_if_a_failure_has_left_too_few_places(ceph, sumcolor):
    def lose_two():
        ceph.reweights.update({2: 0.0, 3: 0.0})

    ceph.looks_to_end = 10**6
    at_looks(ceph, (is_steered(ceph), lose_two))
    status, said = sumcolor(DRAIN)
    assert (status, ceph.crush[5], ceph.reweights[5]) == (2, LEAST, 1)
    assert "too few places" in said


def test_a_stop_says_how_to_go_on_or_back_and_the_same_command_goes_on(ceph, sumcolor):
    at_looks(ceph, (is_steered(ceph), terminate))
    status, said = sumcolor(DRAIN)
    assert (status, ceph.upmaps(), ceph.crush[5]) == (143, {}, LEAST)
    for text in (said, sumcolor("status ceph.journal")[1]):
        assert "ceph osd crush reweight osd.5 1.00000" in text
    assert (sumcolor(DRAIN)[0], is_drained(ceph)) == (0, True)
    assert "reweight" not in sumcolor("status ceph.journal")[1]


def test_a_weight_from_the_operator_calls_the_drain_off(ceph, sumcolor):
    at_looks(ceph, (is_steered(ceph), lambda: ceph.reweight(5, 1.0)))
    status, said = sumcolor(DRAIN)
    assert (status, ceph.crush[5], ceph.upmaps(), ceph.arrivals) == (2, 1, {}, [])
    assert "the drain was called off" in said
    assert "has a CRUSH weight" not in said


def test_an_osd_that_is_marked_out_meanwhile_is_still_drained_in_order(ceph, sumcolor):
    at_looks(ceph, (is_steered(ceph), lambda: ceph.reweights.update({5: 0.0})))
    ceph.looks_to_end = 8
    assert (sumcolor(DRAIN)[0], ceph.arrivals, is_drained(ceph)) == (0, SMALLEST_FIRST, True)


@pytest.mark.parametrize("gets_room", [False, True])
def test_a_partly_copied_pg_with_a_full_target_keeps_the_osd_in(ceph, sumcolor, gets_room):
    def fill():
        ceph.full, ceph.about["1.2"] = {4}, {"misplaced": 1, "objects": 4}

    ceph.choices |= {"1.2": [0, 1, 5, 4], "1.3": [0, 1, 4]}
    ceph.mib["1.3"], ceph.looks_to_end = 4, 8
    ceph.settle()
    room = [(lambda: "1.0" in ceph.arrivals, lambda: ceph.full.clear())] * gets_room
    at_looks(ceph, (lambda: ceph.copied["1.2"], fill), *room)
    status, _ = sumcolor(DRAIN)
    assert (status, ceph.crush[5], ceph.reweights[5]) == ((0, 0, 0) if gets_room else (1, LEAST, 1))


@pytest.mark.parametrize(
    ("field", "ailment"),
    [("down", {5}), ("checks", {"OSD_SCRUB_ERRORS": {"severity": "HEALTH_ERR"}})],
    ids=str,
)
def test_a_failure_that_lasts_does_not_keep_a_drain_from_ending(ceph, sumcolor, field, ailment):
    ceph.balancer = True
    at_looks(ceph, (is_steered(ceph), lambda: setattr(ceph, field, ailment)))
    assert (sumcolor(DRAIN)[0], is_drained(ceph), ceph.balancer) == (0, True, True)


def test_a_failure_that_leaves_the_osd_unsafe_to_destroy_ends_the_run(ceph, sumcolor):
    ceph.balancer, ceph.is_in_doubt = True, True
    at_looks(ceph, (is_steered(ceph), lambda: ceph.down.add(7)))
    status, said = sumcolor(DRAIN)
    assert (status, ceph.crush[5], ceph.reweights[5], ceph.balancer) == (1, LEAST, 1, True)
    assert "osd.5: not safe to destroy while osd.7 is down" in said


def test_a_drain_is_refused_if_osdmaptool_leaves_pgs_out(ceph, sumcolor, monkeypatch):
    monkeypatch.setattr(ceph, "_osdmaptool", lambda _: "Welcome\n")
    status, said = sumcolor(DRAIN)
    assert (status, ceph.changes(), "no place for PG 1.0" in said) == (2, [], True)


def test_a_drain_that_was_finished_by_hand_is_no_longer_reported(ceph, sumcolor):
    at_looks(ceph, (is_steered(ceph), terminate))
    sumcolor(DRAIN)
    ceph.reweight(5, 0.0)
    ceph.settle()
    assert "reweight" not in sumcolor(EXECUTE)[1] + sumcolor("status ceph.journal")[1]


def test_a_failure_that_passes_is_waited_for_though_no_move_is_left(ceph, sumcolor):
    def recover():
        ceph.down, ceph.is_in_doubt = set(), False

    ceph.is_in_doubt = True
    at_looks(
        ceph,
        (is_steered(ceph), lambda: ceph.down.add(7)),
        (lambda: ceph.calls.count("osd safe-to-destroy 5") > 5, recover),
    )
    status, said = sumcolor(DRAIN)
    assert (status, is_drained(ceph)) == (0, True), said


def test_a_pg_that_a_failure_keeps_degraded_does_not_hold_the_run_for_ever(ceph, sumcolor):
    def fail():
        ceph.down, ceph.states = {1}, {"1.0": "active+undersized+degraded"}

    ceph.balancer, ceph.is_in_doubt = True, True
    at_looks(ceph, (is_steered(ceph), fail))
    status, said = sumcolor(DRAIN)
    assert (status, ceph.crush[5], ceph.balancer) == (1, LEAST, True), said
    assert "osd.5: not safe to destroy while osd.1 is down" in said


def test_a_stop_lifts_the_flag_before_the_pins(ceph, sumcolor):
    at_looks(ceph, (lambda: ceph.upmaps() and "norebalance" in ceph.flags, terminate))
    assert (sumcolor(DRAIN)[0], ceph.settings()) == (143, ({}, set(), False, {}))
    lifts = [line for line in ceph.calls if line.startswith(("osd unset", "osd rm-pg-upmap"))]
    assert (lifts[0], len(lifts)) == ("osd unset norebalance", 4)
