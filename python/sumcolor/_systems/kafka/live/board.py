"""Where the steps of one plan stand, and the means to act on them."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...._execution.backends.interface import Ended, Outcome
from .client import Client
from .lists import Lists
from .looking import LiveCluster
from .rates import IN, OUT, WITHIN, Rates, Which
from .record import Record
from .task import Change, Lessons, Step, Task


@dataclass(frozen=True)
class Means:
    """What lasts from one plan of a run to the next."""

    client: Client
    record: Record
    rates: Rates
    lists: Lists
    task: Task
    lessons: Lessons


@dataclass
class Running:
    is_answered: bool = True
    """Otherwise its request may have taken effect or not."""
    folder: str | None = None
    size: int = 0
    copied: int = 0
    since: float = field(default_factory=time.monotonic)
    unlisted_since: float | None = None
    """When it was first seen to be neither moving nor done."""


class Board:
    def __init__(self, steps: Sequence[Step], cluster: LiveCluster) -> None:
        self.steps = steps
        self.asked: list[int] = []
        """Submitted, and not yet sent."""
        self.running = {job: Running() for job, step in enumerate(steps) if step.is_under_way}
        self.holders = {step.name: set(cluster.partitions[step.name].old) for step in steps}
        """The brokers that each partition is on, unless somebody else has moved it."""
        self.left = len(steps)
        self.ended: list[Ended] = []
        self.notices: list[str] = []
        self.replan: str | None = None

    def end(self, job: int, outcome: Outcome, cause: str = "") -> None:
        """Whatever is neither done nor worth another try is for the next survey to sort out."""
        if self.running.pop(job, None) is None:
            self.asked.remove(job)
        self.ended.append(Ended(job, outcome, cause))
        self.left -= outcome is Outcome.DONE
        if outcome not in (Outcome.DONE, Outcome.FAILED):
            self.plan_again(f"{self.steps[job].id} did not come about")

    def plan_again(self, reason: str) -> None:
        self.replan = self.replan or reason

    def promised(self) -> Counter[tuple[int, str]]:
        """What the running moves have yet to copy, by broker and folder."""
        coming: Counter[tuple[int, str]] = Counter()
        for job, move in self.running.items():
            if move.folder is not None:
                coming[self.steps[job].target, move.folder] += max(move.size - move.copied, 0)
        return coming


def rates_for(step: Step, cluster: LiveCluster) -> set[Which]:
    """Any old replica may come to lead, and so to send."""
    if step.change is Change.LIST or step.name not in cluster.partitions:
        return set()
    needed = {(step.target, WITHIN)}
    if step.change is Change.COPY:
        needed = {(step.target, IN), *((at, OUT) for at in cluster.partitions[step.name].old)}
    return {(broker, key) for broker, key in needed if broker in cluster.brokers}
