"""Pausing a real drain, and changing its throttle."""

import sumcolor
from clusters.commands import output_of, started
from clusters.opensearch_admin import THRESHOLD, THROTTLE
from clusters.opensearch_runs import assert_drained, slow_drain, two_indices
from clusters.servers import wait_until

JOURNAL = "opensearch.journal"


def status():
    return sumcolor.status(JOURNAL)


def test_a_pause_and_a_throttle_outlast_a_kill_and_the_old_throttle_comes_back(opensearch):
    two_indices(opensearch)
    with slow_drain(opensearch) as command:
        # The balancer would now refill the node at once.
        opensearch.set({THRESHOLD: None})
        output_of(f"pause {JOURNAL}")
        wait_until(lambda: status().bytes_done, "bytes of the running move")
        assert (status().done, status().bytes_done < 5e6) == (0, True)
        assert "give at least 50 kB/s" in output_of(f"set {JOURNAL} --throttle 1kB/s", 2)
        output_of(f"set {JOURNAL} --throttle 20MB/s")
        wait_until(lambda: status().done and status().hold == "the run is paused", "the first move")
        command.process.kill()
    assert opensearch.settings()["transient"][THROTTLE] == "20000000b"
    assert f"{THROTTLE} is 20000000b" in output_of(f"status {JOURNAL}")
    with started(f"opensearch {opensearch.url} --drain n5 --slots 1 --execute") as command:
        command.wait_for("the run is paused")
        opensearch.settle()
        assert [copy.index for copy in opensearch.on("n5")] == ["second"]
        output_of(f"resume {JOURNAL}")
        assert f"Restored {THROTTLE}." in command.ends_with(0).text
    assert opensearch.settings()["persistent"][THROTTLE] == "200kb"
    assert_drained(opensearch)
