"""The records by which others follow a sitting: its forecast, bytes, hold and stalls."""

from __future__ import annotations

from collections.abc import Mapping

from .job_states import JobStates
from .journal.history import LONGEST_SILENCE
from .journal.writing import timestamp
from .sitting import Sitting
from .stalls import Stall

# Records come less often as a sitting goes on, so that a journal of days stays short.
_SECONDS_BETWEEN_FORECASTS, _SECONDS_BETWEEN_BYTES = 10.0, 2.0


class Heartbeat:
    def __init__(self, sitting: Sitting, states: JobStates) -> None:
        self._sitting, self._states = sitting, states
        self._next_forecast = self._last_seen = 0.0
        self._told: tuple[str | None, set[int]] = None, set()

    def forecast_anew(self) -> None:
        self._next_forecast = 0.0

    def beat(self, now: float, hold: str | None, stalls: Mapping[int, Stall]) -> None:
        """A new hold or stall is recorded at once."""
        journal, states, id = self._sitting.journal, self._states, self._sitting.work.id
        if not journal.is_recording:
            return
        moment, news = timestamp(), (hold, set(stalls))
        if now >= self._next_forecast or hold != self._told[0]:
            self._next_forecast = now + _interval(now, _SECONDS_BETWEEN_FORECASTS)
            journal.note({"forecast": round(moment + states.seconds_left(now), 3)})
        wait = _interval(now, _SECONDS_BETWEEN_BYTES) if states.moved else LONGEST_SILENCE
        if news == self._told and now < self._last_seen + wait:
            return
        self._last_seen, self._told = now, news
        journal.note(
            {
                "seen": moment,
                "hold": hold,
                "moved": {id(job): round(count) for job, count in states.moved.items()},
                "stalled": {
                    each.id: {"since": round(moment - now + each.since, 3), "cause": each.cause}
                    for each in stalls.values()
                },
                "idle": round(states.seconds_idle, 3),
                "bytes_before": states.bytes_before,
            }
        )


def _interval(now: float, shortest: float) -> float:
    return min(max(now / 100, shortest), LONGEST_SILENCE)
