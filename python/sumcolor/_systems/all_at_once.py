"""How moves would go if a cluster were handed all of them together."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._problems.jobs import altered
from .._problems.limits import NO_LIMIT
from .._problems.stated_limits import Limits
from .._report.html.contents import Baseline
from .._report.html.plans import baseline
from .._results.schedules import Schedule, in_file_order

KAFKAS_RULE = (
    "All at once is a simulation of what Kafka does with a whole reassignment: it starts every "
    "move together, and they share each broker's throttle."
)


def all_at_once(rule: str, plan: Schedule, _: Limits) -> Baseline | None:
    jobs = plan._problem
    assert jobs._limits is not None
    slots = np.full_like(jobs._limits.slots, NO_LIMIT)
    limits = replace(jobs._limits, slots=slots, max_parallel=len(jobs))
    together = in_file_order(altered(jobs, limits=limits, space=None, dependencies=None))
    return baseline("all at once", rule, jobs, together.finish)
