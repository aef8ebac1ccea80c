from .results import Plan, PreemptivePlan
from .run import SolverCall
from .scheduling import Jobs

__all__ = ["preempting", "sorted_greedy"]

def sorted_greedy(jobs: Jobs, beta: int | None, run: SolverCall) -> Plan: ...
def preempting(jobs: Jobs, run: SolverCall) -> PreemptivePlan: ...
