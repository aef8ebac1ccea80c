"""Scheduling the slow, obvious way, on plain lists. Only `Case.jobs` touches the package."""

import itertools
import random
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction

import networkx as nx

import sumcolor


@dataclass
class Case:
    """Jobs that hold `resources`. With `edges`, they are a conflict graph instead."""

    length: list
    weight: list
    release: list
    resources: list | None = None
    slots: dict = field(default_factory=dict)
    max_parallel: int | None = None
    edges: list | None = None

    def jobs(self):
        columns = {"length": self.length, "weight": self.weight, "release": self.release}
        if self.edges is None:
            limits = {"slots": self.slots, "max_parallel": self.max_parallel}
            return sumcolor.Jobs(self.resources, **columns, **limits)
        graph = nx.empty_graph(len(self.length))
        graph.add_edges_from(self.edges)
        return sumcolor.Jobs.from_conflicts(graph, **columns)

    def groups(self):
        """Each limit, as the jobs that it counts and how many of them may run at once."""
        if self.edges is not None:
            return [([u, v], 1) for u, v in self.edges if u != v]
        users = defaultdict(list)
        for job, held in enumerate(self.resources):
            for name in set(held):
                users[name].append(job)
        groups = [(jobs, self.slots.get(name, 1)) for name, jobs in users.items()]
        if self.max_parallel is not None:
            groups.append((list(range(len(self.length))), self.max_parallel))
        return groups


def random_case(seed, size, *, graph=False, limits=False, releases=False, floats=False, nodes=4):
    """Includes lengths and weights of 0, and jobs with no resource."""
    rng = random.Random(seed)

    def column(choices):
        scale = (lambda: rng.uniform(0.1, 1.3)) if floats else (lambda: 1)
        return [rng.choice(choices) * scale() for _ in range(size)]

    case = Case(
        length=column([0, 1, 1, 2, 2, 3, 4, 5, 7, 12]),
        weight=column([0, 1, 1, 1, 2, 3, 5, 9] if rng.random() < 0.6 else [1]),
        release=column([0, 0, 1, 2, 4, 9] if releases else [0]),
    )
    if graph:
        density = rng.uniform(0.2, 0.9) * min(1, 20 / max(size, 1))
        pairs = itertools.combinations(range(size), 2)
        case.edges = [pair for pair in pairs if rng.random() < density]
        return case
    counts = [0, 1, 2, 2, 2, 2, 2, 3]
    case.resources = [rng.choices(range(nodes), k=rng.choice(counts)) for _ in range(size)]
    if limits:
        case.slots = {node: rng.choice([1, 2, 2, 3]) for node in range(nodes)}
        case.max_parallel = rng.choice([None, None, 1, 2, 3, nodes])
    return case


def exact(value):
    """Integers stay as they are, since they are many times quicker than fractions."""
    return value if isinstance(value, int | Fraction) else Fraction(value)


def exact_cost(case, finish):
    return sum(exact(w) * exact(end) for w, end in zip(case.weight, finish, strict=True))


def assert_valid(case, plan):
    """No early start and no limit exceeded, under exact comparison, and the cost is as stated."""
    start, finish = plan.start.tolist(), plan.finish.tolist()
    assert finish == [at + length for at, length in zip(start, case.length, strict=True)]
    for at, length, release in zip(start, case.length, case.release, strict=True):
        assert at >= release if length else at == release
    for members, room in case.groups():
        solid = [job for job in members if start[job] < finish[job]]
        events = sorted([(start[job], 1) for job in solid] + [(finish[job], -1) for job in solid])
        assert max(itertools.accumulate(step for _, step in events), default=0) <= room
    cost = exact_cost(case, finish)
    assert abs(Fraction(plan.cost) - cost) <= (
        0 if isinstance(plan.cost, int) else Fraction(cost, 10**12)
    )
    assert plan.lower_bound <= plan.cost


def optimum(case):
    """The least cost, as a fraction: every order, each job at the earliest time that it fits."""
    length, weight, release = (
        list(map(exact, column)) for column in (case.length, case.weight, case.release)
    )
    groups = case.groups()
    limits = [[group for group in groups if job in group[0]] for job in range(len(length))]

    def fits(job, at, spans):
        moments = [at] + [begin for begin, _ in spans.values() if at < begin < at + length[job]]
        return all(
            sum(other in spans and spans[other][0] <= moment < spans[other][1] for other in members)
            < room
            for members, room in limits[job]
            for moment in moments
        )

    def best(left, spans, last_start):
        costs = []
        for job in left:
            times = {release[job]} | {end for _, end in spans.values() if end > release[job]}
            at = next(at for at in sorted(times) if fits(job, at, spans))
            # Some optimum is built in order of its starts, so other orders can be passed over.
            if at >= last_start:
                rest = best(left - {job}, {**spans, job: (at, at + length[job])}, at)
                costs.append(weight[job] * (at + length[job]) + rest)
        return min(costs, default=float("inf") if left else 0)

    solid = {job for job, time in enumerate(length) if time}
    instant = sum(weight[job] * release[job] for job in range(len(length)) if job not in solid)
    return Fraction(best(solid, {}, 0) + instant)
