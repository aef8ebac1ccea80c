"""Drains and lists of moves on a real cluster, when nothing goes wrong."""

import json
from collections import Counter
from contextlib import closing
from functools import partial
from http.client import HTTPConnection
from pathlib import Path

import pytest

from clusters import opensearch_drains
from clusters.commands import output_of, started
from clusters.opensearch_admin import ALLOCATION, AWARENESS, EXCLUDE, REBALANCE, THROTTLE
from clusters.opensearch_proxy import proxy, with_disks
from clusters.opensearch_runs import rows_of
from clusters.opensearch_traffic import traffic
from clusters.servers import wait_until
from sumcolor.migrate import OpenSearch


def test_a_plan_changes_nothing(opensearch):
    opensearch.place("logs", 1e5, "n4", "n5")
    version = opensearch.call("GET", "/_cluster/state/version")
    text = output_of(f"opensearch {opensearch.url} --drain n4,n5 -o plan.csv")
    assert opensearch.call("GET", "/_cluster/state/version") == version
    assert f"{THROTTLE} at 20mb" in text
    assert f"{REBALANCE}: none while moving, and then all again" in text
    assert [path.name for path in Path().iterdir()] == ["plan.csv"]


def test_a_drain_goes_as_planned_and_leaves_the_nodes_excluded(opensearch):
    opensearch.place("both", 6e5, "n4", "n5")
    opensearch.place("replica", 3e5, "n1", "n5")
    opensearch.place("primary", 2e5, "n4", "n2")
    opensearch.place("stays", 1e5, "n0", "n3")
    opensearch.set({EXCLUDE: "retired"})
    opensearch.set({REBALANCE: "replicas"}, "transient")
    expected, staying = opensearch.settings(), opensearch.on("n0", "n1", "n2", "n3")
    text = output_of(f"opensearch {opensearch.url} --drain n4 --drain n5 --execute -o plan.csv")
    assert text.index("These settings will change") < text.index("Done: 4 of 4")
    opensearch.assert_intact()
    assert opensearch.on("n0", "n1", "n2", "n3") == opensearch.layout() > staying
    real = {
        (it["name"], it["source"].get("name"), it["target"]["name"]): it["index"]["size"]
        for it in opensearch.recoveries()
    }
    for row in rows_of("plan.csv"):
        size = real[row["index"], row["source"], row["target"]]["total_in_bytes"]
        assert abs(size - int(row["size"])) < 10_000
    settings = opensearch.settings()
    assert set(settings["persistent"].pop(EXCLUDE).split(",")) == {"retired", "n4", "n5"}
    del expected["persistent"][EXCLUDE]
    assert settings == expected


def test_a_program_plans_and_drains(opensearch):
    opensearch.place("logs", 2e5, "n4", "n5")
    drain = OpenSearch(opensearch.url, drain=["n4", "n5"])
    plan = drain.plan()
    run = drain.execute("journal", plan=plan)
    assert (sorted(run.done), run.failed, run.skipped) == (["logs/0/n4", "logs/0/n5"], {}, [])
    opensearch.assert_intact()
    assert opensearch.on(*plan.target) == opensearch.layout()
    assert drain.restore("journal") == []


def test_a_primary_that_moves_first_sends_the_replica_from_its_new_node(opensearch):
    for index in "abcd":
        opensearch.place(index, 2e5, "n4", "n5")
    output_of(f"opensearch {opensearch.url} --drain n4,n5 --execute -o plan.csv")
    opensearch.assert_intact()
    planned = {(row["index"], row["source"], row["target"]) for row in rows_of("plan.csv")}
    assert sum(source != "n4" for _, source, _ in planned) >= 3
    real = opensearch.recoveries()
    assert {(it["name"], it["source"]["name"], it["target"]["name"]) for it in real} == planned


def test_the_targets_keep_to_the_clusters_rules(opensearch):
    opensearch.place("zoned", 1e4, "n4", "n1")
    opensearch.place("picky", 1e4, "n5")
    opensearch.place("pinned", 1e4, "n5")
    opensearch.set({AWARENESS: "zone", EXCLUDE: "n0"})
    for index, nodes in (("picky", "n5,n3"), ("pinned", "n5")):
        rule = {"index.routing.allocation.include._name": nodes}
        opensearch.call("PUT", f"/{index}/_settings", rule)
    text = output_of(f"opensearch {opensearch.url} --drain n4,n5 --execute", status=1)
    assert "pinned/0/n5: no node can take it; for n1 and 2 more: " in text
    assert "index.routing.allocation.include" in text
    assert "; for n0: " in text
    assert "never: 1 shard stays" in text
    assert "Excluded n5, which is NOT empty: 1 shard cannot leave it." in text
    holders = {index: opensearch.holders(index) for index in opensearch.documents}
    assert holders == {"zoned": ["n2", "n1"], "picky": ["n3"], "pinned": ["n5"]}


def test_moves_that_are_allowed_alone_and_not_together_are_not_both_planned(opensearch):
    rules = {"include._name": "n4,n5", "total_shards_per_node": 1}
    rules = {f"index.routing.allocation.{name}": value for name, value in rules.items()}
    opensearch.create("spread", 1e4, shards=2, replicas=0, **rules)
    opensearch.settle()
    wider = {"index.routing.allocation.include._name": "n3,n4,n5"}
    opensearch.call("PUT", "/spread/_settings", wider)
    text = output_of(f"opensearch {opensearch.url} --drain n4,n5 -o plan.csv", status=1)
    assert [row["target"] for row in rows_of("plan.csv")] == ["n3"]
    assert "too many shards" in text


def test_a_list_of_moves_is_made_around_those_that_cannot_be(opensearch):
    opensearch.place("chain", 1e5, "n1", "n2")
    opensearch.place("barred", 1e4, "n1")
    opensearch.set({EXCLUDE: "n5"})
    before = opensearch.settings()
    moves = [
        ("chain", "n2", "n1"),
        ("chain", "n1", "n3"),
        ("barred", "n1", "n5"),
        ("missing", "n1", "n2"),
    ]
    commands = [
        {"move": {"index": i, "shard": 0, "from_node": a, "to_node": b}} for i, a, b in moves
    ]
    Path("moves.json").write_text(json.dumps({"commands": commands}))
    line = f"opensearch {opensearch.url} --moves moves.json --execute"
    text = output_of(line, status=1)
    assert "barred/0/n1 to n5: node matches cluster setting" in text
    assert "missing/0/n1 to n2: the shard has gone" in text
    assert opensearch.holders("chain") == ["n3", "n1"]
    assert "Made already: 2 moves" in output_of(line, status=1)
    assert opensearch.settings() == before
    opensearch.assert_intact()


def test_a_built_in_drain_is_taken_over(opensearch):
    for number in range(4):
        opensearch.place(f"logs-{number}", 3e6, "n5")
    opensearch.set({THROTTLE: "200kb", EXCLUDE: "n5"})
    wait_until(opensearch.moving, "the built-in drain")
    with started(f"opensearch {opensearch.url} --drain n5 --execute --bandwidth 20MB/s") as command:
        command.wait_for("Adopted 2 jobs")
        assert opensearch.settings()["persistent"][EXCLUDE] == ""
        opensearch.set({THROTTLE: "20mb"})
        command.ends_with(0)
    assert not opensearch.on("n5")
    assert opensearch.settings()["persistent"][EXCLUDE] == "n5"


def test_a_drain_keeps_the_limits_on_recoveries(opensearch):
    fill = partial(opensearch_drains.fill, opensearch, seed=0, indices=8, mean_bytes=5e5)
    _, ours, _ = opensearch_drains.compare(opensearch, fill, "1mb", "drain.journal")
    busy = [
        (move["start_time_in_millis"], move["stop_time_in_millis"], move[side]["name"])
        for move in ours.moves
        for side in ("source", "target")
    ]
    for moment, _, _ in busy:
        at_once = Counter(node for start, stop, node in busy if start <= moment < stop)
        assert max(at_once.values()) <= 2


@pytest.mark.parametrize("is_excluded", [False, True])
def test_an_index_that_has_a_copy_on_every_node_shrinks(opensearch, is_excluded):
    opensearch.set({EXCLUDE: "n0"})
    opensearch.create("everywhere", 1e5, shards=6, replicas=0, auto_expand_replicas="0-all")
    opensearch.settle()
    for number in range(4):
        opensearch.place(f"logs-{number}", 1e6, "n5")
    line = f"opensearch {opensearch.url} --drain n5"
    assert "Left to auto_expand_replicas, which acts on the exclusion: 6 shards" in output_of(line)
    opensearch.set({THROTTLE: "500kb", EXCLUDE: "n0,n5" if is_excluded else "n0"})
    output_of(f"{line} --execute")
    assert not opensearch.on("n5")
    opensearch.assert_intact()
    assert len(opensearch.layout()) == 6 * 4 + 4
    assert "No setting would change" in output_of(line)


def test_an_index_that_may_not_shrink_enough_is_reported(opensearch):
    opensearch.create("everywhere", 1e4, replicas=5, auto_expand_replicas="5-all")
    opensearch.settle()
    text = output_of(f"opensearch {opensearch.url} --drain n5 --execute", status=1)
    assert "everywhere/0/n5: every other node has a copy" in text


def test_a_closed_index_has_its_real_size_and_goes_where_it_has_room(opensearch):
    opensearch.place("closed", 2e6, "n5")
    opensearch.close("closed")
    marks = {"low": "100g", "high": "2k", "flood_stage": "1k"}
    opensearch.set({f"{ALLOCATION}disk.watermark.{name}": mark for name, mark in marks.items()})
    free = dict.fromkeys(["n0", "n1", "n2", "n4"], 100 * 2**30 + 1e6)
    with proxy(opensearch.url, with_disks(1e12, **free)) as url:
        assert "or no room" in output_of(f"opensearch {url} --drain n5", status=1)
    with proxy(opensearch.url, with_disks(1e12, **free, n3=100 * 2**30 + 3e6)) as url:
        output_of(f"opensearch {url} --drain n5 --execute -o plan.csv")
    (row,), (real,) = rows_of("plan.csv"), opensearch.recoveries()
    assert abs(int(row["size"]) - real["index"]["size"]["total_in_bytes"]) < 10_000
    assert opensearch.holders("closed") == ["n3"]


def test_writes_are_forecast_and_none_is_lost_or_fails(opensearch):
    opensearch.place("written", 1e6, "n5", "n0")
    opensearch.place("idle", 1e6, "n4")
    opensearch.set({THROTTLE: "1mb"})
    line = f"opensearch {opensearch.url} --drain n4,n5 --json"
    idle = json.loads(output_of(line).splitlines()[-1])
    with traffic(opensearch, ["written"], 200) as counts:
        wait_until(lambda: opensearch.documents["written"] > 500, "some writes")
        text = output_of(f"{line} --execute")
    plan = json.loads(next(line for line in text.splitlines() if line.startswith("{")))
    assert "Replaying recent writes adds" in text
    assert plan["makespan"] > idle["makespan"]
    assert counts["failed"] == 0
    assert not opensearch.on("n4", "n5")
    opensearch.assert_intact()


def test_the_text_of_cat_shards_is_read_as_the_server_prints_it(opensearch):
    opensearch.place("logs", 1e6, "n1", "n5")
    opensearch.place("closed", 1e4, "n0")
    opensearch.close("closed")
    with closing(HTTPConnection(opensearch.url.removeprefix("http://"))) as connection:
        connection.request("GET", "/_cat/shards?v")
        Path("shards.txt").write_bytes(connection.getresponse().read())
    output_of("opensearch shards.txt --drain n5 -o plan.csv")
    (row,) = rows_of("plan.csv")
    assert (row["source"], row["target"], round(int(row["size"]), -5)) == ("n1", "n0", 1e6)
