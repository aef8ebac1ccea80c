"""Filling, changing and inspecting a cluster, without any code of the package."""

import base64
import random
from typing import NamedTuple

from clusters.opensearch_server import call
from clusters.servers import wait_until

REBALANCE = "cluster.routing.rebalance.enable"
EXCLUDE = "cluster.routing.allocation.exclude._name"
ALLOCATION = "cluster.routing.allocation."
AWARENESS = ALLOCATION + "awareness.attributes"
THRESHOLD = ALLOCATION + "balance.threshold"
THROTTLE = "indices.recovery.max_bytes_per_sec"
_DOCUMENT_BYTES, _DOCUMENTS_IN_A_REQUEST = 50_000, 100


class Copy(NamedTuple):
    index: str
    shard: int
    is_primary: bool
    node: str


class Admin:
    def __init__(self, url):
        self.url = url
        self.documents = {}
        """How many each index was given."""

    def call(self, method, path, body=None):
        return call(self.url, method, path, body)

    def set(self, settings, layer="persistent"):
        self.call("PUT", "/_cluster/settings", {layer: settings})

    def settings(self):
        return self.call("GET", "/_cluster/settings?flat_settings=true")

    def claims(self):
        return [name for name in self.settings()["persistent"] if "sumcolor" in name]

    def reset(self):
        """Leaves it empty. The balancer is on, but content with any layout."""
        self.clear()
        self.set({THROTTLE: "20mb", THRESHOLD: 1000})

    def clear(self):
        for index in self.call("GET", "/_alias?expand_wildcards=open,closed"):
            self.call("DELETE", f"/{index}")
        self.documents = {}
        self.call(
            "PUT", "/_cluster/settings", {"persistent": {"*": None}, "transient": {"*": None}}
        )

    def create(self, index, shard_bytes, shards=1, replicas=1, **settings):
        """The documents do not compress."""
        settings |= {"number_of_shards": shards, "number_of_replicas": replicas}
        self.call("PUT", f"/{index}", {"settings": settings, "mappings": {"enabled": False}})
        self.documents[index] = count = max(round(shards * shard_bytes / _DOCUMENT_BYTES), 1)
        noise = random.Random(index)
        for first in range(0, count, _DOCUMENTS_IN_A_REQUEST):
            lines = (
                b'{"index":{"_id":"%d"}}\n{"noise":"%s"}\n'
                % (id, base64.b64encode(noise.randbytes(_DOCUMENT_BYTES * 3 // 4)))
                for id in range(first, min(first + _DOCUMENTS_IN_A_REQUEST, count))
            )
            assert not self.call("POST", f"/{index}/_bulk", b"".join(lines))["errors"]

    def place(self, index, size, *nodes):
        """Creates an index of one shard, with its primary on the first of the nodes."""
        allowed = "index.routing.allocation.include._name"
        self.create(index, size, replicas=0, **{allowed: nodes[0]})
        if len(nodes) > 1:
            change = {allowed: ",".join(nodes), "number_of_replicas": len(nodes) - 1}
            self.call("PUT", f"/{index}/_settings", change)
        self.settle()
        self.call("PUT", f"/{index}/_settings", {allowed: None})

    def close(self, index):
        """Its documents can then no longer be counted."""
        self.call("POST", f"/{index}/_close")
        del self.documents[index]
        self.settle()

    def delete(self, index):
        self.call("DELETE", f"/{index}")
        del self.documents[index]

    def holders(self, index):
        """The nodes of an index of one shard, with the primary's first."""
        copies = [copy for copy in self.layout() if copy.index == index]
        return [copy.node for copy in sorted(copies, key=lambda it: (not it.is_primary, it.node))]

    def settle(self):
        """Waits until the cluster is green, nothing moves and the sizes are final."""
        query = "wait_for_status=green&wait_for_no_relocating_shards=true&wait_for_events=languid"
        self.call("GET", f"/_cluster/health?{query}&timeout=170s")
        self.call("POST", "/_flush")
        self.call("POST", "/_refresh")

    def routing(self):
        state = self.call("GET", "/_cluster/state/nodes,routing_table")
        names = {id: node["name"] for id, node in state["nodes"].items()}
        return [
            copy | {role: names.get(copy[role]) for role in ("node", "relocating_node")}
            for index in state["routing_table"]["indices"].values()
            for copies in index["shards"].values()
            for copy in copies
        ]

    def layout(self):
        return {Copy(it["index"], it["shard"], it["primary"], it["node"]) for it in self.routing()}

    def moving(self):
        return [copy for copy in self.routing() if copy["relocating_node"]]

    def on(self, *nodes):
        return {copy for copy in self.layout() if copy.node in nodes}

    def move(self, index, shard, origin, target):
        move = {"index": index, "shard": shard, "from_node": origin, "to_node": target}
        self.call("POST", "/_cluster/reroute?metric=none", {"commands": [{"move": move}]})

    def arrange(self, layout):
        """Moves every copy to where `layout` has it. Rebalancing must be off."""

        def is_arranged():
            self.settle()
            now = self.layout()
            held = {(copy.index, copy.shard, copy.node) for copy in now}
            homes = {copy[:3]: copy.node for copy in layout}
            for index, shard in {copy[:2] for copy in now - layout}:
                astray = [copy for copy in sorted(now - layout) if copy[:2] == (index, shard)]
                ways = [(copy.node, homes[copy[:3]]) for copy in astray]
                # Two copies that are to change places need a third node.
                ways += [(astray[0].node, node) for node in sorted({it.node for it in now})]
                self.move(index, shard, *next(w for w in ways if (index, shard, w[1]) not in held))
            return now == layout

        wait_until(is_arranged, "the layout", seconds=600)

    def recoveries(self):
        """The last recovery of each copy, by the server's own clock."""
        listed = self.call("GET", "/_recovery")
        return [it | {"name": index} for index, about in listed.items() for it in about["shards"]]

    def assert_intact(self):
        """The cluster is green, and every copy has all its documents."""
        self.settle()
        rows = self.call("GET", "/_cat/shards?format=json&h=index,shard,docs")
        counts = {
            (row["index"], row["shard"], int(row["docs"]))
            for row in rows
            if row["index"] in self.documents
        }
        found = dict.fromkeys(self.documents, 0)
        for index, _, count in counts:
            found[index] += count
        assert found == self.documents
