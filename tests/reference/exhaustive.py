"""Tiny problems with any mix of features, and a search of their plans in exact fractions.

Only `Tiny.jobs` touches the package.
"""

import itertools
import random
from dataclasses import dataclass

import networkx as nx

import sumcolor
from reference.schedules import exact
from reference.sharing import play

NODES = range(3)


@dataclass
class Tiny:
    """Transfers between `ends`, or a graph of `edges`. Slots and bandwidth go by link."""

    length: list
    weight: list
    release: list
    group: list | None
    after: list
    ends: list | None = None
    edges: list | None = None
    duplex: bool = False
    slots: dict | None = None
    max_parallel: int | None = None
    bandwidth: dict | None = None
    rate: float | None = None
    overhead: float = 0

    def jobs(self):
        names = ("length", "weight", "release", "group", "after")
        columns = {name: getattr(self, name) for name in names}
        if self.edges is not None:
            graph = nx.empty_graph(len(self.length))
            graph.add_edges_from(self.edges)
            return sumcolor.Jobs.from_conflicts(graph, **columns)
        for name in ("duplex", "max_parallel", "rate", "overhead"):
            columns[name] = getattr(self, name)
        for name in ("slots", "bandwidth"):
            columns[name] = by_link = getattr(self, name)
            if by_link and self.duplex:
                columns[name] = {v: {way: by_link[v, way] for way in ("in", "out")} for v in NODES}
        return sumcolor.Jobs.from_transfers(*zip(*self.ends, strict=True), **columns)

    def links(self):
        return [{(u, "out"), (v, "in")} if self.duplex else {u, v} for u, v in self.ends]

    def limits(self):
        """Each limit, as the jobs that it counts and how many of them may run at once."""
        if self.edges is not None:
            return [(pair, 1) for pair in self.edges]
        jobs, links = range(len(self.length)), self.links()
        default = len(jobs) if self.bandwidth else 1
        limits = [
            ([job for job in jobs if link in links[job]], (self.slots or {}).get(link, default))
            for link in set().union(*links)
        ]
        return [*limits, (jobs, self.max_parallel or len(jobs))]

    def finishes(self, start):
        """`start` and the result map some of the jobs to their times."""
        if self.bandwidth is None:
            return {job: at + exact(self.length[job]) for job, at in start.items()}
        count, links = len(start), self.links()
        flows = [self.length[job] for job in start], [links[job] for job in start]
        ends = play(
            start.values(), *flows, self.bandwidth, [self.rate] * count, [self.overhead] * count
        )
        return dict(zip(start, ends, strict=True))

    def is_valid(self, start, finish, slack=0):
        """Whether these jobs keep all rules, if each may finish `slack` late."""
        return (
            all(at >= self.release[job] for job, at in start.items())
            and all(
                start[job] >= finish[first] - slack for job in start for first in self.after[job]
            )
            and all(
                sum(job in start and start[job] <= now < finish[job] - slack for job in jobs)
                <= room
                for jobs, room in self.limits()
                for now in start.values()
            )
        )

    def cost(self, finish):
        groups = {}
        for job, label in enumerate(self.group or [None] * len(finish)):
            groups.setdefault(job if label is None else label, []).append(job)
        return sum(
            exact(max(self.weight[job] for job in jobs)) * max(finish[job] for job in jobs)
            for jobs in groups.values()
        )


def random_tiny(seed, size, features):
    rng = random.Random(f"{seed} {sorted(features)}")

    def amount(*choices):
        return rng.choice(choices) * (rng.uniform(0.3, 1.3) if "floats" in features else 1)

    jobs, shuffled = range(size), rng.sample(range(size), size)
    lengths = (0, 0, 1, 3, 7) if "zeros" in features else rng.choice([(1, 2, 3, 5, 12), (2,)])
    weights, labels = rng.choice([(1,), (0, 1, 2, 5)]), rng.choice([["a"], ["a", "b", None]])
    tiny = Tiny(
        length=[amount(*lengths) for _ in jobs],
        weight=[amount(*weights) for _ in jobs],
        release=[amount(0, 0, 1, 4) * ("releases" in features) for _ in jobs],
        group=[rng.choice(labels) for _ in jobs] if "groups" in features else None,
        after=[
            [
                j
                for j in shuffled[: shuffled.index(job)]
                if "after" in features and rng.random() < 0.4
            ]
            for job in jobs
        ],
    )
    if "graph" in features:
        tiny.edges = [pair for pair in itertools.combinations(jobs, 2) if rng.random() < 0.6]
        return tiny
    tiny.ends, tiny.duplex = [rng.choices(NODES, k=2) for _ in jobs], "duplex" in features
    links = list(itertools.product(NODES, ("in", "out")) if tiny.duplex else NODES)
    if "slots" in features:
        tiny.slots = {link: rng.choice([1, 2, 2, 3]) for link in links}
    if "max_parallel" in features:
        tiny.max_parallel = rng.choice([1, 2, 2])
    if "bandwidth" in features:
        tiny.bandwidth = {link: amount(1, 1, 2, 5) for link in links}
        tiny.rate, tiny.overhead = amount(0, 0, 0.5, 2) or None, amount(0, 0.5, 2)
    return tiny


def outcomes(tiny):
    """The cost and the end of each plan in which every job starts at some event.

    With fixed lengths these include a best plan for every aim. With bandwidth a best plan may start
    a job between events, so a bound that is at most what is found here may still be too high.
    """
    found, seen = set(), set()

    def extend(start, finish):
        if len(start) == len(tiny.length):
            found.add((tiny.cost(finish), max(finish.values())))
        now = max(start.values(), default=0)
        for job in set(range(len(tiny.length))) - start.keys():
            if not start.keys() >= set(tiny.after[job]):
                continue
            ready = max(now, exact(tiny.release[job]))
            events = {end - wait for end in finish.values() for wait in (0, exact(tiny.overhead))}
            for at in sorted({ready, *(at for at in events if at > ready)}):
                more = {**start, job: at}
                if tiny.is_valid(more, ends := tiny.finishes(more)):
                    if (key := frozenset(more.items())) not in seen:
                        seen.add(key)
                        extend(more, ends)
                    if tiny.bandwidth is None:
                        break

    extend({}, {})
    return found
