"""What the checker finds."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Verdict:
    """Whether a plan keeps its limits, and its figures, which leave out any job that it lacks.

    Attributes
    ----------
    cost, makespan, mean_flow_time
        As for a `Schedule`.
    fault_count
        How many faults there are.
    faults
        The first few of each kind, in words.
    """

    __module__ = "sumcolor"

    cost: int | float
    makespan: int | float
    mean_flow_time: float
    fault_count: int
    faults: list[str]

    @property
    def valid(self) -> bool:
        """Whether there is no fault."""
        return self.fault_count == 0

    def __bool__(self) -> bool:
        """Otherwise `assert check(jobs, plan)` could never fail."""
        return self.valid
