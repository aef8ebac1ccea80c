"""Plans under shared bandwidth, held against an exact replay and a search over start times."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import sumcolor
from reference.sharing import play


def transfers(count, nodes, seed):
    rng = np.random.default_rng(seed)
    source = rng.integers(nodes, size=count)
    target = (source + rng.integers(1, nodes, size=count)) % nodes
    return source.tolist(), target.tolist(), np.ceil(4 * rng.lognormal(0, 1, count)).tolist()


def played(start, columns, bandwidth, rate=None, overhead=0):
    source, target, size = columns
    links = [set(pair) for pair in zip(source, target, strict=True)]
    by_link = dict.fromkeys(source + target, bandwidth)
    return play(list(start), size, links, by_link, [rate] * len(size), [overhead] * len(size))


def drain(count, seed):
    """Two nodes hand skewed shards to four others."""
    rng = np.random.default_rng(seed)
    size = np.ceil(300 * rng.lognormal(0, 1.5, count))
    return rng.integers(2, size=count), rng.integers(2, 6, size=count), size


@pytest.mark.parametrize("origin", [0, 1.7e9])
@pytest.mark.parametrize("finish_by", [None, "earliest"])
@pytest.mark.parametrize(("rate", "overhead"), [(None, 0), (None, 0.3), (1.25, 0.3)])
def test_finishes_are_what_the_starts_lead_to(origin, finish_by, rate, overhead):
    columns = transfers(25, 5, seed=1)
    release = origin + np.random.default_rng(2).uniform(0, 5, 25)
    jobs = sumcolor.Jobs.from_transfers(
        *columns, release=release, bandwidth=3, rate=rate, overhead=overhead
    )
    plan = sumcolor.schedule(jobs, finish_by=finish_by)
    exact = [float(time) for time in played(plan.start, columns, 3, rate, overhead)]
    assert (plan.start >= release).all()
    assert plan.finish == pytest.approx(exact, rel=0, abs=1e-9 + 2 * np.spacing(origin))
    assert plan.guarantee is None


@pytest.mark.parametrize("seed", range(8))
def test_no_starts_beat_the_bounds_and_few_beat_the_plan(seed):
    columns, overhead = transfers(3, 4, seed), Fraction(seed % 2, 2)
    rate = [None, 1.5][seed // 2 % 2]
    jobs = sumcolor.Jobs.from_transfers(*columns, bandwidth=2, rate=rate, overhead=float(overhead))
    alone = [Fraction(size) / Fraction(rate or 2) for size in columns[2]]
    times = {sum(some) for count in range(3) for some in itertools.combinations(alone, count)}
    starts = (each for each in itertools.product(times, repeat=3) if min(each) == 0)
    finishes = [played(start, columns, 2, rate, overhead) for start in starts]
    least_cost, earliest = min(map(sum, finishes)), min(map(max, finishes))
    plan, early = sumcolor.schedule(jobs), sumcolor.schedule(jobs, finish_by="earliest")
    assert plan.lower_bound <= least_cost
    assert plan.makespan_bound <= earliest
    assert plan.cost <= 1.05 * least_cost
    assert early.finish.max() <= 1.05 * earliest


def test_an_overhead_is_sat_out_while_other_data_flows():
    jobs = sumcolor.Jobs.from_transfers(["a"] * 3, ["b"] * 3, [6, 2, 4], bandwidth=2, overhead=5)
    plan = sumcolor.schedule(jobs)
    assert plan.start.tolist() == [3, 0, 1]
    assert plan.finish.tolist() == [11, 6, 8]


def test_slow_jobs_run_side_by_side():
    jobs = sumcolor.Jobs.from_transfers(["a"] * 8, list(range(8)), [3] * 8, bandwidth=4, rate=1)
    assert sorted(sumcolor.schedule(jobs).finish) == [3] * 4 + [6] * 4


def test_a_long_slow_job_starts_in_time():
    size = [1] * 400 + [100]
    jobs = sumcolor.Jobs.from_transfers(["a"] * 401, ["b"] * 401, size, bandwidth=5, rate=1)
    assert sumcolor.schedule(jobs).finish.max() > 170
    assert sumcolor.schedule(jobs, finish_by="earliest").finish.max() <= 102


def test_a_hub_serves_other_nodes_while_its_first_jobs_wait_for_one():
    target, size = ["busy"] * 200 + list(range(9)), [1] * 200 + [150] * 9
    bandwidth = dict.fromkeys(target, 1) | {"hub": 10}
    jobs = sumcolor.Jobs.from_transfers(["hub"] * 209, target, size, bandwidth=bandwidth)
    assert sumcolor.schedule(jobs).finish.max() == pytest.approx(200)


@pytest.mark.parametrize("slots", [None, 2, 4])
def test_a_drain_keeps_its_sources_busy_and_cuts_the_mean(slots):
    source, target, size = drain(80, seed=0)
    jobs = sumcolor.Jobs.from_transfers(
        source, target, size, bandwidth=1000, overhead=0.3, slots=slots
    )
    plan = sumcolor.schedule(jobs, finish_by="earliest")
    loads = np.bincount(source, size) / 1000
    assert plan.finish.max() <= 1.025 * (0.3 + loads.max())
    # In a random order, a job has half of its source's load before it.
    assert plan.finish.mean() <= 0.6 * (loads[source] / 2).mean()


def test_a_deadline_between_the_ends_is_met():
    jobs = sumcolor.Jobs.from_transfers(*drain(80, seed=0), bandwidth=1000, overhead=0.3, slots=2)
    cheap, early = sumcolor.schedule(jobs), sumcolor.schedule(jobs, finish_by="earliest")
    deadline = (cheap.finish.max() + early.finish.max()) / 2
    plan = sumcolor.schedule(jobs, finish_by=deadline)
    assert plan.finish.max() <= deadline < cheap.finish.max()
    assert plan.cost <= 1.05 * early.cost


@pytest.mark.parametrize("seed", range(4))
def test_the_end_of_the_earliest_plan_can_be_asked_for(seed):
    jobs = sumcolor.Jobs.from_transfers(*drain(30, seed), bandwidth=1000, overhead=0.3, slots=2)
    deadline = sumcolor.schedule(jobs, finish_by="earliest").makespan * (1 + 1e-9)
    assert sumcolor.schedule(jobs, finish_by=deadline).makespan <= deadline


def test_groups_finish_sooner_when_they_are_the_aim():
    columns, group = transfers(200, 8, seed=3), np.arange(200) % 20
    plan = sumcolor.schedule(sumcolor.Jobs.from_transfers(*columns, bandwidth=2, group=group))
    blind = sumcolor.schedule(sumcolor.Jobs.from_transfers(*columns, bandwidth=2))
    assert plan.cost < 0.75 * sum(blind.finish[group == each].max() for each in range(20))


def test_the_plan_does_not_depend_on_the_threads():
    jobs = sumcolor.Jobs.from_transfers(*transfers(150, 8, seed=4), bandwidth=2, overhead=0.3)
    one, three = (sumcolor.schedule(jobs, finish_by="earliest", threads=n) for n in (1, 3))
    assert one.start.tolist() == three.start.tolist()


def test_no_jobs_need_no_time():
    jobs = sumcolor.Jobs.from_transfers([], [], [], bandwidth=1)
    assert sumcolor.schedule(jobs, finish_by="earliest").cost == 0
