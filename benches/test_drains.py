"""How well shared bandwidth describes real drains, and the speed of the checker's simulator."""

import numpy as np
import polars as pl
import pytest

from flow_lists import flows_of
from sumcolor._check.sharing import replay

OVERHEAD = 0.2
# The bytes a second that each node was limited to.
BANDWIDTH = {"b": 5 * 2**20} | dict.fromkeys("dghj", 10 * 2**20)


@pytest.mark.parametrize("driver", ["built-in", "one-slot"])
@pytest.mark.parametrize("drain", BANDWIDTH)
def test_recorded_starts_give_the_recorded_finishes(data, measure, figures, drain, driver):
    moves = pl.read_csv(data / "drains" / f"{drain}-{driver}.csv")
    nodes, links = np.unique(moves.select("sender", "target").to_numpy(), return_inverse=True)
    flows = (moves["start"] + OVERHEAD).to_list(), moves["bytes"].to_list(), links.tolist()
    bandwidth = [BANDWIDTH[drain]] * len(nodes)
    finish = measure(lambda: replay(flows_of(*flows, bandwidth, [np.inf] * len(moves))))
    figures["mean_error"] = np.mean(finish) / moves["finish"].mean() - 1
    figures["end_error"] = max(finish) / moves["finish"].max() - 1
    assert max(abs(figures["mean_error"]), abs(figures["end_error"])) <= 0.04


@pytest.mark.parametrize("nodes", [40, 1000])
def test_replay_of_many_transfers(size, measure, figures, nodes):
    """Transfers begin at random, and keep the nodes two thirds full."""
    count, rng = size(100_000, 500), np.random.default_rng(0)
    sizes, links = rng.exponential(1, count), rng.integers(nodes, size=(count, 2))
    begin = rng.uniform(0, 3 * count / nodes, count)
    flows = flows_of(begin, sizes, links.tolist(), [1.0] * nodes, [np.inf] * count)
    finish = measure(lambda: replay(flows), rounds=1)
    figures["mean_slowdown"] = (finish - begin).sum() / sizes.sum()
    assert figures["mean_slowdown"] > 1
