"""What the solvers give on each shape. Run as a module, it writes the baseline anew."""

import hashlib
import json
import warnings
from pathlib import Path

import numpy as np

import dispatching
import sumcolor
from regression import shapes
from sumcolor._core.waves import divide
from sumcolor._results.schedules import schedule_of
from sumcolor._solvers.running import solve
from sumcolor._systems.kafka.waves import Demands

BASELINE = Path(__file__).with_name("baseline.json")


def in_waves(jobs):
    """Pairs of jobs in up to 20 waves, which end within 2% of a single one."""
    bundle = np.arange(len(jobs), dtype=np.uint32) // 2
    demands = Demands(bundle, np.zeros(bundle[-1] + 1, np.uint8), len(jobs))
    found = solve(lambda run: divide(jobs._core, demands, 20, (0, 0.05), (0.02, False), run))
    return schedule_of(jobs, found.plan, "earliest")


def proved(answer):
    return {"cost": answer.cost, "lower_bound": answer.lower_bound}


def with_end(plan):
    return proved(plan) | {"end": plan.makespan}


def by_a_deadline(jobs):
    """The deadline is 3% after the bound on the makespan."""
    deadline = 1.03 * sumcolor.schedule(jobs, time_limit=0).makespan_bound
    with warnings.catch_warnings(action="ignore"):
        plan = sumcolor.schedule(jobs, finish_by=deadline)
    return proved(plan) | {"end": max(plan.makespan, deadline)}


def dispatched(columns):
    """A run in which each job takes 1.3 times its estimate, give or take 30%."""
    jobs = sumcolor.Jobs.from_transfers(**columns)
    real = (1.3 * jobs.length * np.random.RandomState(1).lognormal(0, 0.3, len(jobs))).tolist()
    dispatcher = sumcolor.Dispatcher(jobs, plan=sumcolor.schedule(jobs))
    if "bandwidth" in columns:
        ends = list(zip(columns["source"].tolist(), columns["target"].tolist(), strict=True))
        finish = dispatching.shared_finishes(dispatcher, ends, real, columns["bandwidth"], 0.3)
    else:
        finish = dispatching.finishes(dispatcher, real)
    return {"cost": float(np.dot(jobs.weight, finish))}


def answer(shape, problem):
    """The cost, and the bound and the end where the shape has them."""
    if shape in shapes.COLORING_SHAPES:
        return proved(sumcolor.color(problem))
    if shape in shapes.EARLIEST_SHAPES:
        return with_end(sumcolor.schedule(problem, finish_by="earliest"))
    if shape in shapes.DEADLINE_SHAPES:
        return by_a_deadline(problem)
    if shape in shapes.WAVE_SHAPES:
        return with_end(in_waves(problem))
    if shape in shapes.DISPATCH_SHAPES:
        return dispatched(problem)
    return proved(sumcolor.schedule(problem))


def published_answers(shape, problem):
    if shape in shapes.PLAIN_SHAPES:
        return [sumcolor.sg(problem).finish, sumcolor.schedule_preemptive(problem).finish]
    return [sumcolor.acs(problem).colors] if isinstance(problem, sumcolor.Intervals) else []


def figures(shape):
    """Totals over the shape's inputs, and a digest of the published algorithms' answers."""
    totals, digest = {}, hashlib.sha256()
    for problem in shapes.inputs(shape):
        for name, figure in answer(shape, problem).items():
            totals[name] = totals.get(name, 0) + figure
        for column in published_answers(shape, problem):
            # Single precision hides the last bit, in which processors' logarithms may differ.
            digest.update(column.astype("<f4").tobytes())
    return totals | {"published": digest.hexdigest()[:16]}


if __name__ == "__main__":
    baseline = {shape: figures(shape) for shape in shapes.SHAPES}
    BASELINE.write_text(json.dumps(baseline, indent=2) + "\n")
