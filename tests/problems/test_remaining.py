"""What is left of a problem is the problem that one would build from the other jobs."""

import networkx as nx
import numpy as np
import pytest

from sumcolor import Jobs, schedule
from sumcolor._problems.remaining import remaining


@pytest.mark.parametrize("seed", range(24))
def test_it_is_planned_like_a_list_of_the_other_jobs(seed):
    rng, count = np.random.default_rng(seed), 14
    is_done = rng.random(count) < (1 if seed == 0 else 0.4)
    holds = [
        rng.choice(5, 2 if seed % 2 else rng.integers(4), False).tolist() for _ in range(count)
    ]
    length, release = rng.integers(1, 9, count), rng.integers(5, size=count)
    group = rng.choice(np.array(["x", "y", "z", None]), count)
    weight = rng.integers(1, 5, count)
    heaviest = [
        weight[group == name].max() if name else weight[at] for at, name in enumerate(group)
    ]
    after = [rng.integers(at, size=2).tolist() if at % 3 else [] for at in range(count)]
    sharing = {"bandwidth": 2, "overhead": {0: 1}, "rate": {1: 1}} if seed % 3 == 0 else {}

    def built(rows, weight):
        options = sharing | {"weight": np.take(weight, rows), "release": release[rows]}
        options |= {"group": group[rows], "ids": rows}
        options["after"] = [[job for job in after[row] if job in rows] for row in rows]
        own = [holds[row] for row in rows]
        if seed % 2:
            return Jobs.from_transfers(*np.transpose(own), length[rows], duplex=True, **options)
        return Jobs(own, length[rows], **options)

    whole = built(np.arange(count), weight)
    left = remaining(whole, is_done, whole.length, whole.release)
    expected = built(np.flatnonzero(~is_done), heaviest)
    assert described(left) == described(expected)
    assert len(schedule(left).start) == len(expected)


def described(jobs):
    holdings, groups, waits = jobs._holdings, jobs._groups, jobs._dependencies
    columns = [jobs.ids, jobs.length, jobs.release, jobs.weight, jobs._least_durations()]
    columns += [holdings.names[holdings.codes], groups.codes[:, None] == groups.codes]
    columns += [] if holdings.offsets is None else [holdings.offsets]
    columns += [] if waits is None else [waits.offsets, waits.earlier]
    return [column.tolist() for column in columns], groups.count, sorted(groups.labels)


def test_in_a_conflict_graph_the_jobs_that_are_done_take_no_time():
    jobs = Jobs.from_conflicts(nx.path_graph("abc"), length=[1, 2, 3])
    left = remaining(jobs, np.array([False, True, False]), jobs.length, jobs.release)
    assert schedule(left).to_dict() == {0: (0, 1), 1: (0, 0), 2: (0, 3)}
