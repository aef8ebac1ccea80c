"""What the journal says of a run's changes, and what may be cancelled by it."""

from types import SimpleNamespace

import pytest

from sumcolor import InputError
from sumcolor._execution.journal.writing import Journal
from sumcolor._systems.kafka.assignments import Placement
from sumcolor._systems.kafka.cluster import Broker, Partition
from sumcolor._systems.kafka.live.looking import LiveCluster
from sumcolor._systems.kafka.live.record import Begun, Rate, Record
from sumcolor._systems.kafka.live.task import Lessons, Task
from sumcolor._systems.kafka.live.undoing import cancel

BEGUN = Begun((1, 2), (3, 2), (3, 2))


@pytest.fixture
def record(tmp_path):
    with Journal(tmp_path / "journal").claimed() as journal:
        record = Record(journal.kept, "ours")
        record.journal = journal
        yield record


def reread(record, cluster="ours"):
    return Record(Journal(record.journal.path).kept, cluster)


def test_a_later_run_finds_all_that_was_kept_and_not_taken_away(record):
    record.keep(begun={"t-0": BEGUN}, listed={"t-0": ([1, 2], [3]), "t-1": ([1], [4])})
    record.note(listed={"t-1": None})
    assert reread(record).listed.keys() == {"t-0", "t-1"}
    record.keep(rates={"1 rate": Rate(None, (5,))})
    found = reread(record)
    assert (found.begun, found.listed) == ({"t-0": BEGUN}, {"t-0": ([1, 2], [3])})
    assert found.rates == {"1 rate": Rate(None, (5,))}


def test_a_journal_serves_again_once_it_is_closed(record):
    record.keep(begun={"t-0": BEGUN}, rates={"1 rate": Rate(7)})
    with pytest.raises(InputError, match="on another cluster, of id ours"):
        reread(record, "theirs")
    record.close()
    assert not reread(record, "theirs").has_settings()
    record.keep(begun={"u-0": BEGUN})
    assert reread(record).begun == {"u-0": BEGUN}


def test_a_damaged_record_is_refused():
    with pytest.raises(InputError, match="damaged"):
        Record({"kafka": {"cluster": "ours", "first": 0}, "kafka.0": {"rates": {"1": "x"}}}, "ours")


def left_of(task, record, replicas):
    partition = Partition(replicas, replicas[0], frozenset(replicas))
    cluster = LiveCluster(dict.fromkeys(range(1, 6), Broker()), {"t-0": partition})
    found = task.steps(cluster, record, Lessons(), {})
    return [step.wanted.replicas for step in found.steps], found.obstacles


@pytest.mark.parametrize("theirs", [(2, 3), (3,), (3, 5)])
def test_a_list_that_somebody_has_sent_after_our_move_stays(record, theirs):
    record.keep(begun={"t-0": BEGUN})
    assert left_of(Task([1]), record, theirs) == ([], [])
    steps, (obstacle,) = left_of(Task(reassignment={"t-0": Placement((3, 2))}), record, theirs)
    assert (steps, "t-0 is left alone" in obstacle) == ([], True)
    assert left_of(Task(reassignment={"t-0": Placement((4,))}), record, theirs) == ([(4,)], [])


@pytest.mark.parametrize("task", [Task([1]), Task(reassignment={"t-0": Placement((3, 2))})])
@pytest.mark.parametrize("replicas", [(1, 2), (2, 1), (3, 2, 1)])
def test_a_list_of_our_own_making_is_brought_to_its_end(record, task, replicas):
    record.keep(begun={"t-0": BEGUN})
    assert left_of(task, record, replicas) == ([(3, 2)], [])


def test_a_drain_moves_a_partition_again_that_somebody_has_put_back(record):
    record.keep(begun={"t-0": BEGUN})
    (wanted,), _ = left_of(Task([1]), record, (1,))
    assert len(wanted) == 1
    assert 1 not in wanted


class Brokers:
    """One partition moves from [1, 2] to `to`. Its leader may know more than the others."""

    def __init__(self, to, leader, in_sync, in_sync_by_now):
        self.replicas, self.leader, self.cancelled = [*to, 1], leader, []
        self.in_sync, self.in_sync_by_now = in_sync, in_sync_by_now

    def _topics(self, **partition):
        return [SimpleNamespace(name="t", partitions=[SimpleNamespace(**partition)])]

    def _metadata(self, in_sync):
        about = {"leader_id": self.leader, "replica_nodes": self.replicas, "isr_nodes": in_sync}
        brokers = [SimpleNamespace(node_id=id, rack=None) for id in range(1, 5)]
        return SimpleNamespace(brokers=brokers, topics=self._topics(partition_index=0, **about))

    def metadata(self, _):
        return self._metadata(self.in_sync)

    def metadata_of(self, topics):
        return {broker: self._metadata(self.in_sync_by_now) for broker in topics}

    def reassignments(self):
        changes = {"adding_replicas": self.replicas[:1], "removing_replicas": [1]}
        return {} if self.cancelled else {"t-0": SimpleNamespace(replicas=self.replicas, **changes)}

    def reassign(self, lists):
        if lists:
            self.cancelled, self.replicas = list(lists), [2, 1]
        return {}


@pytest.mark.parametrize(
    ("brokers", "is_cancelled"),
    [
        (([3, 2], 1, [1], [1]), True),
        (([4, 2], 1, [1], [1]), False),
        (([3, 2], 3, [3], [3]), False),
        (([3, 2], 3, [3, 2], [3]), False),
    ],
)
def test_only_our_own_move_is_cancelled_while_an_old_replica_is_in_sync(
    record, brokers, is_cancelled
):
    record.keep(begun={"t-0": BEGUN})
    client = Brokers(*brokers)
    cancel(SimpleNamespace(client=client, record=record), ["t-0"])
    assert client.cancelled == ["t-0"] * is_cancelled
