"""Small inputs are proved optimal, and only proved answers say so."""

import random

import networkx as nx
import numpy as np
import pytest

import generators
import sumcolor
from reference.exhaustive import outcomes, random_tiny
from sumcolor import Jobs

FOREVER = 10**6
FEATURES = ("releases", "floats", "zeros", "groups", "after", "slots", "duplex", "max_parallel")


def says_optimal(answer):
    """Whether it does so in every form, which must agree."""
    summary = answer.summary()
    texts = (str(summary), repr(answer), answer._repr_html_())
    (says,) = {answer.optimal, summary.to_dict()["optimal"], *("optimal" in it for it in texts)}
    return says


@pytest.mark.parametrize("seed", range(40))
def test_the_plan_is_the_best_of_an_exhaustive_search(seed):
    rng = random.Random(seed)
    features = [name for name in (*FEATURES, "graph") if rng.random() < 0.35]
    tiny = random_tiny(seed, 5, features)
    found, jobs = outcomes(tiny), tiny.jobs()
    least, earliest = min(found)[0], min(end for _, end in found)
    plan = sumcolor.schedule(jobs, threads=1)
    assert plan.optimal
    assert plan.lower_bound <= least == pytest.approx(plan.cost, rel=1e-12)

    plan = sumcolor.schedule(jobs, finish_by=float(earliest) * (1 + 1e-9), threads=1)
    in_time = min(cost for cost, end in found if end <= earliest * (1 + 1e-9))
    assert plan.cost == pytest.approx(in_time, rel=1e-9)
    assert plan.lower_bound <= least == pytest.approx(plan.lower_bound, rel=1e-9)
    assert plan.optimal == (in_time == pytest.approx(least, rel=1e-9))


@pytest.mark.parametrize("nodes", [2, 4, 6, 9, 14])
def test_fourteen_transfers_are_proved_whatever_the_threads(nodes):
    jobs = Jobs.from_transfers(**generators.weighted_transfers(14, nodes))
    one, three = (sumcolor.schedule(jobs, threads=count) for count in (1, 3))
    assert one.cost == one.lower_bound
    assert one.to_dict() == three.to_dict()


def test_components_are_proved_one_by_one():
    parts = [generators.transfers(9, 5, seed=seed) for seed in range(20)]
    costs = [sumcolor.schedule(Jobs.from_transfers(**part)).cost for part in parts]
    whole = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    first_node = np.repeat(5 * np.arange(20), 9)
    whole["source"] += first_node
    whole["target"] += first_node
    plan = sumcolor.schedule(Jobs.from_transfers(**whole))
    assert plan.cost == plan.lower_bound == sum(costs)


@pytest.mark.parametrize(("unit", "release"), [(10**11 + 1, 0), (0.1, 0), (1e-3, 1.7e9 + 0.1)])
def test_huge_numbers_floats_and_unix_times_are_proved_too(unit, release):
    columns = generators.weighted_transfers(10, 5)
    least = sumcolor.schedule(Jobs.from_transfers(**columns)).cost
    columns |= {"length": columns["length"] * unit, "release": [release] * 10}
    plan = sumcolor.schedule(Jobs.from_transfers(**columns))
    assert says_optimal(plan)
    assert plan.gap == 0
    assert plan.cost - release * columns["weight"].sum() == pytest.approx(least * unit, rel=1e-5)


def test_unix_times_do_not_pass_a_gap_off_as_rounding():
    columns = generators.transfers(60, 8)
    columns |= {"length": columns["length"] / 1e4, "release": [1.7e9] * 60}
    plan = sumcolor.schedule(Jobs.from_transfers(**columns))
    assert 0 < plan.gap < 1e-9
    assert not says_optimal(plan)


def test_one_early_release_does_not_pass_a_gap_off_as_rounding():
    ends, lengths = ([1, 0, 0, 0, 8], [3, 3, 1, 2, 9]), [0.4, 0.1, 0.2, 0.7, 0.1]
    jobs = Jobs.from_transfers(*ends, lengths, weight=[4, 1, 2, 1, 1], release=[1.7e9] * 4 + [0])
    plan = sumcolor.schedule(jobs)
    assert plan.optimal
    assert plan.cost - 8 * 1.7e9 == pytest.approx(4.6, abs=1e-4)


def test_a_heavy_job_apart_does_not_end_the_search_on_whole_numbers():
    columns = generators.transfers(22, 7) | {"weight": np.ones(22, np.int64)}
    least = sumcolor.schedule(Jobs.from_transfers(**columns), time_limit=FOREVER).cost
    heavy = {"source": 8, "target": 9, "length": 1, "weight": 10**15}
    jobs = Jobs.from_transfers(**{name: np.append(columns[name], heavy[name]) for name in heavy})
    plan = sumcolor.schedule(jobs, time_limit=FOREVER)
    assert plan.cost == plan.lower_bound == least + 10**15


@pytest.mark.parametrize("finish_by", [None, "earliest", 10**6])
@pytest.mark.parametrize("groups", [None, 1, 3])
def test_a_proof_ends_the_search(groups, finish_by):
    group = groups and np.arange(9) % groups
    jobs = Jobs.from_transfers(**generators.weighted_transfers(9, 5), group=group)
    plan = sumcolor.schedule(jobs, finish_by=finish_by, time_limit=FOREVER)
    assert plan.optimal or finish_by == "earliest"
    assert groups != 1 or "No plan ends sooner." in str(plan.summary())


def test_only_a_proved_answer_says_optimal(tmp_path):
    for count, is_proved in ((8, True), (80, False)):
        plan = sumcolor.schedule(Jobs.from_transfers(**generators.transfers(count, 6)))
        plan.summary().to_html(tmp_path / "plan.html")
        assert says_optimal(plan) == is_proved
        assert ("is optimal" in (tmp_path / "plan.html").read_text("utf-8")) == is_proved
    assert says_optimal(sumcolor.color(nx.petersen_graph()))
    assert not says_optimal(sumcolor.color(nx.gnp_random_graph(150, 0.1, seed=0)))


def test_a_late_plan_is_not_optimal_though_none_costs_less():
    """Grötzsch's graph has no triangle, and still needs four colors."""
    jobs = Jobs.from_conflicts(nx.mycielski_graph(4), length=[1] * 11)
    with pytest.warns(UserWarning, match="no plan that ends by 3"):
        plan = sumcolor.schedule(jobs, finish_by=3)
    assert plan.cost == plan.lower_bound == 21
    assert not says_optimal(plan)
