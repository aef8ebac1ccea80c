"""What `sumcolor ceph` makes of saved lists."""

import csv
import json
from collections import defaultdict
from pathlib import Path

import pytest

from systems.ceph_dumps import MIB, NONE, drain, pg

DEGRADED = "active+undersized+degraded+remapped+backfill_wait"


def ends(row):
    return row["source"], row["target"], row["size"] / MIB, row["leaves"]


def empty_after(said):
    return json.loads(said[said.index("{") : said.rindex("}") + 1])["empty_after"]


def most_at_once(rows):
    """The most backfills that each OSD sends, or receives, at one time."""
    spans = defaultdict(list)
    for row in rows.values():
        for link in [(row["source"], "out"), *((to, "in") for to in row["target"].split())]:
            spans[link].append((row["start"], row["finish"]))
    return {
        link: max(sum(start <= at < finish - 1e-6 for start, finish in its) for at, _ in its)
        for link, its in spans.items()
    }


def test_the_primary_sends_replicas_to_the_osds_that_lack_them(save, plan):
    save(
        [
            pg("1.0", [0, 1, 5], [0, 1, 2]),
            pg("1.1", [5, 4, 1], [2, 1, 3]),
            pg("1.2", [0, 1, 2], [2, 1, 0]),
            pg("1.3", [0, 1, 2]),
        ]
    )
    rows, _ = plan()
    assert {id: ends(row) for id, row in rows.items()} == {
        "1.0": ("osd.0", "osd.2", 40, "osd.5"),
        "1.1": ("osd.5", "osd.2 osd.3", 40, "osd.5 osd.4"),
    }


def test_shards_are_compared_by_position_and_hold_a_part_of_the_data(save, plan):
    save(
        [
            pg("2.0", [0, 1, 2], [0, 2, 1]),
            pg("2.1", [NONE, 1, 2], [3, 1, 2], state=DEGRADED),
            pg("2.2", [0, 1, 5], [0, 1, NONE]),
        ]
    )
    rows, _ = plan()
    assert {id: ends(row) for id, row in rows.items()} == {
        "2.0": ("osd.0", "osd.1 osd.2", 20, ""),
        "2.1": ("osd.1", "osd.3", 20, ""),
    }


def test_only_what_is_left_counts_and_small_objects_take_longer(save, plan):
    save(
        [
            pg("1.0", [0, 4, 5], [0, 1, 2], objects=10, misplaced=5),
            pg("1.1", [3, 4, 5], [3, 4, 0], mib=1, objects=100),
        ]
    )
    rows, _ = plan()
    assert (rows["1.0"]["size"], rows["1.0"]["finish"]) == (10 * MIB, 10)
    assert (rows["1.1"]["size"], rows["1.1"]["finish"]) == (MIB, 50)


def test_the_speed_is_that_of_the_backfills_under_way(save, plan):
    times = {"last_change": "2024-05-01T10:00:00.0+0000", "last_fresh": "2024-05-01T10:00:05+0000"}
    state = "active+remapped+backfilling"
    save([pg("1.0", [0, 1, 5], [0, 1, 2], 400, state, misplaced=75, **times)])
    rows, said = plan("")
    assert rows["1.0"]["finish"] == pytest.approx(15)
    assert "21 MB/s, judging by 1 under way. That is a rough guess" in said


def test_a_pause_between_backfills_is_counted_or_said_to_be_left_out(save, plan):
    save([pg("1.0", [0, 1, 5], [0, 1, 2])])
    assert "leave out the pause" in plan()[1]
    rows, said = plan("--rate 1MiB/s --overhead 5s")
    assert (rows["1.0"]["finish"], "leave out the pause" in said) == (45, False)


@pytest.mark.parametrize("slots", [1, 3])
def test_an_osd_sends_and_receives_no_more_than_its_slots(save, plan, slots):
    save(drain(80, osds=8, leaving=2)[0], osds=8)
    rows, _ = plan(f"--slots {slots}")
    assert len(rows) == 80
    assert max(most_at_once(rows).values()) == slots


def test_sending_and_receiving_have_slots_of_their_own(save, plan):
    save([pg("1.0", [0, 2, 5], [0, 2, 1]), pg("1.1", [1, 2, 5], [1, 2, 0])])
    assert [row["start"] for row in plan()[0].values()] == [0, 0]


def test_limits_are_given_by_osd(save, plan):
    save([pg(f"1.{osd}", [osd, 4, 5], [osd, 4, 3]) for osd in range(3)])
    Path("slots.csv").write_text("node,slots\nosd.3,2\n")
    assert most_at_once(plan("--slots-file slots.csv")[0])["osd.3", "in"] == 2


def test_degraded_data_goes_first_however_large(save, plan):
    small = [pg(f"1.{number}", [0, 1, 5], [0, 1, 2], mib=4) for number in range(3)]
    elsewhere = pg("1.b", [3, 1, 5], [3, 1, 4])
    save([*small, pg("1.a", [1, 3], [1, 3, 2], 400, DEGRADED), elsewhere])
    rows, said = plan()
    assert sorted(row["start"] for row in rows.values()) == [0, 0, 400, 404, 408]
    assert rows["1.a"]["start"] == 0
    assert "Degraded, and so planned first: 1 PG" in said


def test_a_full_osd_is_relieved_before_it_gets_more(save, plan):
    waiting = [pg(f"1.{n}", [0, 1, 3], [0, 1, 2], 4, "active+backfill_toofull") for n in range(2)]
    save([*waiting, pg("1.2", [0, 1, 2], [0, 1, 4], 40)])
    assert sorted((row["start"], id) for id, row in plan()[0].items())[0] == (0, "1.2")


def test_an_osd_is_empty_when_its_last_pg_has_gone(save, plan):
    pgs = [pg("1.0", [0, 1, 5], [0, 1, 2], 8), pg("1.1", [0, 3, 4], [0, 1, 2], 80)]
    save(pgs, out=[4, 5])
    assert empty_after(plan("--rate 1MiB/s --json")[1]) == {"osd.4": 88, "osd.5": 8}
    # Only a full list shows that an OSD which is in, at a CRUSH weight of 0, keeps nothing.
    save([*pgs, pg("2.0", [0, 1, 2]), pg("2.1", [0, 1, 4])], pg_num=2)
    assert list(empty_after(plan("--json")[1])) == ["osd.3", "osd.5"]


def test_an_osd_is_not_said_to_empty_if_a_pg_has_nowhere_to_go(save, plan):
    save([pg("1.0", [0, 1, 5], [0, 1, 2]), pg("1.1", [0, 1, 5], [0, 1])], out=[5])
    assert empty_after(plan("--json")[1]) == {}


def test_a_partial_list_is_pointed_out(save, plan):
    pgs = [pg("1.0", [0, 1, 5], [0, 1, 2]), pg("1.1", [0, 1, 5], [0, 1, 3])]
    save(pgs, out=[5])
    Path("pgs.json").write_text(json.dumps(pgs[:1]))
    _, said = plan()
    assert "1 more remapped PG" in said
    assert "empty after" not in said


def test_a_pg_that_is_down_is_reported_and_the_rest_planned(save, plan):
    save([pg("1.0", [0, 1, 5], [0, 1, 2]), pg("1.1", [5], [0, 1, 3], state="down+remapped")])
    rows, said = plan(status=1)
    assert list(rows) == ["1.0"]
    assert "1.1 is down+remapped" in said


def test_groups_and_the_table_work_as_in_schedule(save, plan, sumcolor):
    save(drain(30, osds=8, leaving=2)[0], osds=8)
    rows, _ = plan("--group-by pool --plot plan.png")
    assert len(rows) == 30
    assert Path("plan.png").stat().st_size
    status, said = sumcolor("schedule plan.csv --rate 1MB/s --duplex")
    assert status == 0
    copies = sum(len(row["target"].split()) for row in rows.values())
    assert copies > 30
    assert f"{copies} transfers" in said


def test_schedule_sees_each_target_of_a_pg_as_the_osd_that_it_is(save, plan, sumcolor):
    save([pg("1.0", [0, 4, 5], [0, 2, 3]), pg("1.1", [1, 0, 5], [1, 0, 3])])
    assert max(row["finish"] for row in plan()[0].values()) == 80
    _, said = sumcolor("schedule plan.csv --rate 1MiB/s --duplex --group-by pg -o again.csv")
    assert "3 transfers in 2 groups on 4 nodes" in said
    again = csv.DictReader(Path("again.csv").read_text().splitlines())
    assert sorted(float(row["start"]) for row in again if row["target"] == "osd.3") == [0, 40]
