"""Section 3.1 of the paper, one color at a time."""

from fractions import Fraction

import networkx as nx


def by_ratio(case):
    """The jobs that take time, by length over weight, ties in input order."""

    def ratio(job):
        weight = case.weight[job]
        return Fraction(case.length[job]) / Fraction(weight) if weight else float("inf")

    return sorted((job for job, length in enumerate(case.length) if length), key=ratio)


def greedy_set(limits, active, candidates):
    """The active jobs, and then each candidate that still fits."""
    chosen = set(active)
    for job in candidates:
        if all(len(members & chosen) < room for members, room in limits[job]):
            chosen.add(job)
    return chosen


def limits_by_job(case):
    groups = [(set(members), room) for members, room in case.groups()]
    return [[group for group in groups if job in group[0]] for job in range(len(case.length))]


def colors_given(case, need, is_active):
    """Each job's colors, from 0, when it needs `need(job)` and is active by `is_active`."""
    limits, left = limits_by_job(case), by_ratio(case)
    colors = [[] for _ in case.length]
    color = 0
    while left:
        active = [job for job in left if is_active(job, len(colors[job]))]
        others = [job for job in left if job not in active and case.release[job] <= color]
        for job in greedy_set(limits, active, others):
            colors[job].append(color)
        left = [job for job in left if len(colors[job]) < need(job)]
        color += 1
    return colors


def sg_starts(case, beta):
    length = case.length
    colors = colors_given(
        case, lambda job: (beta + 1) * length[job], lambda job, had: had > beta * length[job]
    )
    return [got[-x] if x else r for got, x, r in zip(colors, length, case.release, strict=True)]


def largest_claw(graph):
    """The most neighbors of one vertex of which no two are adjacent; at least 1."""
    others = (nx.complement(graph.subgraph(graph[vertex])) for vertex in graph)
    return max([1, *(nx.max_weight_clique(other, weight=None)[1] for other in others)])
