"""A cluster with a remote store, from which search nodes fill their replicas."""

from clusters import opensearch_server
from clusters.commands import output_of
from clusters.opensearch_admin import Admin
from clusters.opensearch_runs import rows_of


def test_a_search_replica_goes_to_another_search_node(scratch):
    folder = scratch / "remote-store"

    def settings(number):
        store = {f"{part}.repository": "store" for part in ("segment", "translog", "state")}
        store["repository.store.type"] = "fs"
        store["repository.store.settings.location"] = str(folder / "snapshots")
        roles = {"node.roles": ["search"]} if number else {}
        return roles | {f"node.attr.remote_store.{name}": value for name, value in store.items()}

    with opensearch_server.Server(folder, nodes=3, more=settings) as server:
        admin = Admin(server.url)
        admin.reset()
        admin.create("goods", 1e5, replicas=0, number_of_search_replicas=1)
        admin.settle()
        _, drained = admin.holders("goods")
        (other,) = {"n1", "n2"} - {drained}
        text = output_of(f"opensearch {server.url} --drain n0", status=1)
        assert "never: 1 shard stays" in text
        output_of(f"opensearch {server.url} --drain {drained} --execute -o plan.csv")
        assert [(row["source"], row["target"]) for row in rows_of("plan.csv")] == [(other, other)]
        assert admin.holders("goods") == ["n0", other]
