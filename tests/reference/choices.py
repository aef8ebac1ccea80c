"""Tiny transfers with a choice of nodes, and their optima by exhaustive search."""

import itertools
import math
import random
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

import sumcolor


@dataclass
class Offer:
    """`options` are the keywords of `Jobs.from_transfers`, with every column given."""

    sources: list
    targets: list
    length: list
    options: dict

    def jobs(self, ends=None):
        columns = zip(*ends, strict=True) if ends else (self.sources, self.targets)
        options = dict(self.options)
        if ends:
            used = set(itertools.chain(*ends))
            for name, value in self.options.items():
                if isinstance(value, dict):
                    options[name] = {node: it for node, it in value.items() if node in used}
        return sumcolor.Jobs.from_transfers(*map(list, columns), self.length, **options)

    def pairs(self, job):
        pairs = set(itertools.product(self.sources[job], self.targets[job]))
        return sorted(pair for pair in pairs if pair[0] != pair[1] or len(pairs) == 1)

    def choices(self):
        return itertools.product(*map(self.pairs, range(len(self.length))))

    def links(self, source, target):
        return {(source, "out"), (target, "in")} if self.options["duplex"] else {source, target}

    def slots(self, link):
        return self.options["slots"][link[0] if self.options["duplex"] else link]

    def vacated(self, job, source):
        vacates = self.options.get("vacates")
        return source if vacates == "source" else vacates and vacates[job]

    def cost(self, finish):
        last, weight = {}, {}
        for job, time in finish.items():
            group = self.options["group"][job] if "group" in self.options else job
            last[group] = max(last.get(group, 0), time)
            weight[group] = max(weight.get(group, 0), Fraction(self.options["weight"][job]))
        return sum(weight[group] * last[group] for group in last)


def random_offer(seed, size, *, space=False, bandwidth=False):
    """It has lengths and weights of 0, and nodes that both send and receive."""
    rng = random.Random(seed)
    nodes = list("abcde"[: rng.randint(3, 5)])
    senders, receivers = (nodes[:2], nodes[2:]) if rng.random() < 0.4 else (nodes, nodes)

    def column(values, chance, usual):
        return rng.choices(values, k=size) if rng.random() < chance else [usual] * size

    def sets(of):
        return [rng.sample(of, min(rng.choice([1, 2, 2]), len(of))) for _ in range(size)]

    sources, targets = sets(senders), sets(receivers)
    used = sorted(set(itertools.chain(*sources, *targets)))
    scale = rng.choice([1, 1, 0.3])
    most_slots = rng.choice([1, 1, 2])
    options = {
        "weight": column([0, 1, 2, 5], 0.4, 1),
        "release": [scale * time for time in column([0, 2, 7], 0.3, rng.choice([0, 0, 100]))],
        "slots": {node: rng.randint(1, most_slots) for node in used},
        "duplex": rng.random() < 0.3,
        "max_parallel": rng.choice([None, None, None, 1, 2]),
        "after": [
            [rng.randrange(job)] if job and rng.random() < 0.15 else [] for job in range(size)
        ],
    }
    if rng.random() < 0.25:
        options["group"] = rng.choices(range(rng.randint(1, 3)), k=size)
    if space:
        options["size"] = rng.choices([0, 2, 3, 4, 5, 6], k=size)
        options["free_space"] = {node: rng.randint(-2, 8) for node in used}
        options["vacates"] = rng.choice([None, "source", "source", rng.choices(used, k=size)])
    if bandwidth:
        options["bandwidth"] = {node: rng.choice([1, 1, 2, 10]) for node in used}
        options["rate"] = rng.choice([None, 0.7, {node: rng.choice([0.5, 3]) for node in used}])
        options["overhead"] = rng.choice([0, 0.5, {node: rng.choice([0, 2]) for node in used}])
        options["slots"] = rng.choice([None, options["slots"]])
    length = [scale * time for time in rng.choices([0, 1, 2, 2, 3, 5, 7, 12], k=size)]
    return Offer(sources, targets, length, options)


def optima(offer):
    """The least cost and the earliest end, for fixed lengths. Both are infinite if nothing fits."""
    best = [math.inf, math.inf]
    length, release = (list(map(Fraction, it)) for it in (offer.length, offer.options["release"]))
    if all(time.denominator == 1 for time in length + release):
        length, release = list(map(int, length)), list(map(int, release))

    def fits(job, ends, at, placed):
        running = [nodes for nodes, start, finish in placed.values() if start <= at < finish]
        held = Counter(link for nodes in running for link in offer.links(*nodes))
        has_slots = all(held[link] < offer.slots(link) for link in offer.links(*ends))
        if length[job] and not (has_slots and len(running) != offer.options["max_parallel"]):
            return False
        if "free_space" not in offer.options or not (size := offer.options["size"])[job]:
            return True
        left = offer.options["free_space"][ends[1]]
        for other, ((source, target), _, finish) in placed.items():
            left -= size[other] * (target == ends[1])
            left += size[other] * (offer.vacated(other, source) == ends[1] and finish <= at)
        return size[job] <= left

    def extend(placed, last_start):
        finish = {job: times[2] for job, times in placed.items()}
        cost, end = offer.cost(finish), max(finish.values(), default=0)
        if cost >= best[0] and end >= best[1]:
            return
        if len(placed) == len(length):
            best[:] = min(best[0], cost), min(best[1], end)
        for job, before in enumerate(offer.options["after"]):
            if job in placed or not all(other in placed for other in before):
                continue
            ready = max(last_start, release[job], *(finish[other] for other in before))
            times = sorted({ready} | {time for time in finish.values() if time > ready})
            for ends in offer.pairs(job):
                for at in itertools.islice((at for at in times if fits(job, ends, at, placed)), 1):
                    extend({**placed, job: (ends, at, at + length[job])}, at)

    extend({}, 0)
    return tuple(best)
