"""The checker's simulator, against one in exact fractions."""

import math
import random

import numpy as np
import pytest

from flow_lists import flows_of
from reference.sharing import play
from sumcolor._check.sharing import deliveries, replay, stretches


def test_a_slow_link_leaves_its_share_of_a_fast_one_to_others():
    # Job 0 is held to 1 by link 1, so job 1 gets 9 of link 0 until it is done.
    finish = replay(flows_of([0, 0], [4, 18], [[0, 1], [0]], [10, 1], [math.inf] * 2)).tolist()
    assert finish == [4, 2] == play([0, 0], [4, 18], [[0, 1], [0]], [10, 1])


@pytest.mark.parametrize("ties", [True, False])
@pytest.mark.parametrize("seed", range(40))
def test_finishes_are_those_of_exact_fractions(seed, ties):
    rng = random.Random(seed)
    count, nodes = rng.randint(0, 22), rng.randint(1, 9)

    def column(choices, size=count):
        return [rng.choice(choices) * (1 if ties else rng.randint(1, 40) / 16) for _ in range(size)]

    begin, size, bandwidth = column([0, 0, 1, 2, 5]), column([0, 1, 2, 6]), column([1, 1, 3], nodes)
    links = [rng.choices(range(nodes), k=rng.choice([0, 1, 2, 2, 2, 3])) for _ in size]
    rate = [each or None for each in column([0, 0, 0, 0.5, 1])]
    flows = flows_of(begin, size, links, bandwidth, [each or math.inf for each in rate])
    exact = np.array(play(begin, size, links, bandwidth, rate), np.float64)
    assert replay(flows) == pytest.approx(exact, rel=1e-11)

    due, moved = np.where(flows.takes_time(), size, 0), np.zeros(count)
    for flow, since, until, speed in zip(*stretches(flows, exact), strict=True):
        moved[flow] += speed * (until - since)
    assert moved == pytest.approx(due, rel=1e-11)
    assert deliveries(flows, exact).moved == pytest.approx(due, rel=1e-11)


def test_only_flows_that_meet_on_an_overloaded_link_are_crowded():
    # Two slow flows just fill link 0, and a third follows them. On link 1 two fast ones meet.
    begin, links, rate = [0, 0, 2, 0, 1, 9], [[0]] * 3 + [[1]] * 3, [1, 1, 2, 2, 2, 2]
    flows = flows_of(begin, [2, 2, 2, 4, 4, 4], links, [2, 2], rate)
    assert flows.crowded(replay(flows)).tolist() == [False] * 3 + [True, True, False]


@pytest.mark.parametrize("leaves", [1, 5000])
def test_thousands_of_flows_share_a_hub(leaves):
    size = np.arange(1.0, 5001)
    links = [[0, 1 + flow % leaves] for flow in range(5000)]
    flows = flows_of(0 * size, size, links, [1] * (1 + leaves), [math.inf] * 5000)
    # When a flow ends, the smaller ones are done, and the others have moved as much as it has.
    finish = size.cumsum() + size * (5000 - size)
    assert replay(flows) == pytest.approx(finish, rel=1e-12)
    assert deliveries(flows, finish).moved == pytest.approx(size, rel=1e-12)
