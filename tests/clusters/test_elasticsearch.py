"""What differs on Elasticsearch: no dry run, a headroom on the disks, and its own security."""

import json
from pathlib import Path

import pytest
import trustme

from clusters import elasticsearch_server
from clusters.commands import started
from clusters.opensearch_admin import ALLOCATION, AWARENESS, EXCLUDE, REBALANCE, THROTTLE, Admin
from clusters.opensearch_proxy import proxy, with_disks
from clusters.opensearch_runs import rows_of
from clusters.servers import wait_until
from sumcolor._cli.app import run_command


@pytest.fixture(scope="module")
def server(scratch):
    with elasticsearch_server.ElasticsearchServer(scratch / "elasticsearch") as running:
        yield running


@pytest.fixture
def elasticsearch(server):
    admin = Admin(server.url)
    admin.reset()
    return admin


@pytest.fixture
def sumcolor(capsys):
    def run(line, status=0):
        assert run_command(line.split()) == status
        return "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("name", ["opensearch", "elasticsearch"])
def test_a_plan_moves_nothing_even_at_the_next_change(elasticsearch, sumcolor, name):
    elasticsearch.create("logs", 1e4, shards=4)
    elasticsearch.place("one", 1e4, "n1")
    Path("moves.csv").write_text("index,shard,from_node,to_node\none,0,n1,n2\n")
    layout, settings = elasticsearch.layout(), elasticsearch.settings()
    for options in ("--drain n3", "--moves moves.csv"):
        sumcolor(f"{name} {elasticsearch.url} {options} -o plan.csv")
        assert rows_of("plan.csv")
    elasticsearch.create("next", 1e4)
    elasticsearch.settle()
    assert {copy for copy in elasticsearch.layout() if copy.index != "next"} == layout
    assert elasticsearch.settings() == settings


def test_a_drain_goes_as_approved_and_stays_so(elasticsearch, sumcolor):
    elasticsearch.place("both", 3e5, "n2", "n3")
    elasticsearch.place("closed", 5e5, "n3")
    elasticsearch.close("closed")
    elasticsearch.set({AWARENESS: "zone"})
    line = f"elasticsearch {elasticsearch.url} --drain n2,n3"
    sumcolor(f"{line} -o plan.csv")
    sumcolor(f"{line} --plan plan.csv --execute")
    elasticsearch.create("next", 1e4)
    elasticsearch.assert_intact()
    assert (elasticsearch.holders("both"), elasticsearch.on("n2", "n3")) == (["n0", "n1"], set())
    (closed,) = (row for row in rows_of("plan.csv") if row["index"] == "closed")
    assert elasticsearch.holders("closed") == [closed["target"]]
    assert round(int(closed["size"]), -5) == 5e5
    settings = elasticsearch.settings()
    assert settings["transient"] == {}
    assert set(settings["persistent"][EXCLUDE].split(",")) == {"n2", "n3"}
    assert Path("elasticsearch.journal").exists()


def test_the_rules_are_kept_without_a_dry_run(elasticsearch, sumcolor):
    rules = {"include._name": "n2,n3", "total_shards_per_node": 1}
    rules = {f"index.routing.allocation.{name}": value for name, value in rules.items()}
    elasticsearch.create("spread", 1e4, shards=2, replicas=0, **rules)
    elasticsearch.settle()
    wider = {"index.routing.allocation.include._name": "n1,n2,n3"}
    elasticsearch.call("PUT", "/spread/_settings", wider)
    text = sumcolor(f"elasticsearch {elasticsearch.url} --drain n2,n3 -o plan.csv", status=1)
    assert [row["target"] for row in rows_of("plan.csv") if row["index"] == "spread"] == ["n1"]
    assert "too many shards" in text
    (shard,) = (copy.shard for copy in elasticsearch.on("n2") if copy.index == "spread")
    Path("moves.csv").write_text(f"index,shard,from_node,to_node\nspread,{shard},n2,n0\n")
    text = sumcolor(f"elasticsearch {elasticsearch.url} --moves moves.csv", status=1)
    assert "to n0: node does not match index setting" in text


def test_a_large_disk_needs_only_its_headroom(elasticsearch, sumcolor):
    """The low watermark alone would want 1.5 TB of these disks free."""
    elasticsearch.place("logs", 1e6, "n3")
    with proxy(elasticsearch.url, with_disks(1e13, n0=200 * 2**30, n2=201 * 2**30)) as url:
        sumcolor(f"elasticsearch {url} --drain n3 -o plan.csv")
        assert {row["target"] for row in rows_of("plan.csv")} == {"n2"}
        elasticsearch.set({ALLOCATION + "disk.watermark.low": "85%"})
        assert "or no room" in sumcolor(f"elasticsearch {url} --drain n3", status=1)


def test_a_killed_drain_keeps_others_away_and_is_resumed_under_the_brake(elasticsearch, sumcolor):
    elasticsearch.place("first", 5e6, "n3")
    elasticsearch.place("second", 6e6, "n3")
    elasticsearch.set({THROTTLE: "200kb"})
    line = f"elasticsearch {elasticsearch.url} --slots 1 --execute --drain"
    with started(f"{line} n3") as command:
        wait_until(elasticsearch.moving, "a move")
        command.process.kill()
    assert "a drain of n3" in sumcolor(f"{line} n2 --journal other", status=2)
    assert elasticsearch.settings()["transient"] == {REBALANCE: "none"}
    with started(f"{line} n3") as command:
        command.wait_for("Adopted 1 job")
        elasticsearch.set({ALLOCATION + "node_concurrent_recoveries": 0})
        command.wait_for("limit on recoveries is 0")
        elasticsearch.set({ALLOCATION + "node_concurrent_recoveries": None, THROTTLE: "20mb"})
        command.ends_with(0)
    elasticsearch.assert_intact()
    assert (elasticsearch.on("n3"), elasticsearch.claims()) == (set(), [])


def test_a_client_certificate_and_an_api_key_with_the_least_rights(
    server, elasticsearch, sumcolor, monkeypatch
):
    def key(*rights):
        indices = [{"names": ["*"], "privileges": ["monitor"]}]
        role = {"cluster": rights, "indices": indices}
        body = {"name": "drain", "role_descriptors": {"drain": role}}
        return elasticsearch.call("POST", "/_security/api_key", body)

    reader, manager = key("monitor"), key("manage")
    elasticsearch.place("logs", 1e4, "n3")
    server.authority.cert_pem.write_to_path("ca.pem")
    ours, foreign = (it.issue_cert("operator") for it in (server.authority, trustme.CA()))
    ours.cert_chain_pems[0].write_to_path("cert.pem")
    ours.private_key_pem.write_to_path("key.pem")
    foreign.private_key_and_cert_chain_pem.write_to_path("foreign.pem")
    line = f"elasticsearch {server.secure_url} --drain n3 --ca-file ca.pem"
    assert "may not do without a client certificate" in sumcolor(line, status=2)
    assert "may not accept this" in sumcolor(f"{line} --cert-file foreign.pem", status=2)
    assert "no certificate and matching key" in sumcolor(f"{line} --cert-file cert.pem", status=2)
    line += " --cert-file cert.pem --key-file key.pem"
    said = sumcolor(line, status=2)
    assert "401: missing authentication credentials" in said
    monkeypatch.setenv("ELASTICSEARCH_API_KEY", f"{reader['id']}:{manager['api_key']}")
    said += sumcolor(line, status=2)
    assert "401: unable to authenticate" in said
    monkeypatch.setenv("ELASTICSEARCH_API_KEY", f"{reader['id']}:{reader['api_key']}")
    said += sumcolor(line) + (denied := sumcolor(f"{line} --execute", status=2))
    assert "403: action [cluster:admin/settings/update] is unauthorized" in denied
    assert "Still set" not in denied
    monkeypatch.setenv("ELASTICSEARCH_API_KEY", manager["encoded"] + "\n")
    said += sumcolor(f"{line} --execute") + Path("elasticsearch.journal").read_text()
    assert not elasticsearch.on("n3")
    said += json.dumps(elasticsearch.settings())
    secrets = [it[part] for it in (reader, manager) for part in ("api_key", "encoded")]
    assert [secret for secret in secrets if secret in said] == []
