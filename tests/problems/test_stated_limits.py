import pickle
from collections import defaultdict

from sumcolor._problems.stated_limits import Limits


def test_a_ceiling_lowers_every_count_and_raises_none():
    slots = defaultdict(lambda: 4, a=1, b={"in": 8, "out": 1})
    lowered = Limits(slots=slots).within(Limits(slots=2, max_parallel=3))
    assert [lowered.slots[node] for node in "abc"] == [1, {"in": 2, "out": 1}, 2]
    assert lowered.max_parallel == 3


def test_a_node_that_is_left_out_keeps_the_other_limit():
    own = Limits(slots=2, bandwidth=defaultdict(lambda: 5, b=6), overhead=3, duplex=True)
    merged = Limits(slots={"a": 1}, bandwidth={"a": 9}, overhead=0).over(own)
    assert [merged.slots[node] for node in "ab"] == [1, 2]
    assert [merged.bandwidth[node] for node in "abc"] == [9, 6, 5]
    assert (merged.overhead, merged.duplex) == (0, True)


def test_a_stated_default_counts_for_all_other_nodes():
    merged = Limits(slots=defaultdict(lambda: 4, a=1)).over(Limits(slots={"b": 2}))
    assert [merged.slots[node] for node in "ab"] == [1, 4]


def test_limits_with_a_default_can_be_sent_to_another_process():
    limits = pickle.loads(pickle.dumps(Limits(rate=defaultdict(lambda: 4, a=1)).portable()))
    assert [limits.rate[node] for node in "ab"] == [1, 4]
