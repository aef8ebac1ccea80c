"""Whether the dispatcher keeps a plan's gain and its end, when sizes and speeds are off."""

import csv
import gzip

import numpy as np
import pytest

import sumcolor
import transfer_files
from dispatching import TwoInTwoOut, finishes, shared_finishes


def rows(path):
    packed = path.with_suffix(".csv.gz")
    with gzip.open(packed, "rt") if packed.exists() else path.open() as file:
        return list(csv.DictReader(file))


def mean_and_end(finish):
    return np.array([np.mean(finish), np.max(finish)])


def over_the_rule(jobs, plan, ends, sizes, cluster, orders, rng):
    """The dispatcher's mean and end, over those of 2 in and 2 out in random orders."""
    ours = shared_finishes(sumcolor.Dispatcher(jobs, plan=plan), ends, sizes.tolist(), *cluster)
    rules = (TwoInTwoOut(ends, rng.permutation(len(ends)).tolist()) for _ in range(orders))
    theirs = [mean_and_end(shared_finishes(rule, ends, sizes.tolist(), *cluster)) for rule in rules]
    return mean_and_end(ours) / np.mean(theirs, axis=0)


@pytest.mark.parametrize("row", range(5))
def test_shared_bandwidth(row, data, size, benchmark, figures):
    """Sizes times 1.4, with noise: a mean ratio at most 0.08 above the plan's, an end within 5%."""
    reference = rows(data / "sharing/reference.csv")[row]
    table = rows(data / f"sharing/{reference['instance']}.csv")[: size(None, 40)]
    ends = [(line["source"], line["target"]) for line in table]
    sizes = np.array([float(line["size"]) for line in table])
    bandwidth, overhead = float(reference["bandwidth"]), float(reference["overhead"])
    jobs = sumcolor.Jobs.from_transfers(
        *zip(*ends, strict=True), sizes, bandwidth=bandwidth, overhead=overhead
    )
    plan, rng = sumcolor.schedule(jobs, finish_by="earliest"), np.random.default_rng(0)
    trials, orders = size((5, 4) if len(jobs) < 1000 else (1, 2), (1, 1))

    def trial():
        real = 1.4 * sizes * rng.lognormal(0, 0.2, len(sizes))
        return over_the_rule(jobs, plan, ends, real, (bandwidth, overhead), orders, rng)

    ratios = benchmark.pedantic(lambda: np.array([trial() for _ in range(trials)]))
    figures["input"] = f"{reference['instance']}/{overhead}"
    figures["planned_mean"] = float(plan.finish.mean() / float(reference["rule_mean"]))
    figures["mean"], figures["end"] = ratios.mean(axis=0).tolist()
    figures["worst_end"] = float(ratios[:, 1].max())


def drain(shards, rng):
    """Shards of skewed sizes leave 2 of 6 nodes. At a bandwidth of 1, the median takes 2 s."""
    ends = [(shard % 2, int(rng.integers(2, 6))) for shard in range(shards)]
    return ends, rng.lognormal(np.log(2), 1.2, shards)


@pytest.mark.parametrize("speed", [0.7, 1, 1.4])
@pytest.mark.parametrize("shards", [32, 200])
def test_drain_with_polling(shards, speed, size, benchmark, figures):
    """The speed and the overhead are off, and finishes are seen up to 0.5 s late.

    The rule sees them at once. The mean is at most 0.7 of the rule's, and the end at most 1.03.
    """
    rng = np.random.default_rng(0)

    def trial():
        ends, sizes = drain(size(shards, 12), rng)
        jobs = sumcolor.Jobs.from_transfers(
            *zip(*ends, strict=True), sizes, bandwidth=1, overhead=0.2
        )
        plan = sumcolor.schedule(jobs, finish_by="earliest")
        real = (ends, (sizes * rng.lognormal(0, 0.1, len(sizes))).tolist(), speed, 0.4)
        ours = shared_finishes(sumcolor.Dispatcher(jobs, plan=plan), *real, poll=0.5)
        rules = (TwoInTwoOut(ends, rng.permutation(len(ends)).tolist()) for _ in range(5))
        theirs = [mean_and_end(shared_finishes(rule, *real)) for rule in rules]
        return mean_and_end(ours) / np.mean(theirs, axis=0)

    ratios = benchmark.pedantic(lambda: np.array([trial() for _ in range(size(10, 1))]))
    figures["mean"], figures["end"] = ratios.mean(axis=0).tolist()
    figures["worst_mean"], figures["worst_end"] = ratios.max(axis=0).tolist()


def listed(columns, order, durations):
    """The finishes of starting whatever fits, in `order`: SG with beta = 0 and fitting weights."""
    real = columns | {"length": durations, "weight": durations / (1 + np.argsort(order))}
    return sumcolor.sg(sumcolor.Jobs.from_transfers(**real), beta=0).finish


@pytest.mark.parametrize("name", ["topics-1k", "topics-10k", "topics-out-5k", "topics-100k"])
def test_groups(name, data, size, benchmark, figures):
    """Cost over that of smallest group first: at most 1 on topics-out-5k, and else 0.5."""
    table = rows(data / f"groups/{name}.csv")[: size(None, 200)]
    columns = {role: [line[role] for line in table] for role in ("source", "target")}
    length = np.array([int(line["length"]) for line in table])
    _, group = np.unique([line["group"] for line in table], return_inverse=True)
    jobs = sumcolor.Jobs.from_transfers(**columns, length=length, group=group)
    order = np.lexsort((group, np.bincount(group, length)[group]))
    plan, rng = sumcolor.schedule(jobs), np.random.default_rng(0)

    def cost(finish):
        last = np.zeros(group.max() + 1)
        np.maximum.at(last, group, finish)
        return last.sum()

    def trial():
        durations = length * rng.lognormal(0, 0.3, len(length))
        ours = cost(finishes(sumcolor.Dispatcher(jobs, plan=plan), durations.tolist()))
        return ours / cost(listed(columns, order, durations)), ours / plan.cost

    trials = size(5 if len(jobs) <= 5000 else 1, 1)
    ratios = benchmark.pedantic(lambda: np.array([trial() for _ in range(trials)]))
    figures["mean"], figures["over_plan"] = ratios.mean(axis=0).tolist()
    figures["worst"] = float(ratios[:, 0].max())


@pytest.mark.parametrize("slots", [1, 5])
@pytest.mark.parametrize("name", ["uniform-200", "skewed-1k", "scale-out-5k", "uniform-10k"])
def test_finish_by(name, slots, data, size, benchmark, figures):
    """Cost and end over those of file order, as planned and with lengths times 1.4 and noise."""
    columns = transfer_files.columns(data, name)
    columns = {role: column[: size(None, 200)] for role, column in columns.items()}
    columns["slots"], rng = slots, np.random.default_rng(0)
    jobs = sumcolor.Jobs.from_transfers(**columns)
    plan = sumcolor.schedule(jobs, finish_by="earliest")

    def over_file_order(finish, durations):
        theirs = listed(columns, np.arange(len(jobs)), durations)
        return np.dot(finish, jobs.weight) / (theirs @ jobs.weight), np.max(finish) / theirs.max()

    def trial():
        durations = 1.4 * jobs.length * rng.lognormal(0, 0.2, len(jobs))
        ours = finishes(sumcolor.Dispatcher(jobs, plan=plan), durations.tolist())
        return over_file_order(ours, durations)

    ratios = benchmark.pedantic(lambda: np.array([trial() for _ in range(size(5, 1))]))
    planned = over_file_order(plan.finish, jobs.length.astype(float))
    figures["planned_cost"], figures["planned_end"] = map(float, planned)
    figures["cost"], figures["end"] = ratios.mean(axis=0).tolist()
