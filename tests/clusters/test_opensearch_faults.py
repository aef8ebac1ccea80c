"""Crashes of ours, and of the cluster."""

import time
from pathlib import Path

import pytest

from clusters.commands import output_of, started
from clusters.opensearch_admin import EXCLUDE, REBALANCE, THROTTLE
from clusters.opensearch_proxy import proxy
from clusters.opensearch_runs import assert_drained, slow_drain, speed_up, two_indices
from clusters.servers import wait_until


def test_after_kill_9_the_next_run_adopts_the_moves_finishes_and_restores(opensearch):
    two_indices(opensearch, "n1")
    with slow_drain(opensearch) as command:
        command.process.kill()
    (move,) = opensearch.moving()
    assert opensearch.settings()["transient"] == {REBALANCE: "none"}
    with started(f"opensearch {opensearch.url} --drain n5 --slots 1 --execute") as command:
        command.wait_for("Adopted 1 job")
        speed_up(opensearch)
        command.ends_with(0)
    assert_drained(opensearch)
    copies = [copy["allocation_id"]["id"] for copy in opensearch.routing()]
    assert move["allocation_id"]["relocation_id"] in copies


def test_after_kill_9_restore_only_restores(opensearch):
    two_indices(opensearch)
    opensearch.set({REBALANCE: "primaries"}, "transient")
    with slow_drain(opensearch) as command:
        command.process.kill()
    speed_up(opensearch)
    assert f"Restored {REBALANCE}" in output_of(f"opensearch {opensearch.url} --restore")
    assert "No setting" in output_of(f"opensearch {opensearch.url} --restore")
    opensearch.assert_intact()
    assert opensearch.settings()["transient"] == {REBALANCE: "primaries"}
    assert opensearch.holders("second") == ["n5"]


def test_a_stopped_node_holds_the_drain_until_the_cluster_recovers(opensearch, opensearch_nodes):
    two_indices(opensearch, "n4")
    delay = "index.unassigned.node_left.delayed_timeout"
    opensearch.call("PUT", "/_settings", {delay: "10m"})
    opensearch.set({EXCLUDE: "n0"})
    with slow_drain(opensearch) as command:
        target = opensearch.moving()[0]["relocating_node"]
        opensearch_nodes.kill(target, "n4")
        command.wait_for("the cluster is yellow")
        speed_up(opensearch)
        time.sleep(3)
        assert {copy.index for copy in opensearch.on("n5")} == {"first", "second"}
        assert not opensearch.moving()
        opensearch.call("PUT", "/_settings", {delay: "0"})
        command.ends_with(0)
    opensearch.assert_intact()
    assert not opensearch.on("n5")
    assert opensearch.settings()["transient"] == {}


def test_a_drained_node_that_is_away_does_not_pass_for_empty(opensearch, opensearch_nodes):
    two_indices(opensearch)
    with slow_drain(opensearch) as command:
        opensearch_nodes.kill("n5")
        command.wait_for("the cluster is red; the next plan waits")
        speed_up(opensearch)
        opensearch_nodes.start("n5")
        assert command.ends_with(0).text.count("the cluster is red; the next plan waits") == 1
    assert_drained(opensearch)


def test_no_move_starts_on_a_yellow_cluster(opensearch):
    opensearch.place("logs", 1e4, "n5")
    opensearch.create("stuck", 1, **{"index.routing.allocation.include._name": "n0"})
    with started(f"opensearch {opensearch.url} --drain n5 --execute") as command:
        command.wait_for("Holding back new jobs: the cluster is yellow")
        time.sleep(1)
        assert (opensearch.holders("logs"), opensearch.moving()) == (["n5"], [])
        opensearch.delete("stuck")
        command.ends_with(0)
    assert_drained(opensearch)


def test_an_empty_node_is_not_excluded_until_the_cluster_is_green(opensearch):
    opensearch.create("stuck", 1, **{"index.routing.allocation.include._name": "n0"})
    with started(f"opensearch {opensearch.url} --drain n5 --execute") as command:
        command.wait_for("the next plan waits")
        assert EXCLUDE not in opensearch.settings()["persistent"]
        opensearch.delete("stuck")
        command.ends_with(0)
    assert_drained(opensearch)


def test_a_cancelled_move_and_a_deleted_index_are_reported_and_the_rest_go_on(opensearch):
    two_indices(opensearch)
    with slow_drain(opensearch) as command:
        target = opensearch.moving()[0]["relocating_node"]
        cancel = {"cancel": {"index": "first", "shard": 0, "node": target}}
        opensearch.call("POST", "/_cluster/reroute", {"commands": [cancel]})
        command.wait_for("first/0/n5 was undone")
        (move,) = wait_until(opensearch.moving, "another try")
        assert (move["index"], move["relocating_node"] == target) == ("first", False)
        opensearch.delete("first")
        command.wait_for("first/0/n5 is gone: the index first was deleted")
        speed_up(opensearch)
        command.ends_with(0)
    assert_drained(opensearch)


def test_a_move_that_a_new_rule_refuses_is_reported_and_the_rest_go_on(opensearch):
    for index in ("first", "second", "third"):
        opensearch.place(index, 1e4, "n5")
    rows = "".join(f"{index},0,n5,n1\n" for index in opensearch.documents)
    Path("moves.csv").write_text("index,shard,from_node,to_node\n" + rows)

    def answer(request):
        if request.starts_moves():
            opensearch.call("PUT", "/second/_settings", {"routing.allocation.exclude._name": "n1"})
        return request.forward()

    with proxy(opensearch.url, answer) as url:
        text = output_of(f"opensearch {url} --moves moves.csv --execute", status=1)
    assert "second/0/n5 was refused: node matches index setting" in text
    assert {copy.index for copy in opensearch.on("n1")} == {"first", "third"}


def test_moves_of_others_and_new_shards_lead_to_a_new_plan(opensearch):
    two_indices(opensearch)
    with slow_drain(opensearch) as command:
        opensearch.move("second", 0, "n5", "n0")
        command.wait_for("Adopted 2 jobs")
        allowed = "index.routing.allocation.include._name"
        opensearch.create("late", 1e4, replicas=0, **{allowed: "n5"})
        opensearch.call("PUT", "/late/_settings", {allowed: None})
        speed_up(opensearch)
        command.ends_with(0)
    assert opensearch.holders("second") == ["n0"]
    assert_drained(opensearch)


def test_no_move_starts_during_a_snapshot(opensearch):
    opensearch.place("logs", 3e6, "n5")
    settings = {"location": "slow", "max_snapshot_bytes_per_sec": "20kb"}
    opensearch.call("PUT", "/_snapshot/slow", {"type": "fs", "settings": settings})
    opensearch.call("PUT", "/_snapshot/slow/nightly")
    with started(f"opensearch {opensearch.url} --drain n5 --execute") as command:
        command.wait_for("a snapshot is being taken")
        assert not opensearch.moving()
        assert opensearch.holders("logs") == ["n5"]
        opensearch.call("DELETE", "/_snapshot/slow/nightly")
        command.ends_with(0)
    assert_drained(opensearch)


def test_a_shard_that_sets_out_for_the_drained_node_at_the_end_is_not_overlooked(opensearch):
    """The cluster sends it there as soon as our move of its other copy is done."""
    opensearch.place("crowded", 2e6, "n1", "n2", "n5")
    opensearch.set({EXCLUDE: "n0,n4"})
    with slow_drain(opensearch) as command:
        opensearch.set({EXCLUDE: "n0,n2,n4"})
        command.wait_for("Planning again")
        speed_up(opensearch)
        assert "crowded/0/n5: no node can take it" in command.ends_with(1).text


def test_an_exclusion_is_not_lifted_while_copies_are_unassigned(opensearch):
    two_indices(opensearch)
    opensearch.place("third", 7e6, "n5")
    opensearch.set({THROTTLE: "200kb", EXCLUDE: "n5"})
    opensearch.create("wide", 1e4, replicas=5)
    with started(f"opensearch {opensearch.url} --drain n5 --execute") as command:
        command.wait_for("Holding back new jobs: the cluster is yellow")
        assert opensearch.settings()["persistent"][EXCLUDE] == "n5"
        opensearch.delete("wide")
        speed_up(opensearch)
        command.ends_with(0)
    assert_drained(opensearch)


def test_a_block_is_not_blamed_on_the_credentials(opensearch):
    two_indices(opensearch)
    opensearch.set({"cluster.blocks.read_only": True})
    try:
        text = output_of(f"opensearch {opensearch.url} --drain n5 --execute", status=2)
    finally:
        opensearch.set({"cluster.blocks.read_only": None})
    assert "cluster read-only" in text
    assert "PASSWORD" not in text


@pytest.mark.parametrize("options", ["--drain n5", "--moves moves.csv"])
@pytest.mark.parametrize("has_arrived", [False, True])
def test_a_shard_that_moves_while_it_is_planned_for_is_no_obstacle(
    opensearch, options, has_arrived
):
    opensearch.place("logs", 1e6, "n5")
    opensearch.set({THROTTLE: "500kb"})
    Path("moves.csv").write_text("index,shard,from_node,to_node\nlogs,0,n5,n1\n")
    trials = []

    def answer(request):
        if "dry_run=true" in request.path and not trials:
            trials.append(request.path)
            opensearch.move("logs", 0, "n5", "n1")
            if has_arrived:
                opensearch.settle()
        return request.forward()

    with proxy(opensearch.url, answer) as url:
        text = output_of(f"opensearch {url} {options} --execute")
    assert trials
    assert "cannot be made" not in text
    assert opensearch.holders("logs") == ["n1"]
    opensearch.assert_intact()
