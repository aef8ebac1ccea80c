"""`schedule` with groups: quality against the reference figures, shapes, speed and memory."""

import csv

import numpy as np
import pandas as pd
import pytest

import generators
import sumcolor
from memory import peak_bytes

NAMES = ["topics-1k", "topics-10k", "topics-out-5k", "topics-100k"]


def solver(columns, **options):
    return lambda: sumcolor.schedule(sumcolor.Jobs.from_transfers(**columns), **options)


@pytest.mark.parametrize("time_limit", [None, 2])
@pytest.mark.parametrize("name", NAMES)
def test_reference(name, time_limit, data, size, measure, figures):
    with (data / "groups" / "reference.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["instance"] == name)
    table = pd.read_csv(next((data / "groups").glob(f"{name}.csv*")))
    limit = time_limit and size(time_limit, 0.05)
    plan = measure(solver(dict(table.items()), time_limit=limit), rounds=1)
    figures["over_prototype"] = plan.cost / int(row["prototype"])
    figures["bound_over_reference"] = plan.lower_bound / int(row["bound"])


def shapes(count):
    """What each shape changes in the columns of `generators.topics`."""
    columns, rng = generators.topics(count, 30), np.random.default_rng(1)
    group, jobs = columns["group"], np.arange(count)
    busy_time = 2 * columns["length"].sum() // 30
    changes = {
        "topics": {},
        "five_slots": {"slots": 5},
        "max_parallel": {"max_parallel": 8},
        "weights": {"weight": rng.integers(0, 10, count)[group]},
        "arrivals": {"release": rng.integers(0, busy_time, count)[group]},
        "by_source": {"group": columns["source"]},
        "half_single": {"group": np.where(group % 2, group, count + jobs)},
        "chains": {"after": [[job - 1] if job % 3 else [] for job in range(count)]},
    }
    return {name: columns | change for name, change in changes.items()}


@pytest.mark.parametrize("shape", shapes(10))
def test_shapes(shape, size, measure, figures):
    columns = shapes(size(10_000, 300))[shape]
    plan = measure(solver(columns), rounds=1)
    early = solver(columns, finish_by="earliest")()
    figures["price_of_earliest"] = early.cost / plan.cost
    figures["earliest_over_bound"] = early.makespan / early.makespan_bound


def sixteens(count, nodes):
    return generators.transfers(count, nodes) | {"group": np.arange(count) // 16}


@pytest.mark.parametrize("groups", [generators.topics, sixteens])
def test_million_transfers(groups, size, measure, figures):
    count = size(1_000_000, 3000)
    plan = measure(solver(groups(count, 1000)), items=count)
    figures["groups"] = len(plan.group_finish)


def test_memory(size, measure, figures):
    setup = f"columns = generators.topics({size(1_000_000, 3000)}, 1000)"
    work = "sumcolor.schedule(sumcolor.Jobs.from_transfers(**columns))"
    figures["peak_gb"] = measure(lambda: peak_bytes(setup, work), rounds=1)[0] / 1e9
