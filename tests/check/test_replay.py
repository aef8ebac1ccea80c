"""The checker's simulator, against one in exact fractions."""

import math
import random

import pytest

from reference.sharing import play
from sumcolor._check.sharing import replay


def test_a_slow_link_leaves_its_share_of_a_fast_one_to_others():
    # Job 0 is held to 1 by link 1, so job 1 gets 9 of link 0 until it is done.
    finish = replay([0, 0], [4, 18], [[0, 1], [0]], [10, 1], [math.inf] * 2)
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
    found = replay(begin, size, links, bandwidth, [each or math.inf for each in rate])
    assert found == pytest.approx(play(begin, size, links, bandwidth, rate), rel=1e-11)
