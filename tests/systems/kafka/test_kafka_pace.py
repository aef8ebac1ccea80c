"""Judging why moves do not end, from the sizes of their logs."""

from sumcolor._systems.kafka.cluster import Partition
from sumcolor._systems.kafka.live.pace import WINDOW, Paces, hindrance
from sumcolor._systems.kafka.live.rates import OUT

THROTTLE = 100


def watched(*moves, seconds=WINDOW + 2):
    """Each move has its writes and its copy a second. All come from broker 1."""
    paces = Paces(lambda _: THROTTLE)
    for now in range(int(seconds)):
        for job, (writes, copy) in enumerate(moves):
            paces.note(job, now, 1, 2 + job, 10**6 + writes * now, copy * now)
    return paces, paces.known()


def test_nothing_is_judged_within_one_burst_of_the_throttle():
    assert watched((200, 0), seconds=12)[1] == {}


def test_a_move_is_hopeless_if_it_loses_alone_or_its_writes_pass_the_throttle():
    paces, known = watched((70, 60))
    assert paces.is_hopeless(0, known[0])
    paces, known = watched((150, 30), (40, 30), (5, 40))
    assert [paces.is_hopeless(job, pace) for job, pace in known.items()] == [True, False, False]
    assert paces.jam(known) is None


def test_of_moves_that_all_lose_together_the_least_advanced_gives_way():
    paces, known = watched((60, 55), (60, 45))
    assert paces.jam(known) == (1, (1, OUT))


def test_a_hopeless_move_gives_way_to_one_that_it_starves():
    paces, known = watched((150, 60), (60, 40))
    assert paces.jam(known) == (0, (1, OUT))


def test_no_move_is_set_back_for_what_the_throttle_does_not_cause():
    paces, known = watched((5, 0), (5, 0))
    assert paces.jam(known) is None
    assert paces.complaint(known[0]) == "no data arrives"


def test_the_rate_of_one_move_is_learned_only_where_no_throttle_slows_it():
    paces, known = watched((0, 10), (0, 20))
    assert paces.own_rate(known, assumed=1000) == 20
    paces, known = watched((0, 45), (0, 55))
    assert paces.own_rate(known, assumed=1000) is None
    assert paces.own_rate(known, assumed=20) == 55


def test_a_kept_replica_is_blamed_only_once_the_new_one_has_caught_up():
    def cause(in_sync, up):
        partition = Partition((2, 3, 1), 1, frozenset(in_sync), frozenset([3]), frozenset([1]))
        return hindrance(partition, (2, 3), up)

    assert cause([1], [1, 2, 3]) is None
    assert cause([1, 3], [1, 2, 3]) == "it keeps its replica on broker 2, which is out of sync"
    assert cause([1, 3], [1, 3]) == "it keeps its replica on broker 2, which is down"
    assert cause([1, 2], [1, 2]) == "its target, broker 3, is down"
