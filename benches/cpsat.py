"""The plain no-overlap model, solved by OR-Tools."""

from collections import defaultdict

import pytest

WORKERS = 8


def least_cost(length, weight, release, groups, time_limit):
    """The best cost that CP-SAT finds, or `None`. No two jobs of a group may overlap."""
    return cost_and_bound(length, weight, release, groups, time_limit)[0]


def cost_and_bound(length, weight, release, groups, time_limit):
    cp_model = pytest.importorskip("ortools.sat.python.cp_model")
    model = cp_model.CpModel()
    horizon = max(release) + sum(length)
    starts = [model.new_int_var(earliest, horizon, "") for earliest in release]
    spans = [
        model.new_fixed_size_interval_var(start, size, "")
        for start, size in zip(starts, length, strict=True)
    ]
    for group in groups:
        model.add_no_overlap([spans[job] for job in group])
    model.minimize(sum(w * (s + p) for w, s, p in zip(weight, starts, length, strict=True)))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.num_workers = WORKERS
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return round(solver.objective_value) if found else None, round(solver.best_objective_bound)


def by_node(source, target):
    """The transfers of each node."""
    groups = defaultdict(set)
    for job, ends in enumerate(zip(source, target, strict=True)):
        for node in ends:
            groups[node].add(job)
    return list(groups.values())
