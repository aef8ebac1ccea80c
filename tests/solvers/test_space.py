"""Plans and runs under free space, against a search through all orders."""

import heapq
import itertools
import math
import random
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest

import sumcolor
from sumcolor._errors import NoRoom


@dataclass(frozen=True, eq=False)
class Case:
    source: list
    target: list
    size: list
    vacates: list
    free: dict
    after: list
    length: list
    options: dict

    def jobs(self):
        return sumcolor.Jobs.from_transfers(
            self.source,
            self.target,
            self.length,
            size=self.size,
            vacates=self.vacates,
            free_space=self.free,
            after=self.after,
            **self.options,
        )

    def with_more(self, more):
        return replace(self, free={it: free + more.get(it, 0) for it, free in self.free.items()})

    def left(self, node, started, done):
        taken = sum(self.size[job] for job in started if self.target[job] == node)
        given = sum(self.size[job] for job in done if self.vacates[job] == node)
        return self.free.get(node, math.inf) - taken + given

    def has_room(self, job, started, done):
        return not self.size[job] or self.left(self.target[job], started, done) >= self.size[job]

    def has_order(self, without=()):
        jobs = frozenset(range(len(self.size))) - set(without)

        @cache
        def completes(done):
            can_go = (
                job
                for job in jobs - done
                if done >= set(self.after[job]) and self.has_room(job, done, done)
            )
            return done == jobs or any(completes(done | {job}) for job in can_go)

        return completes(frozenset())

    def optimum(self):
        """The least cost and the least end, for one slot. Each comes from some order of starts."""
        costs, ends = [], []
        for order in itertools.permutations(range(len(self.size))):
            finish, now = {}, 0
            for job in order:
                nodes = {self.source[job], self.target[job]}
                waits = [it for it in finish if nodes & {self.source[it], self.target[it]}]
                if not set(self.after[job]) <= finish.keys():
                    break
                now = max([now, *(finish[it] for it in [*waits, *self.after[job]])])
                for now in sorted({now, *(end for end in finish.values() if end > now)}):  # noqa: B020
                    if self.has_room(job, finish, [it for it in finish if finish[it] <= now]):
                        finish[job] = now + self.length[job]
                        break
                else:
                    break
            else:
                costs.append(sum(finish.values()))
                ends.append(max(finish.values()))
        return min(costs), min(ends)


def drawn(seed, count, *, plain=False):
    """Mostly with an end that just fits, so that the order decides."""
    rng = random.Random(seed)
    nodes = range(rng.randint(2, 2 + int(count**0.6)))
    source, target = ([rng.choice(nodes) for _ in range(count)] for _ in "st")
    size = [int(rng.lognormvariate(2, 1)) for _ in range(count)]
    vacates = [rng.choice([it] * 8 + [None, rng.choice(nodes)]) for it in source]
    after = [
        rng.sample(range(job), 1) if job and seed % 3 == 0 and rng.random() < 0.2 else []
        for job in range(count)
    ]
    case = Case(source, target, size, vacates, dict.fromkeys(nodes, 0), after, [], {})
    every = range(count)
    spare = rng.choice([3, 15, 40])
    free = {it: rng.randint(0, spare) - case.left(it, every, every) for it in nodes}
    free = {
        it: room if rng.random() < 0.3 else max(room, rng.randint(0, spare))
        for it, room in free.items()
    }
    if plain:
        return replace(case, free=free, length=[it + 1 for it in size])
    options = {
        "slots": rng.choice([1, 1, 2, 50]),
        "duplex": rng.random() < 0.3,
        "max_parallel": rng.choice([None, None, 2]),
        "weight": rng.choice([None, [rng.randint(0, 4) for _ in every]]),
        "release": rng.choice([None, [rng.randint(0, 30) for _ in every]]),
        "group": rng.choice([None, None, [rng.randrange(rng.choice([1, 3])) for _ in every]]),
    }
    if seed % 5 == 0:
        options |= {
            "bandwidth": 3.0,
            "overhead": rng.choice([0, 0.5]),
            "rate": rng.choice([None, 1]),
        }
    scale = rng.choice([1, 0.1])
    length = [rng.choice([it, it, it, rng.randint(0, 3)]) * scale for it in size]
    return replace(case, free=free, length=length, options=options)


def assert_fits(case, plan):
    assert sumcolor.check(case.jobs(), plan).valid
    least = dict(case.free)
    for job, now in enumerate(plan.start):
        if case.size[job]:
            node = case.target[job]
            left = case.left(
                node, np.flatnonzero(plan.start <= now), np.flatnonzero(plan.finish <= now)
            )
            assert left >= 0
            least[node] = min(least[node], left)
    assert plan.least_free == least


@pytest.mark.filterwarnings("ignore::sumcolor._solvers.schedule.LateWarning")
@pytest.mark.parametrize("first", range(0, 240, 60))
def test_there_is_a_plan_exactly_if_an_order_fits(first):
    planned = 0
    for seed in range(first, first + 60):
        case = drawn(seed, 1 + seed % 8)
        finish_by = [None, None, "earliest"][seed // 3 % 3]
        if case.has_order():
            assert_fits(case, sumcolor.schedule(case.jobs(), finish_by=finish_by))
            planned += 1
            continue
        with pytest.raises(NoRoom, match="cannot fit") as refusal:
            sumcolor.schedule(case.jobs(), finish_by=finish_by)
        assert case.has_order(without=refusal.value.left_out), seed
        assert case.with_more(refusal.value.shortfall).has_order(), seed
    assert 20 < planned < 60


def test_both_bounds_hold_and_tiny_plans_are_near_the_optimum():
    excess = []
    for seed in range(80):
        case = drawn(seed, 5, plain=True)
        if case.has_order():
            cost, end = case.optimum()
            plan = sumcolor.schedule(case.jobs())
            assert plan.lower_bound <= cost <= plan.cost
            assert plan.makespan_bound <= end <= plan.makespan
            excess.append(plan.cost / cost - 1)
    assert len(excess) > 30
    assert np.mean(excess) < 0.005


@pytest.mark.parametrize("seed", range(12))
def test_larger_plans_fit_with_the_space_that_is_said_to_do(seed):
    case = drawn(seed, 60)
    try:
        sumcolor.Dispatcher(case.jobs(), plan=np.zeros(60))
    except NoRoom as error:
        case = case.with_more(error.shortfall)
    assert_fits(case, sumcolor.schedule(case.jobs(), finish_by="earliest" if seed % 2 else None))


def run_badly(case, seed, plan, abandons):
    """Durations are random and jobs fail. Returns the jobs that were done, and those given up."""
    rng = random.Random(seed)
    dispatcher = sumcolor.Dispatcher(case.jobs(), plan=plan)
    now, running, started, done, lost = 0.0, [], set(), set(), set()
    while dispatcher.is_active():
        for job in dispatcher.ready(now):
            assert job in started or case.has_room(job, started, done)
            assert job not in lost | done
            assert done >= set(case.after[job])
            started.add(job)
            heapq.heappush(running, (now + rng.expovariate(0.2), job))
        wake = dispatcher.wake_at
        assert running or wake is not None, "stuck"
        if wake is not None and (not running or wake < running[0][0]):
            now = wake
            continue
        now, job = heapq.heappop(running)
        if (luck := rng.random()) < abandons:
            lost |= {job, *dispatcher.abandon(job, now)}
        elif luck < 0.3:
            assert dispatcher.failed(job, now) == []
        else:
            dispatcher.done(job, now)
            done.add(job)
    return done, lost


@pytest.mark.parametrize("abandons", [0, 0.05])
def test_a_run_neither_overfills_nor_gets_stuck_whatever_the_plan(abandons):
    runs = 0
    for seed in range(200):
        count = 1 + seed % 40
        case = drawn(seed, count)
        try:
            done, lost = run_badly(
                case, seed, random.Random(seed).choices(range(50), k=count), abandons
            )
        except NoRoom:
            continue
        assert done ^ lost == set(range(count)), seed
        assert abandons or not lost
        runs += 1
    assert runs > 60


def swap(free, **options):
    return sumcolor.Jobs.from_transfers(
        ["a", "b"], ["b", "a"], [5, 3], size=[5, 3], vacates="source", free_space=free, **options
    )


def test_space_that_is_freed_at_a_moment_is_taken_at_that_moment():
    plan = sumcolor.schedule(swap({"a": 0, "b": 5, "idle": 7}, slots=2))
    assert plan.to_dict() == {0: (0, 5), 1: (5, 8)}
    assert plan.least_free == {"a": 0, "b": 0, "idle": 7}
    assert plan.guarantee is None


def test_a_refusal_names_the_nodes_and_the_space_that_would_do():
    with pytest.raises(sumcolor.InputError, match=r"cannot fit.*1 node \(1 on 'b'\)"):
        sumcolor.schedule(swap({"a": 0, "b": 4}))


def test_abandoning_a_job_gives_up_only_those_without_room():
    jobs = sumcolor.Jobs.from_transfers(
        ["a", "c", "c"],
        ["b", "a", "a"],
        [1, 9, 9],
        size=[5, 5, 1],
        vacates="source",
        free_space={"a": 1},
    )
    dispatcher = sumcolor.Dispatcher(jobs)
    assert dispatcher.ready(0) == [0]
    assert dispatcher.abandon(0, 1) == [1]
    assert dispatcher.ready(100) == [2]


def test_completed_and_running_jobs_have_taken_their_space():
    jobs = swap({"a": 0, "b": 5}, slots=2)
    assert sumcolor.Dispatcher(jobs, completed=[0]).ready(0) == [1]
    dispatcher = sumcolor.Dispatcher(jobs, running=[0])
    assert dispatcher.ready(100) == []
    dispatcher.done(0, 100)
    assert dispatcher.ready(100) == [1]


def test_decimal_sizes_add_up_as_written():
    def copies(free):
        return sumcolor.Jobs.from_transfers(
            ["a", "a"], ["b", "b"], [1, 1], size=[0.1, 0.2], free_space=free
        )

    assert sumcolor.schedule(copies(0.3)).least_free == {"a": 0.3, "b": 0}
    with pytest.raises(NoRoom):
        sumcolor.schedule(copies(0.2999999))


def test_the_result_does_not_depend_on_the_threads():
    jobs = drawn(4, 200, plain=True)
    jobs = replace(jobs, free={it: free + 60 for it, free in jobs.free.items()}).jobs()
    one, three = (sumcolor.schedule(jobs, threads=threads) for threads in (1, 3))
    assert "an order that fits" in one.method
    assert one.to_dict() == three.to_dict()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"free_space": 5}, "free_space needs size"),
        ({"free_space": "5 gb", "size": [1]}, "write GB for powers of 1000"),
        ({"free_space": {"b": math.nan}, "size": [1]}, r"free_space\['b'\] is nan"),
        ({"free_space": 5, "size": [-1]}, "must not be negative"),
        ({"free_space": 5, "size": [2**61]}, "coarser unit"),
        ({"vacates": "a"}, "give 'source', or a node for each job"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(sumcolor.InputError, match=message):
        sumcolor.Jobs.from_transfers(["a"], ["b"], [1], **options)


def test_the_published_algorithms_refuse_free_space():
    with pytest.raises(sumcolor.InputError, match="cannot honour free_space"):
        sumcolor.sg(swap(5))
