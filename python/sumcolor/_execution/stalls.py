"""Which running jobs get nowhere, and what is known of why."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from .._messages import counted, quoted
from .._report.words import seconds
from .._secrets import masked
from .backends.interface import Report
from .job_states import JobStates
from .midway import span
from .sitting import Sitting

# A cluster's statistics lag by seconds, and a move may take as long to get going.
_SECONDS_WITHOUT_PROGRESS = 60.0
# Real times scatter by a factor of two, and starting a small job can take longer than the job.
_FAR_OVERDUE, _LEAST_SECONDS_OVERDUE = 4.0, 30.0


@dataclass(frozen=True)
class Stall:
    job: int
    id: str
    since: float
    """In the runner's seconds."""
    cause: str


class Stalls:
    """Only running jobs are judged, so no wait for a pause, a release or a slot is a stall."""

    def __init__(self, sitting: Sitting, states: JobStates) -> None:
        self._sitting, self._states = sitting, states
        self.found: dict[int, Stall] = {}
        self._last_queued: dict[int, float] = {}

    def look(self, now: float, report: Report) -> None:
        states, found = self._states, {}
        queued = self._last_queued | dict.fromkeys([*report.queued, *report.stuck], now)
        self._last_queued = queued = {
            job: at for job, at in queued.items() if job in states.running
        }
        for job, began in states.running.items():
            turn = max(began, queued.get(job, began))
            if job in report.stuck:
                found[job] = now, "it cannot end"
            elif (since := states.last_progress(job)) is not None:
                if now - (since := max(since, turn)) >= _SECONDS_WITHOUT_PROGRESS:
                    found[job] = since, "it makes no progress"
                    states.set_aside(job)
            elif (elapsed := now - max(states.last_news(job), turn)) >= _LEAST_SECONDS_OVERDUE:
                expected = states.expected_in_all(job)
                if elapsed >= max(_FAR_OVERDUE * expected, expected + _LEAST_SECONDS_OVERDUE):
                    due = now - elapsed + expected
                    found[job] = due, f"it was to take about {seconds(expected)}"
        nodes = {job: self._nodes_of(job) for job in found}
        crowds = Counter(node for each in nodes.values() for node in each)
        former, self.found = self.found, {}
        for job, (since, symptom) in found.items():
            known = report.stuck.get(job) or report.causes.get(job) or report.hold
            node = max(nodes[job], key=crowds.__getitem__, default="")
            if known is None and crowds[node] > 1:
                known = f"{quoted(node)} has {counted(crowds[node], 'stalled job')}"
            cause = masked(symptom if known is None else f"{symptom}; {known}")
            since = former[job].since if job in former else since
            self.found[job] = Stall(job, self._sitting.work.id(job), since, cause)

    def _nodes_of(self, job: int) -> list[str]:
        if (holdings := self._sitting.work.jobs._holdings) is None:
            return []
        codes = holdings.codes[span(holdings, job)]
        return list(dict.fromkeys(map(str, holdings.names[codes].tolist())))
