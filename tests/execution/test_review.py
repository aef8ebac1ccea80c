"""Which nodes the last summary calls slow."""

from types import SimpleNamespace

import numpy as np

from sumcolor import Jobs
from sumcolor._execution.report.review import review

JOBS = Jobs([["a"], ["a"], ["b"]], [10, 10, 30], slots=2)


def slow_nodes(start, finish):
    states = SimpleNamespace(
        planned_start=np.array([0.0, 10, 0]),
        planned_finish=np.array([10.0, 20, 30]),
        start=np.array(start, float),
        finish=np.array(finish, float),
    )
    return [slow.node for slow in review(JOBS, states).slow_nodes]


def test_a_run_that_is_on_time_has_no_slow_node():
    assert slow_nodes([0, 14, 0], [14, 28, 30.5]) == []
    assert slow_nodes([0, 20, 0], [20, 40, 30.5]) == ["a"]


def test_a_node_whose_jobs_only_overlapped_is_not_slow():
    assert slow_nodes([0, 0, 0], [20, 20, 60]) == ["b"]
