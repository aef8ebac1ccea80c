"""`schedule` for transfers that share bandwidth."""

import csv

import numpy as np
import pytest

import generators
import sumcolor
import transfer_files
from memory import peak_bytes
from sumcolor._results.schedules import in_file_order

NETWORK = {"bandwidth": 1000, "overhead": 0.2}


def earliest(jobs):
    return sumcolor.schedule(jobs, finish_by="earliest")


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def plan_and_measure(measure, figures, jobs, count, rounds=3):
    plan = measure(lambda: earliest(jobs), items=count, rounds=rounds)
    figures["end_over_bound"] = plan.finish.max() / plan.makespan_bound


@pytest.mark.parametrize("row", range(5))
def test_against_two_in_and_two_out(measure, figures, data, row):
    """Mean and end over those of starting whatever fits, with 2 slots in and 2 out on each node."""
    reference = rows_of(data / "sharing" / "reference.csv")[row]
    moves = rows_of(data / "sharing" / f"{reference['instance']}.csv")
    jobs = sumcolor.Jobs.from_transfers(
        [move["source"] for move in moves],
        [move["target"] for move in moves],
        [float(move["size"]) for move in moves],
        bandwidth=float(reference["bandwidth"]),
        overhead=float(reference["overhead"]),
    )
    plan = measure(lambda: earliest(jobs))
    figures.update(
        instance=reference["instance"],
        mean=plan.finish.mean() / float(reference["rule_mean"]),
        target=float(reference["target_mean"]) / float(reference["rule_mean"]),
        end=plan.finish.max() / float(reference["rule_end"]),
    )


@pytest.mark.parametrize("slots", [None, 2, 4])
def test_drain(measure, figures, size, slots):
    """Two of six nodes hand over skewed shards, half of which take less than their overhead."""
    rng, count = np.random.default_rng(0), size(200, 20)
    source, target = rng.integers(2, size=count), rng.integers(2, 6, size=count)
    shards = np.ceil(300 * rng.lognormal(0, 1.6, count))
    jobs = sumcolor.Jobs.from_transfers(
        source, target, shards, bandwidth=1000, overhead=0.3, slots=slots
    )
    plan_and_measure(measure, figures, jobs, count)


@pytest.mark.parametrize(("count", "nodes"), [(1000, 12), (100_000, 300), (1_000_000, 1000)])
def test_uniform(measure, figures, size, count, nodes):
    count = size(count, 200)
    jobs = sumcolor.Jobs.from_transfers(**generators.transfers(count, nodes), **NETWORK)
    plan_and_measure(measure, figures, jobs, count, rounds=3 if count < 1_000_000 else 1)


@pytest.mark.parametrize(
    ("nodes", "hub_share", "options"),
    [
        pytest.param(1000, 1.0, {}, id="hub"),
        pytest.param(20, 0.0, {"rate": 4}, id="hundreds-at-once"),
        pytest.param(100, 0.0, {"overhead": 100}, id="long-overhead"),
        pytest.param(100, 0.0, {"overhead": 3, "slots": 3}, id="overhead-and-slots"),
        pytest.param(100, 0.0, {"max_parallel": 10}, id="cap"),
    ],
)
def test_awkward_shapes(measure, figures, size, nodes, hub_share, options):
    count = size(100_000, 200)
    columns = generators.transfers(count, nodes, hub_share=hub_share)
    jobs = sumcolor.Jobs.from_transfers(**columns, **NETWORK | options)
    plan_and_measure(measure, figures, jobs, count, rounds=1)


def beside_one_at_a_time(columns, measure, figures):
    """Target: no dearer."""
    shared = sumcolor.Jobs.from_transfers(**columns, bandwidth=1)
    plan = measure(lambda: sumcolor.schedule(shared), rounds=1)
    in_turn = sumcolor.schedule(sumcolor.Jobs.from_transfers(**columns))
    figures["over_one_at_a_time"] = plan.cost / in_turn.cost
    return plan


def test_coflows(measure, figures, data, size):
    """Facebook's coflows, all there at once. In the trace, each has a release of its own."""
    columns = transfer_files.columns(data, "facebook-700k")
    columns = {role: column[: size(None, 200)] for role, column in columns.items()}
    columns["group"] = columns.pop("release")
    beside_one_at_a_time(columns, measure, figures)


def test_equal_sizes(measure, figures, size):
    count = size(200_000, 200)
    columns = generators.transfers(count, 100) | {"length": np.ones(count)}
    plan = beside_one_at_a_time(columns, measure, figures)
    file_order = in_file_order(sumcolor.Jobs.from_transfers(**columns))
    figures["over_file_order"] = plan.cost / file_order.cost
    figures["end_over_file_order"] = plan.makespan / file_order.makespan


def test_memory(measure, figures, size):
    columns = f"generators.transfers({size(1_000_000, 200)}, 1000)"
    setup = f"jobs = sumcolor.Jobs.from_transfers(**{columns}, **{NETWORK})"
    work = "sumcolor.schedule(jobs, finish_by='earliest')"
    figures["peak_gb"] = measure(lambda: peak_bytes(setup, work), rounds=1)[0] / 1e9
