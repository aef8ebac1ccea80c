"""The short suite that `make regression` compares with a baseline.

Each benchmark takes about a second or less, and is repeated, since the fastest of several rounds
is the figure that other work on the machine disturbs least.
"""

import numpy as np
import polars as pl
import pytest

import generators
import graphs
import sumcolor
from dispatching import finishes
from processes import schedule_command
from regression.figures import in_waves

ROUNDS = 5


@pytest.fixture
def repeat(benchmark, size):
    return lambda work: benchmark.pedantic(work, rounds=size(ROUNDS, 1))


def weighted_transfers(count, nodes, *, hub_share=0.0, **limits):
    columns = generators.transfers(count, nodes, hub_share=hub_share)
    weight = np.random.default_rng(1).integers(1, 11, count)
    return sumcolor.Jobs.from_transfers(**columns, weight=weight, **limits)


SHAPES = {
    "small": lambda count: weighted_transfers(count // 100, 30),
    "10-nodes": lambda count: weighted_transfers(count, 10),
    "1000-nodes": lambda count: weighted_transfers(count, 1000),
    "sparse": lambda count: weighted_transfers(count, count // 10),
    "hub": lambda count: weighted_transfers(count, 1000, hub_share=0.8),
    "slots": lambda count: weighted_transfers(count, 100, slots=4, duplex=True),
    "capped": lambda count: weighted_transfers(count, 1000, max_parallel=50),
    "conflicts": lambda count: sumcolor.Jobs.from_conflicts(
        graphs.sparse(count // 10, count // 2), length=graphs.weights(count // 10)
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_schedule(repeat, size, shape):
    jobs = SHAPES[shape](size(100_000, 1000))
    repeat(lambda: sumcolor.schedule(jobs))


NETWORK = {"bandwidth": 1000, "overhead": 0.2}
# The keywords of the jobs, for a number of them, and `finish_by`.
FEATURES = {
    "earliest": lambda count: ({}, "earliest"),
    "earliest-slots": lambda count: ({"slots": 5}, "earliest"),
    "after": lambda count: ({"after": [[j - 1] if j % 3 else [] for j in range(count)]}, None),
    "groups": lambda count: ({"group": np.arange(count) // 16}, None),
    "one-group": lambda count: ({"group": np.zeros(count, np.int64)}, None),
    "bandwidth": lambda count: (NETWORK, "earliest"),
}


@pytest.mark.parametrize("feature", FEATURES)
def test_feature(repeat, size, feature):
    count = size(50_000, 1000)
    keywords, finish_by = FEATURES[feature](count)
    jobs = weighted_transfers(count, 200, **keywords)
    repeat(lambda: sumcolor.schedule(jobs, finish_by=finish_by))


def test_waves(repeat, size):
    columns = generators.transfers(size(20_000, 20), 30)
    jobs = sumcolor.Jobs.from_transfers(**columns, bandwidth=1000, duplex=True)
    repeat(lambda: in_waves(jobs))


@pytest.mark.parametrize("shape", ["1000-nodes", "sparse"])
def test_sg(repeat, size, shape):
    jobs = SHAPES[shape](size(200_000, 1000))
    repeat(lambda: sumcolor.sg(jobs))


COLORABLE = {
    "intervals": lambda count: graphs.intervals(count, 20),
    "graph": lambda count: graphs.sparse(count // 10, count // 2),
}


@pytest.mark.parametrize("kind", COLORABLE)
def test_color(repeat, size, kind):
    graph = COLORABLE[kind](size(100_000, 500))
    repeat(lambda: sumcolor.color(graph))


@pytest.mark.parametrize("shape", ["random", "power-law", "path"])
def test_color_from_arrays(repeat, size, shape):
    edges = generators.edges(shape, size(100_000, 300))
    repeat(lambda: sumcolor.color(sumcolor.Graph(**edges)))


def test_acs_from_arrays(repeat, size):
    columns = generators.intervals(size(1_000_000, 1000), 50)
    repeat(lambda: sumcolor.acs(sumcolor.Intervals(**columns)))


def test_acs(repeat, size):
    intervals = graphs.intervals(size(50_000, 500), 20, weighted=True)
    repeat(lambda: sumcolor.acs(intervals))


def test_dispatcher(repeat, size):
    """The lengths are wrong by about 30%, so the dispatcher has to leave its plan."""
    jobs = weighted_transfers(size(100_000, 1000), 1000)
    plan = sumcolor.sg(jobs, beta=0)
    durations = (jobs.length * np.random.default_rng(2).lognormal(0, 0.3, len(jobs))).tolist()
    repeat(lambda: finishes(sumcolor.Dispatcher(jobs, plan=plan), durations))


def test_dispatcher_with_bandwidth(repeat, size):
    jobs = weighted_transfers(size(20_000, 1000), 100, **NETWORK)
    plan = sumcolor.schedule(jobs)
    repeat(lambda: sumcolor.Dispatcher(jobs, plan=plan)._core.play(0.1, 1.3))


def test_read_csv(repeat, size, tmp_path):
    moves = pl.DataFrame(generators.transfers(size(1_000_000, 1000), 1000))
    named = moves.with_columns(pl.format("node-{}", end).alias(end) for end in ("source", "target"))
    named.write_csv(tmp_path / "moves.csv")
    repeat(lambda: sumcolor.read_jobs(tmp_path / "moves.csv"))


@pytest.mark.parametrize("rows", ["ten", "many"])
def test_command(repeat, size, tmp_path, rows):
    repeat(schedule_command(tmp_path, 10 if rows == "ten" else size(300_000, 10)))


@pytest.mark.parametrize("nodes", ["integers", "texts"])
def test_build_jobs(repeat, size, nodes):
    count = size(1_000_000, 1000)
    columns = generators.transfers(count, 1000)
    if nodes == "texts":
        columns |= {end: list(map(str, columns[end].tolist())) for end in ("source", "target")}
    columns |= FEATURES["after"](count)[0] | FEATURES["groups"](count)[0]
    repeat(lambda: sumcolor.Jobs.from_transfers(**columns))
