"""What is put back, and which limits count, on settings that only exist in memory."""

import pytest

from sumcolor import InputError
from sumcolor._execution.journal.writing import Journal
from sumcolor._hazards import Kind
from sumcolor._systems.opensearch.claims import Claims
from sumcolor._systems.opensearch.cluster import Cluster
from sumcolor._systems.opensearch.layers import ALLOCATION, EXCLUDE, REBALANCE, THROTTLE, Layers
from sumcolor._systems.opensearch.settings import Settings


class Client:
    url = "memory"

    def __init__(self, **layers):
        self.layers = layers

    def ask(self, method, path, body=None, **query):
        for layer, changes in (body or {}).items():
            merged = self.layers[layer] | changes
            self.layers[layer] = {name: it for name, it in merged.items() if it is not None}
        return {"cluster_uuid": "u", "defaults": {REBALANCE: "all"}, **self.layers}


def drain(client, journal, node, *allowed, is_killed=False):
    claims = Claims(client, frozenset(allowed))
    claims.nodes, settings = [node], Settings(client, claims)
    settings.has_moved = True
    with Journal(journal).claimed() as claimed:
        settings.take_over(claimed, [node])
        if not is_killed:
            settings.exclude(claimed, [node])
            settings.leave(claimed, has_moves_left=False)


def test_a_journal_whose_run_another_has_finished_puts_nothing_back(tmp_path):
    client = Client(persistent={EXCLUDE: "n1"}, transient={})
    drain(client, tmp_path / "a", "n1", is_killed=True)
    drain(client, tmp_path / "b", "n1", Kind.OTHER_RUN)
    client.layers = {"persistent": {}, "transient": {REBALANCE: "none"}}
    drain(client, tmp_path / "a", "n2")
    assert client.layers == {"persistent": {EXCLUDE: "n2"}, "transient": {REBALANCE: "none"}}


@pytest.mark.parametrize(("own", "slots"), [({}, 1), ({"incoming": "4", "outgoing": "3"}, 3)])
def test_a_limit_in_the_configuration_file_counts_unless_both_ways_are_set(own, slots):
    def named(counts):
        return {f"{ALLOCATION}node_concurrent_{way}_recoveries": n for way, n in counts.items()}

    defaults = named({"incoming": "2", "outgoing": "2"})
    defaults |= {THROTTLE: "40mb", f"{ALLOCATION}node_concurrent_recoveries": "1"}
    assert Cluster({}, None, Layers(defaults, named(own))).limits().slots == slots


def throttled(client, journal, *rates):
    """Leaves all as a run does that is killed."""
    claims = Claims(client, frozenset())
    claims.nodes, settings = ["n1"], Settings(client, claims)
    with Journal(journal).claimed() as claimed:
        settings.take_over(claimed, ["n1"])
        return [settings.set_throttle(claimed, rate) for rate in rates]


def restored(client, journal, *allowed):
    with Journal(journal).claimed() as claimed:
        Settings(client, Claims(client, frozenset(allowed))).restore(claimed)
    return client.layers


@pytest.mark.parametrize("transient", [{}, {THROTTLE: "9mb"}])
@pytest.mark.parametrize("journal", ["own", "another"])
def test_the_first_throttle_comes_back_after_any_crashes(tmp_path, transient, journal):
    client = Client(persistent={THROTTLE: "80mb"}, transient=dict(transient))
    assert throttled(client, tmp_path / "own", 1e6, 2e6) == [True, True]
    assert throttled(client, tmp_path / "own", 2e6, 3e6) == [False, True]
    assert client.layers["transient"][THROTTLE] == "3000000b"
    layers = restored(client, tmp_path / journal, Kind.OTHER_RUN)
    assert layers == {"persistent": {THROTTLE: "80mb"}, "transient": transient}


@pytest.mark.parametrize("later", [(), (2e6,)])
def test_a_throttle_that_the_operator_sets_meanwhile_is_the_one_that_stays(tmp_path, later):
    client = Client(persistent={}, transient={})
    throttled(client, tmp_path / "own", 1e6)
    client.layers["transient"][THROTTLE] = "7mb"
    throttled(client, tmp_path / "own", *later)
    assert restored(client, tmp_path / "own")["transient"] == {THROTTLE: "7mb"}


def test_a_throttle_that_would_round_to_no_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="give at least 50 kB/s"):
        throttled(Client(persistent={}, transient={}), tmp_path / "own", 0.4)
