"""`schedule` with a choice of senders and targets."""

import math
import pickle
import random
import warnings
from collections import Counter, defaultdict

import networkx as nx
import numpy as np
import pytest

import sumcolor
from reference.choices import optima, random_offer
from sumcolor import InputError, Jobs, schedule
from sumcolor._errors import NoRoom

ROUNDED = 1 + 1e-9


def ends_of(plan):
    return list(zip(plan.source.tolist(), plan.target.tolist(), strict=True))


def assert_valid(offer, plan):
    ends = ends_of(plan)
    assert all(pair in offer.pairs(job) for job, pair in enumerate(ends))
    verdict = sumcolor.check(offer.jobs(ends), plan.start)
    assert verdict.valid, verdict.faults
    assert verdict.cost == pytest.approx(plan.cost)


def replicas(count, nodes=12, seed=0, **options):
    """Any of three senders, and any target among as many other nodes."""
    rng = np.random.default_rng(seed)
    sources = rng.random((count, nodes)).argsort()[:, :3]
    length = np.ceil(100 * rng.lognormal(size=count)).astype(int)
    return Jobs.from_transfers(sources, set(range(nodes, 2 * nodes)), length, **options)


@pytest.mark.parametrize("space", [False, True])
def test_plans_are_valid_and_bounds_hold_over_all_choices(space):
    seen = Counter()
    for seed in range(SEEDS := 120):
        offer = random_offer(seed, 2 + seed % 3, space=space)
        cost, end = optima(offer)
        if cost == math.inf:
            with pytest.raises(NoRoom, match="cannot fit"):
                schedule(offer.jobs())
            continue
        cheap, early = schedule(offer.jobs()), schedule(offer.jobs(), finish_by="earliest")
        for plan in cheap, early:
            assert_valid(offer, plan)
            assert plan.lower_bound <= cost * ROUNDED, seed
            assert plan.makespan_bound <= end * ROUNDED, seed
            assert plan.guarantee is None or plan.cost <= plan.guarantee * cost * ROUNDED, seed
        seen.update(
            fits=True,
            cheapest=cheap.cost <= cost * ROUNDED,
            earliest=early.makespan <= 1.01 * end,
            proved=cheap.gap < 1e-6,
        )
    assert 0.3 * SEEDS < seen["fits"] <= (0.8 if space else 1) * SEEDS
    assert min(seen["cheapest"], seen["earliest"]) >= 0.95 * seen["fits"], seen
    assert seen["proved"] >= 0.4 * seen["fits"], seen


def test_with_bandwidth_no_plan_of_any_choice_beats_the_bounds():
    for seed in range(25):
        offer = random_offer(seed, 3, bandwidth=True, space=seed % 5 == 0)
        plain = []
        for ends in offer.choices():
            try:
                plain.append(schedule(offer.jobs(ends), time_limit=0.002, threads=1))
            except NoRoom:
                continue
        if not plain:
            with pytest.raises(NoRoom, match="cannot fit"):
                schedule(offer.jobs())
            continue
        plan = schedule(offer.jobs(), finish_by=[None, "earliest"][seed % 2])
        assert_valid(offer, plan)
        assert plan.lower_bound <= min(other.cost for other in plain) * ROUNDED, seed
        assert plan.makespan_bound <= min(other.makespan for other in plain) * ROUNDED, seed


@pytest.mark.parametrize("weighted", [False, True])
def test_the_bound_sees_single_senders(weighted):
    """With a target for each job only the senders count, and Smith's rule solves each choice."""
    for seed in range(15):
        rng = random.Random(seed)
        sources = [rng.sample(range(4), rng.choice([1, 1, 2])) for _ in range(12)]
        length = [rng.randint(1, 30) for _ in sources]
        weight = [rng.randint(1, 5) if weighted else 2 for _ in sources]
        costs = {(0, 0, 0, 0): 0}
        for job in sorted(range(12), key=lambda job: length[job] / weight[job]):
            before, costs = costs, defaultdict(lambda: math.inf)
            for loads, cost in before.items():
                for node in sources[job]:
                    more = tuple(it + length[job] * (at == node) for at, it in enumerate(loads))
                    costs[more] = min(costs[more], cost + weight[job] * more[node])
        plan = schedule(Jobs.from_transfers(sources, range(10, 22), length, weight=weight))
        least = min(costs.values())
        assert 0.93 * least <= plan.lower_bound <= least, seed
        assert 0.8 * min(map(max, costs)) <= plan.makespan_bound <= min(map(max, costs)), seed


def test_the_end_is_bounded_by_the_nodes_that_some_jobs_cannot_avoid():
    sources = [["a", "b"]] * 10 + [["b", "c", "d", "e"]] * 4
    assert schedule(Jobs.from_transfers(sources, range(14), [3] * 14)).makespan_bound == 15


def test_a_time_is_met_or_refused_over_all_choices():
    jobs = Jobs.from_transfers({"a", "b"}, {"x", "y"}, [3, 3, 2, 2, 2])
    assert schedule(jobs).makespan == 7
    assert schedule(jobs, finish_by=6).makespan == 6
    with pytest.raises(InputError, match="no plan can end before 6"):
        schedule(jobs, finish_by=5)


def test_an_early_end_and_a_low_cost_go_together():
    jobs = replicas(1500)
    cheap, early = schedule(jobs), schedule(jobs, finish_by="earliest")
    assert cheap.gap < 0.01
    assert early.makespan <= 1.02 * early.makespan_bound
    assert early.cost <= 1.05 * cheap.cost


def test_a_slow_node_gets_its_share_and_its_own_overhead():
    speeds = {"old": 100, "fast": 3, "slow": 1}
    jobs = Jobs.from_transfers({"old"}, {"fast", "slow"}, [6] * 40, bandwidth=speeds)
    assert Counter(schedule(jobs, finish_by="earliest").target) == {"fast": 30, "slow": 10}
    late = Jobs.from_transfers(
        ["old"], {"fast", "slow"}, [6], bandwidth=speeds, overhead={"fast": 9}
    )
    assert (ends_of(plan := schedule(late)), plan.makespan) == ([("old", "slow")], 6)


@pytest.mark.parametrize("vacates", [None, "source"])
def test_tight_disks_are_filled_and_never_overfilled(vacates):
    rng = np.random.default_rng(0)
    size, home = rng.integers(1, 100, 400), rng.integers(10, size=400)
    shares = np.bincount(rng.integers(10, size=400), size)
    free = dict(enumerate([60] * 10 if vacates else (shares + 2).tolist()))
    sources = home if vacates else home + 10
    options = {"size": size, "free_space": free, "vacates": vacates}
    targets = [[(node + step) % 10 for step in (1, 2, 5)] for node in home.tolist()]
    if vacates:
        options["free_space"] = dict.fromkeys(range(10), 150)
    plan = schedule(Jobs.from_transfers(sources, targets, size, **options))
    assert sumcolor.check(
        Jobs.from_transfers(sources, plan.target, size, **options), plan.start
    ).valid
    assert min(plan.least_free.values()) >= 0


def test_the_source_that_is_chosen_makes_the_room():
    options = {"size": [5, 5], "free_space": {"a": 0, "b": 0}, "vacates": "source"}
    plan = schedule(Jobs.from_transfers([["a", "b"], "x"], ["y", "b"], [4, 1], **options))
    assert (ends_of(plan), plan.start.tolist()) == ([("b", "y"), ("x", "b")], [0, 4])


def test_cannot_fit_is_said_only_with_a_proof():
    def refusal(size, free):
        jobs = Jobs.from_transfers({"old"}, {"a", "b"}, size, size=size, free_space=free)
        with pytest.raises(NoRoom) as caught:
            schedule(jobs)
        more = {node: free + caught.value.shortfall.get(node, 0) for node in "ab"}
        schedule(Jobs.from_transfers({"old"}, {"a", "b"}, size, size=size, free_space=more))
        return str(caught.value)

    assert "cannot fit" in refusal([2] * 101, 100)
    assert "cannot fit" in refusal([2] * 50 + [101], 100)
    assert "found no order" in refusal([2] * 101, 101)


@pytest.mark.parametrize("finish_by", [None, "earliest"])
def test_the_thread_count_changes_nothing(finish_by):
    for jobs in replicas(20), replicas(600, weight=np.arange(600) % 7):
        one, four = (schedule(jobs, finish_by=finish_by, threads=count) for count in (1, 4))
        assert (ends_of(one), one.to_dict()) == (ends_of(four), four.to_dict())
        assert one.lower_bound == four.lower_bound


def test_wide_sets_are_sampled_and_still_keep_all_nodes_busy():
    rng = np.random.default_rng(0)
    sources, length = rng.integers(100, size=(15_000, 3)), rng.integers(1, 1000, 15_000)
    plan = schedule(Jobs.from_transfers(sources, set(range(100)), length), finish_by="earliest")
    assert (plan.source != plan.target).all()
    assert plan.gap < 0.02
    assert plan.makespan < 1.02 * plan.makespan_bound


@pytest.mark.parametrize("time_limit", [0, 0.2])
def test_progress_shows_no_bound_of_a_single_choice(time_limit):
    jobs, bounds = replicas(200, release=np.arange(200) * 10), [0]
    plan = schedule(jobs, time_limit=time_limit, progress=lambda *report: bounds.append(report[2]))
    assert max(bounds) <= plan.lower_bound
    plain = Jobs.from_transfers(plan.source, plan.target, jobs.length, release=jobs.release)
    assert sumcolor.check(plain, plan.start).valid


def test_ctrl_c_keeps_the_best_so_far():
    def stop(*_):
        raise KeyboardInterrupt

    with pytest.raises(sumcolor.Interrupted) as caught:
        schedule(replicas(300), time_limit=600, progress=stop)
    assert len(caught.value.result.target) == 300


def test_cells_may_mix_names_and_sets_and_a_tuple_is_a_name():
    sources = [("rack", 1), [("rack", 1), "b"], {"b"}, frozenset("bc"), np.array(["c"])]
    plan = schedule(pickle.loads(pickle.dumps(Jobs.from_transfers(sources, {"b", "x"}, [1] * 5))))
    assert [plan.source[job] for job in (0, 2, 4)] == [("rack", 1), "b", "c"]
    assert plan.columns()["target"][2] == "x"
    assert Jobs.from_transfers([["a"]], [["b", "b"]], [1])._choice is None
    assert ends_of(schedule(Jobs.from_transfers([["a"], ["a", "b"]], {"a"}, [1, 1]))) == [
        ("a", "a"),
        ("b", "a"),
    ]


def test_a_frozenset_in_a_graph_is_a_node():
    graph = nx.Graph([(frozenset("ab"), frozenset("cd"))])
    assert ends_of(schedule(Jobs.from_edges(graph))) == list(graph.edges)


@pytest.mark.parametrize(
    ("source", "target", "options", "complaint"),
    [
        (["a", []], {"x"}, {}, r"source\[1\] is empty"),
        (["a", "b"], set(), {}, r"target\[0\] is empty"),
        (["a", ["b", ["c"]]], {"x"}, {}, r"source\[1\] has a member that .* not hashable"),
        (["a", "b"], [["x"], ["y", math.nan]], {}, r"target\[1\] has a member that is nan"),
        (["a", math.nan], {"x", "y"}, {}, r"source\[1\] is nan"),
        (["a", "b"], [["x", "y"]], {}, "target has 1"),
        (["a", "a"], {"x", "y", "z"}, {"bandwidth": dict.fromkeys("axy", 1)}, "no value for 'z'"),
    ],
)
def test_bad_cells_are_named(source, target, options, complaint):
    with pytest.raises(InputError, match=complaint):
        Jobs.from_transfers(source, target, [1, 1], **options)


def test_no_jobs_have_an_empty_plan():
    with warnings.catch_warnings(action="error"):
        assert schedule(Jobs.from_transfers([], {"x", "y"}, [])).cost == 0


@pytest.mark.parametrize("solver", [sumcolor.sg, sumcolor.schedule_preemptive])
def test_the_published_algorithms_refuse_a_choice(solver):
    with pytest.raises(InputError, match="cannot honour a choice of nodes; use schedule"):
        solver(replicas(5))
