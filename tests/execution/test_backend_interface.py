"""The runner over a back end like a cluster, whose moves outlive the run."""

import signal
from contextlib import suppress

import pytest

import sumcolor
from sumcolor._execution.backends.interface import Ended, Outcome, Report
from sumcolor._execution.journal.writing import Journal
from sumcolor._execution.runner import Ending, FailurePolicy, Observer, Runner
from sumcolor._execution.sitting import Sitting
from sumcolor._execution.stopping import StopRequests
from sumcolor._execution.work import Work

IDS = ["x", "y", "z"]


class Crash(Exception):
    pass


class Cluster:
    """One node with one slot. `script` gives the report of each poll, or `None` to end a move."""

    leaves_jobs_running = True

    def __init__(self, outcomes=()):
        self.moving, self.log, self.script = [], [], lambda: None
        self.outcomes = dict(outcomes)

    def recover(self, journal):
        self.log.append(("recover", list(journal.history.under_way)))
        return list(self.moving)

    def submit(self, job):
        assert not self.moving
        self.moving.append(job)
        self.log.append(IDS[job])

    def poll(self, seconds):
        if (report := self.script()) is not None:
            return report
        ended, self.moving = self.moving, []
        return Report([Ended(job, self.outcomes.get(job, Outcome.DONE)) for job in ended])

    def cancel(self, job):
        self.log.append("cancel")


class Notices(Observer, list):
    notice = list.append


@pytest.fixture
def sit(tmp_path):
    def one_sitting(cluster, stop=None, **options):
        work = Work(sumcolor.Jobs([["node"]] * 3, [0.001, 0.002, 0.003]), IDS, **options)
        cluster.notices = Notices()
        with Journal(tmp_path / "journal").claimed() as journal:
            sitting = Sitting(work, cluster, journal)
            runner = Runner(
                sitting, cluster.notices, stop or StopRequests(), FailurePolicy(retries=3)
            )
            runner.run()
        return runner

    return one_sitting


def test_nothing_starts_while_the_back_end_holds_back_not_even_the_first_job(sit):
    cluster, logs = Cluster(), []

    def red_for_a_while():
        logs.append(cluster.log[1:])
        return Report(hold="the cluster is red") if len(logs) < 5 else None

    cluster.script = red_for_a_while
    assert sit(cluster).states.done == 3
    assert logs[:5] == [[]] * 5
    assert cluster.notices == ["Holding back new jobs: the cluster is red.", "Going on."]


@pytest.mark.parametrize("outcome", [Outcome.REFUSED, Outcome.UNDONE, Outcome.GONE])
def test_a_move_that_cannot_be_made_is_not_retried_and_the_rest_go_on(sit, outcome):
    cluster = Cluster({0: outcome})
    states = sit(cluster).states
    assert (cluster.log[1:], states.done, states.failed[0].outcome) == (IDS, 2, outcome)


@pytest.mark.parametrize("way", ["crash", "replan", "signal"])
def test_a_move_that_outlives_its_sitting_is_adopted_and_keeps_its_slot(sit, way):
    cluster, stop = Cluster(), StopRequests()

    def leave_during_y():
        if cluster.moving != [1]:
            return None
        if way == "crash":
            raise Crash
        if way == "signal":
            stop.signals.append(signal.SIGTERM)
        return Report(replan="a node left" if way == "replan" else None)

    cluster.script = leave_during_y
    with suppress(Crash):
        ending = sit(cluster, stop).ending
        assert ending is {"replan": Ending.REPLAN, "signal": Ending.STOPPED}[way]
    still_moving = iter([Report()] * 3)
    cluster.script = lambda: next(still_moving, None)
    assert sit(cluster).states.done == 3
    assert cluster.log == [("recover", []), "x", "y", ("recover", ["y"]), "z"]


@pytest.mark.parametrize("outcome", [Outcome.DONE, Outcome.GONE])
def test_a_move_that_ends_out_of_turn_is_counted_once_and_never_submitted(sit, outcome):
    cluster, reports = Cluster(), iter([Report([Ended(1, outcome)], hold="red")] * 2)
    cluster.script = lambda: next(reports, None)
    states = sit(cluster).states
    assert cluster.log[1:] == ["x", "z"]
    assert (states.done, list(states.failed)) == ((3, []) if outcome is Outcome.DONE else (2, [1]))


def test_what_a_cluster_lists_is_done_again_whatever_the_journal_says(sit):
    cluster = Cluster()
    sit(cluster)
    sit(cluster)
    sit(cluster, is_all_pending=True)
    assert [entry for entry in cluster.log if entry in IDS] == IDS * 2
