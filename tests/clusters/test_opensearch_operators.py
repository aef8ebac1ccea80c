"""Operators who stop a run, brake it, approve it, or start another beside it."""

import signal
import threading
import time
from itertools import pairwise
from pathlib import Path

from clusters.commands import output_of, started
from clusters.opensearch_admin import ALLOCATION, EXCLUDE, REBALANCE, THRESHOLD, THROTTLE
from clusters.opensearch_proxy import proxy
from clusters.opensearch_runs import assert_drained, rows_of, slow_drain, speed_up, two_indices
from clusters.servers import wait_until
from sumcolor._cli.app import run_command

RECOVERIES = ALLOCATION + "node_concurrent_recoveries"


def sumcolor(opensearch, options):
    return run_command(["opensearch", opensearch.url, *options.split()])


def test_a_second_drain_is_refused_and_leaves_the_first_alone(opensearch, capsys):
    two_indices(opensearch)
    opensearch.place("other", 1e4, "n4")
    with slow_drain(opensearch) as first:
        before = opensearch.settings()
        for options in ("--drain n4 --execute", "--drain n5 --execute", "--restore"):
            assert sumcolor(opensearch, f"{options} --journal second") == 2
            said = capsys.readouterr().err
            assert "other-run: a drain of n5 is under way" in said
            assert f"process {first.process.pid} on" in said
        assert sumcolor(opensearch, "--drain n4 --journal second") == 0
        assert "warning: a drain of n5 is under way" in capsys.readouterr().err
        assert opensearch.settings() == before
        speed_up(opensearch)
        first.ends_with(0)
    assert_drained(opensearch)


def test_of_two_drains_that_claim_the_cluster_at_once_one_goes_on(opensearch):
    opensearch.place("a", 1e4, "n4")
    opensearch.place("b", 1e4, "n5")
    together, claims = threading.Barrier(2, timeout=100), []

    def answer(request):
        if request.command != "PUT" or len(claims) == 2:
            return request.forward()
        claims.append(request.body)
        together.wait()
        reply = request.forward()
        together.wait()
        return reply

    with (
        proxy(opensearch.url, answer) as url,
        started(f"opensearch {url} --drain n4 --execute --journal a") as a,
        started(f"opensearch {url} --drain n5 --execute --journal b") as b,
    ):
        winner, loser = sorted([a, b], key=lambda command: command.process.wait(300))
        winner.ends_with(0)
        assert "another run came first" in loser.ends_with(2).text
    assert opensearch.settings()["persistent"][EXCLUDE] == ("n4" if winner is a else "n5")
    assert (opensearch.settings()["transient"], opensearch.claims()) == ({}, [])


def test_a_run_that_is_taken_over_ends_and_its_settings_are_inherited(opensearch):
    two_indices(opensearch)
    opensearch.set({REBALANCE: "primaries"}, "transient")
    line = f"opensearch {opensearch.url} --drain n5 --execute --journal second --allow other-run"
    with slow_drain(opensearch) as first, started(line) as second:
        assert "taken this run's record out of the cluster" in first.ends_with(2).text
        assert opensearch.settings()["transient"] == {REBALANCE: "none"}
        speed_up(opensearch)
        second.ends_with(0)
    assert not opensearch.on("n5")
    assert (opensearch.settings()["transient"], opensearch.claims()) == (
        {REBALANCE: "primaries"},
        [],
    )


def test_a_stop_keeps_the_progress_until_the_settings_are_restored(opensearch, capsys):
    opensearch.create("small", 1e4, shards=18, replicas=0)
    opensearch.place("large", 6e6, "n5")
    with slow_drain(opensearch) as command:
        wait_until(lambda: len(opensearch.on("n5")) == 1 and opensearch.moving(), "the last move")
        opensearch.set({THRESHOLD: None})
        command.process.terminate()
        last = command.ends_with(128 + signal.SIGTERM).text.splitlines()[-1]
    assert last.startswith(f"Still set: {REBALANCE} at none")
    assert last.endswith("--restore --journal opensearch.journal")
    assert [copy["index"] for copy in opensearch.moving()] == ["large"]
    speed_up(opensearch)
    opensearch.call("POST", "/_cluster/reroute")
    opensearch.settle()
    assert not opensearch.on("n5")
    assert sumcolor(opensearch, "--drain n4 --execute") == 2
    assert "a drain of n5 was stopped with moves left" in capsys.readouterr().err
    Path("opensearch.journal").unlink()
    assert sumcolor(opensearch, "--restore") == 0
    assert (opensearch.settings()["transient"], opensearch.claims()) == ({}, [])
    wait_until(lambda: opensearch.on("n5"), "the balancer to refill the node")


def test_a_stopped_drain_is_joined_by_one_that_has_its_nodes(opensearch):
    two_indices(opensearch)
    with slow_drain(opensearch) as command:
        command.process.send_signal(signal.SIGINT)
        command.wait_for("Starting nothing new")
        speed_up(opensearch)
        command.ends_with(128 + signal.SIGINT)
    assert opensearch.holders("second") == ["n5"]
    assert sumcolor(opensearch, "--drain n4,n5 --execute --journal colleague") == 0
    assert not opensearch.on("n4", "n5")
    assert (opensearch.settings()["transient"], opensearch.claims()) == ({}, [])


def test_the_brakes_work_in_mid_run_whatever_the_options(opensearch):
    for number in range(6):
        opensearch.place(f"logs-{number}", 2e6, "n5")
    opensearch.set({THROTTLE: "100kb"})
    with started(f"opensearch {opensearch.url} --drain n5 --slots 2 --execute") as command:
        wait_until(opensearch.moving, "a move")
        opensearch.set({RECOVERIES: 0})
        command.wait_for("Holding back new jobs: the cluster's limit on recoveries is 0")
        begun = len(opensearch.moving())
        opensearch.set({THROTTLE: "4mb"})
        command.wait_for(f"Planning again: {THROTTLE} is now 4mb")
        opensearch.set({RECOVERIES: 1, ALLOCATION + "enable": "primaries"})
        command.wait_for(f"Holding back new jobs: {ALLOCATION}enable is primaries")
        opensearch.settle()
        time.sleep(1)
        assert (len(opensearch.on("n5")), opensearch.moving()) == (6 - begun, [])
        opensearch.set({ALLOCATION + "enable": None})
        command.ends_with(0)
    assert_drained(opensearch)
    times = sorted(
        (it["start_time_in_millis"], it["stop_time_in_millis"]) for it in opensearch.recoveries()
    )
    assert all(earlier[1] <= later[0] for earlier, later in pairwise(times[begun:]))


def test_no_run_begins_while_allocation_is_switched_off(opensearch, capsys):
    opensearch.place("logs", 1e4, "n5")
    opensearch.set({ALLOCATION + "enable": "primaries"})
    assert sumcolor(opensearch, "--drain n5 --execute") == 2
    assert "--allow allocation-off" in capsys.readouterr().err
    assert sumcolor(opensearch, "--drain n5 --execute --allow allocation-off") == 0
    assert_drained(opensearch)


def test_an_exclusion_outlives_a_restart_and_a_colleague_who_overwrites_the_list(opensearch):
    two_indices(opensearch)
    opensearch.set({EXCLUDE: "retired"}, "transient")
    with slow_drain(opensearch, "--drain n4,n5") as command:
        command.wait_for("Excluded n4")
        opensearch.set({EXCLUDE: "n0"}, "transient")
        command.wait_for(f"n4 was taken off {EXCLUDE}")
        speed_up(opensearch)
        command.ends_with(0)
    settings = opensearch.settings()
    assert (settings["transient"][EXCLUDE], settings["persistent"][EXCLUDE]) == (
        "n0,n4,n5",
        "n4,n5",
    )


def test_a_list_of_moves_that_looks_cut_short_is_refused(opensearch, capsys):
    opensearch.place("logs", 1e4, "n5")
    Path("moves.csv").write_text("index,shard,from_node,to_node,why\nlogs,0,n5,n1")
    assert sumcolor(opensearch, "--moves moves.csv --execute") == 2
    assert "--allow failed-export" in capsys.readouterr().err
    assert (opensearch.holders("logs"), opensearch.claims()) == (["n5"], [])


def test_exactly_the_approved_moves_are_made(opensearch):
    for index in "abc":
        opensearch.place(index, 2e5, "n4", "n5")
    opensearch.set({EXCLUDE: "n0,n1"})
    assert sumcolor(opensearch, "--drain n4,n5 -o plan.csv") == 0
    opensearch.set({EXCLUDE: None})
    planned = {(row["index"], row["source"], row["target"]) for row in rows_of("plan.csv")}
    assert sumcolor(opensearch, "--drain n4,n5 --plan plan.csv --execute") == 0
    real = opensearch.recoveries()
    assert {(it["name"], it["source"]["name"], it["target"]["name"]) for it in real} == planned
    assert sumcolor(opensearch, "--drain n4,n5 --plan plan.csv --execute") == 0


def test_a_plan_is_refused_once_the_cluster_has_drifted(opensearch, capsys):
    for index in ("barred", "gone", "fine"):
        opensearch.place(index, 1e4, "n5")
    assert sumcolor(opensearch, "--drain n5 -o plan.csv") == 0
    targets = {row["index"]: row["target"] for row in rows_of("plan.csv")}
    rule = {"routing.allocation.exclude._name": targets["barred"]}
    opensearch.call("PUT", "/barred/_settings", rule)
    opensearch.delete("gone")
    opensearch.place("new", 1e4, "n5")
    before = opensearch.settings(), opensearch.layout()
    assert sumcolor(opensearch, "--drain n5 --plan plan.csv --execute") == 2
    said = capsys.readouterr().err
    assert "differs from plan.csv in 3 moves (new/0/n5 is not in the plan; " in said
    assert (opensearch.settings(), opensearch.layout()) == before
    assert sumcolor(opensearch, "--drain n5 --plan plan.csv --execute --allow drift") == 1
    assert opensearch.holders("fine") == [targets["fine"]]
    assert {copy.index for copy in opensearch.on("n5")} == {"barred", "new"}
    assert EXCLUDE not in opensearch.settings()["persistent"]


def test_a_shard_that_comes_during_an_approved_run_is_not_left_to_the_cluster(opensearch):
    two_indices(opensearch)
    output_of(f"opensearch {opensearch.url} --drain n5 -o plan.csv")
    with slow_drain(opensearch, "--drain n5 --plan plan.csv") as command:
        allowed = "index.routing.allocation.include._name"
        opensearch.create("late", 1e4, replicas=0, **{allowed: "n5"})
        opensearch.call("PUT", "/late/_settings", {allowed: None})
        speed_up(opensearch)
        text = command.ends_with(1).text
    assert "late/0/n5 was refused: it is not in plan.csv" in text
    assert text.splitlines()[-1].startswith("Still set")
    opensearch.settle()
    assert [copy.index for copy in opensearch.on("n5")] == ["late"]
