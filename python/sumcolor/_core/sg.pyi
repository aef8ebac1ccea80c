from .results import Plan, PreemptivePlan
from .run import Run
from .scheduling import Jobs

__all__ = ["preempting", "sorted_greedy"]

def sorted_greedy(jobs: Jobs, beta: int | None, run: Run) -> Plan: ...
def preempting(jobs: Jobs, run: Run) -> PreemptivePlan: ...
