"""No OSD passes `backfillfull_ratio`, in a plan or in a run."""

import json
import random
from pathlib import Path

import pytest

from sumcolor.migrate import Ceph
from systems.ceph_dumps import MIB, pg
from systems.ceph_runs import DRAIN, EXECUTE, at_looks


def with_room(**mib):
    """Makes the saved list a whole `pg dump`, in which these OSDs can take so much."""
    kb = 10**7
    stats = [
        {"osd": int(name[3:]), "kb": kb, "kb_used": round(0.9 * kb - 1024 * room)}
        for name, room in mib.items()
    ]
    listing = json.loads(Path("pgs.json").read_text())
    Path("pgs.json").write_text(json.dumps({"pg_map": listing | {"osd_stats": stats}}))


def marked_full(*osds):
    osd_map = json.loads(Path("osds.json").read_text())
    for osd in osds:
        osd_map["osds"][osd]["state"] = ["backfillfull", "exists", "up"]
    Path("osds.json").write_text(json.dumps(osd_map))


def moving(number, old, new, mib):
    return pg(f"1.{number:x}", [0, 1, old], [0, 1, new], mib)


def order(rows):
    return sorted(rows, key=lambda id: rows[id]["start"])


def test_a_chain_of_full_osds_is_relieved_from_its_end(save, plan):
    save([moving(0, 2, 3, 4), moving(1, 3, 4, 8), moving(2, 4, 5, 40)])
    marked_full(3, 4)
    assert order(plan()[0]) == ["1.2", "1.1", "1.0"]


def test_a_full_osd_cannot_gain_more_than_it_loses(save, plan):
    save([moving(0, 2, 3, 4), moving(1, 2, 3, 12), moving(2, 3, 4, 8)], out=[2])
    marked_full(3)
    rows, said = plan(status=1)
    assert order(rows) == ["1.2", "1.0"]
    assert "1.1: osd.3 is too full for it, by at least 8.39 MB" in said
    assert "empty after" not in said


def test_a_pg_waits_only_for_the_room_that_it_needs(save, plan):
    save([moving(0, 2, 3, 4), moving(1, 2, 3, 8), moving(2, 3, 4, 16), moving(3, 3, 5, 400)])
    with_room(osd3=5)
    assert order(plan()[0]) == ["1.0", "1.2", "1.1", "1.3"]


def test_free_space_may_be_stated_for_saved_output_but_not_for_a_run(save, plan, ceph, sumcolor):
    save([moving(0, 2, 3, 4), moving(1, 3, 4, 8)])
    Path("nodes.csv").write_text("node,free\nosd.3,3 MiB\n")
    assert order(plan("--slots-file nodes.csv")[0]) == ["1.1", "1.0"]
    status, said = sumcolor(f"{DRAIN} --slots-file nodes.csv")
    assert (status, ceph.changes(), "backfillfull_ratio" in said) == (2, [], True)


@pytest.mark.parametrize("seed", range(8))
def test_no_plan_fills_an_osd_past_the_ratio(save, seed):

    rng = random.Random(seed)
    pgs = {}
    for number in range(30):
        osds, id = rng.sample(range(6), 5), f"1.{number:x}"
        up = [osds[0], rng.choice([osds[1], osds[3]]), osds[4]]
        pgs[id] = pg(id, osds[:3], up, 4 * rng.randint(1, 9))
    room = {osd: rng.randint(0, 60) for osd in range(6)}
    save(list(pgs.values()))
    with_room(**{f"osd{osd}": mib for osd, mib in room.items()})
    plan = Ceph(pgs="pgs.json", osds="osds.json").plan(slots=2)
    assert len(plan.ids) + len(plan.obstacles) == 30
    assert len(plan.ids) > 10
    for now in plan.start:
        left = {osd: mib * MIB for osd, mib in room.items()}
        for id, (start, finish) in plan.to_dict().items():
            up, acting, size = pgs[id]["up"], pgs[id]["acting"], pgs[id]["stat_sum"]["num_bytes"]
            for osd in left:
                left[osd] -= size * (start <= now and osd in up and osd not in acting)
                left[osd] += size * (finish <= now and osd in acting and osd not in up)
        assert min(left.values()) >= 0


@pytest.fixture
def tight(ceph):
    """osd.2 can take 6 MiB. A PG of 80 MiB is to leave it, and one of 20 MiB to come."""
    ceph.acting = {"1.0": [0, 1, 2], "1.1": [0, 1, 3]}
    ceph.choices, ceph.mib = {"1.0": [0, 1, 4], "1.1": [0, 1, 2]}, {"1.0": 80, "1.1": 20}
    ceph.disk_mib, ceph.deletes_mib = 96, 4
    return ceph


def test_a_run_waits_until_the_pg_that_has_left_is_deleted(tight, sumcolor):
    status, said = sumcolor(EXECUTE)
    assert (status, tight.arrivals) == (0, ["1.0", "1.1"]), said
    assert tight.most_mib[2] <= 0.9 * 96


def test_a_run_makes_the_moves_that_fit_and_names_the_other(tight, sumcolor):
    tight.acting["1.2"], tight.choices["1.2"], tight.mib["1.2"] = [6, 7, 3], [6, 7, 2], 72
    status, said = sumcolor(EXECUTE)
    assert (status, tight.arrivals, tight.upmaps()) == (1, ["1.0", "1.1"], {}), said
    assert "1.2: osd.2 is too full for it" in said
    assert tight.most_mib[2] <= 0.9 * 96


def test_a_move_is_not_given_up_while_its_room_is_being_freed(tight, sumcolor):
    """A plan that is made just after a PG has left finds the disk as full as before."""
    tight.deletes_mib, tight.mib["1.1"] = 1, 70

    def add_a_move():
        tight.acting["1.2"], tight.choices["1.2"], tight.mib["1.2"] = [5, 6, 7], [5, 6, 3], 4

    at_looks(tight, (lambda: tight.arrivals, add_a_move))
    status, said = sumcolor(EXECUTE)
    assert (status, tight.arrivals, tight.upmaps()) == (0, ["1.0", "1.2", "1.1"], {}), said
    assert "Waiting to see if room is freed on osd.2." in said
    assert tight.most_mib[2] <= 0.9 * 96


def test_a_move_that_ceph_begins_by_itself_once_there_is_room_is_followed(tight, sumcolor):
    """With no other move to make, the run has pinned nothing."""
    tight.acting["1.0"], tight.litter[2], tight.deletes_mib = [0, 1, 4], 80, 0
    status, said = sumcolor(EXECUTE)
    assert (status, tight.arrivals, tight.changes()) == (0, ["1.1"], []), said
