"""What is worked out from a cluster's settings, and the credentials."""

import pytest
import trustme
from cryptography.hazmat.primitives import serialization

from sumcolor import InputError
from sumcolor._systems.opensearch.access import Access
from sumcolor._systems.opensearch.cluster import Cluster, Node
from sumcolor._systems.opensearch.layers import ALLOCATION, Layers
from sumcolor._systems.opensearch.move_files import Move
from sumcolor._systems.opensearch.rehearsal import Rehearsal
from sumcolor._systems.opensearch.rules import Rules
from sumcolor._systems.opensearch.shards import copies_in
from sumcolor._systems.opensearch.task import Task

GB = 2**30


def cluster(settings, holders=()):
    """A node's name is its zone, its host and a number. It has 2,000 GB free of 10,000."""
    names = ["ax1", "ax2", "ay1", "bz1", "cw1"]
    nodes = {it: Node(it, True, {"zone": it[0]}, 10_000 * GB, 2000 * GB, it[1]) for it in names}
    row = {"index": "logs", "shard": "0", "state": "STARTED", "store": "1"}
    rows = [row | {"prirep": "pr"[at > 0], "node": node} for at, node in enumerate(holders)]
    layers = Layers({ALLOCATION + name: value for name, value in settings.items()})
    return Cluster(nodes, copies_in(rows, "rows"), layers)


@pytest.mark.parametrize(
    ("low", "headroom", "room"),
    [
        *((low, "-1", 1900) for low in ("100g", "100gb", "100G", "102400m", f"{100 * GB}b")),
        *((low, "-1", 500) for low in ("85%", "0.85", "85.0%")),
        ("85%", "200GB", 1800),
        ("99%", "200GB", 1900),
    ],
)
def test_the_room_below_the_low_watermark(low, headroom, room):
    disk = {"threshold_enabled": "true", "watermark.low": low}
    disk["watermark.low.max_headroom"] = headroom
    settings = {f"disk.{name}": value for name, value in disk.items()}
    assert cluster(settings).room("ax1") == pytest.approx(room * GB)


@pytest.mark.parametrize(
    ("settings", "second", "refusal"),
    [
        ({}, "ax2", None),
        ({"awareness.attributes": ["zone"]}, "ay1", "with zone a"),
        ({"awareness.attributes": ["zone"]}, "bz1", None),
        ({"same_shard.host": "true"}, "ax2", "on the host x"),
        ({"same_shard.host": "true"}, "ay1", None),
    ],
)
def test_a_rehearsed_move_counts_for_the_next(settings, second, refusal):
    moves = [Move("logs", 0, "bz1", "ax1"), Move("logs", 0, "cw1", second)]
    rehearsal = Rehearsal(cluster(settings, ["bz1", "cw1"]), moves, {})
    assert rehearsal.refusal(moves[0]) is None
    cause = rehearsal.refusal(moves[1])
    assert cause is None if refusal is None else refusal in cause


@pytest.mark.parametrize(
    ("variables", "complaint"),
    [
        ({"USERNAME": "operator"}, "half set"),
        ({"USERNAME": "operator", "PASSWORD": "s3cret", "API_KEY": "s3cret"}, "mixed"),
        ({"API_KEY": "s3cret\nmore"}, "odd characters"),
    ],
)
def test_faulty_credentials_are_named_and_not_repeated(monkeypatch, variables, complaint):
    for name, value in variables.items():
        monkeypatch.setenv(f"ELASTICSEARCH_{name}", value)
    with pytest.raises(InputError, match=complaint) as raised:
        Access("elasticsearch").authorization()
    assert "s3cret" not in str(raised.value)


def test_an_encrypted_key_brings_an_error_and_no_prompt(tmp_path):
    issued = trustme.CA().issue_cert("operator")
    key = serialization.load_pem_private_key(issued.private_key_pem.bytes(), None)
    form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    locked = key.private_bytes(*form, serialization.BestAvailableEncryption(b"phrase"))
    (tmp_path / "both.pem").write_bytes(locked + issued.cert_chain_pems[0].bytes())
    with pytest.raises(InputError, match="encrypted"):
        Access(cert_file=str(tmp_path / "both.pem")).tls()


def test_nodes_on_one_disk_share_its_room_in_a_drain():
    """Each of x1 and x2 has room for two of the four shards, and so have both together."""
    free = {"old": 0, "x1": 25, "x2": 25, "y": 15}
    nodes = {it: Node(it, True, {}, 100, room, it[0], ("/data",)) for it, room in free.items()}
    row = {"shard": "0", "state": "STARTED", "store": "10", "prirep": "p", "node": "old"}
    copies = copies_in([row | {"index": index} for index in "abcd"], "rows")
    layers = Layers({f"{ALLOCATION}disk.threshold_enabled": "false"})
    shared = Cluster(nodes, copies.with_columns(replay=0), layers)
    ordered = Task(["old"], [], None).ordered(shared, Rules(None, shared))
    assert sorted(step.move.target[0] for step in ordered.steps) == ["x", "x", "y"]
    assert (len(ordered.obstacles), ordered.staying) == (1, {"old": 1})
