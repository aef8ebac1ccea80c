"""OpenSearch and Elasticsearch on disks that are small enough to fill."""

from pathlib import Path

import pytest

from clusters.commands import output_of
from clusters.elasticsearch_server import ElasticsearchServer
from clusters.opensearch_admin import ALLOCATION, REBALANCE, Admin
from clusters.opensearch_server import Server, can_mount
from clusters.servers import wait_until

pytestmark = pytest.mark.skipif(not can_mount(), reason="needs unshare and user namespaces")


@pytest.fixture(params=[Server, ElasticsearchServer], ids=lambda server: server.program)
def cluster(request, scratch):
    folder = scratch / f"small-{request.param.program}"
    with request.param(folder, nodes=3, disk_mib=80) as server:
        admin = Admin(server.url)
        admin.reset()
        yield admin


def is_too_full_for(cluster, index, node):
    body = {"index": index, "shard": 0, "primary": True}
    verdicts = cluster.call("POST", "/_cluster/allocation/explain", body)
    (verdict,) = (it for it in verdicts["node_allocation_decisions"] if it["node_name"] == node)
    return any(it["decider"] == "disk_threshold" for it in verdict.get("deciders", ()))


def test_a_node_is_relieved_first_and_a_move_that_never_fits_is_named(cluster):
    """n1 can hold 21 MB. The cluster itself refuses `small` until it has seen `large` go."""
    cluster.set({REBALANCE: "none", "cluster.info.update.interval": "10s"})
    cluster.place("large", 18e6, "n1")
    cluster.place("small", 10e6, "n2")
    cluster.place("spare", 2e6, "n2")
    marks = {"watermark.low": "25%", "watermark.high": "26%", "threshold_enabled": True}
    cluster.set({f"{ALLOCATION}disk.{name}": value for name, value in marks.items()})
    wait_until(lambda: is_too_full_for(cluster, "small", "n1"), "the disks' figures", pause=1)
    Path("nodes.csv").write_text("node,free\nn0,19 MB\n")
    moves = "index,shard,from_node,to_node\nsmall,0,n2,n1\nlarge,0,n1,n0\n"
    Path("moves.csv").write_text(moves)
    line = f"opensearch {cluster.url} --moves moves.csv"
    assert "File order overfills 1 node" in output_of(line)

    output_of(f"{line} --execute --slots-file nodes.csv")
    assert (cluster.holders("small"), cluster.holders("large")) == (["n1"], ["n0"])
    times = {it["name"]: it for it in cluster.recoveries()}
    assert times["small"]["start_time_in_millis"] >= times["large"]["stop_time_in_millis"]

    # The same table of nodes, of whose 19 MB the journal knows that little is left.
    Path("moves.csv").write_text(f"{moves}spare,0,n2,n0\n")
    text = output_of(f"{line} --execute --slots-file nodes.csv", status=1)
    assert "spare/0/n2 to n0: no room on n0" in text
    assert cluster.holders("spare") == ["n2"]
    cluster.assert_intact()
