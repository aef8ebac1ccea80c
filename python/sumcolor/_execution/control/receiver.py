"""The run's side: taking requests, recording the answers, and keeping the throttle as set."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from ..._errors import InputError
from ..._messages import option
from ..._report.words import clock, speed
from ..journal.writing import Journal
from .requests import Request, received

_SECONDS_BETWEEN_TRIES = 5.0


def no_throttle(_: float) -> bool:
    raise InputError(
        f"this run has no throttle; slow it down with {option('slots')} or {option('max_parallel')}"
    )


def in_words(settings: Mapping[str, float]) -> str:
    return ", ".join(
        option(name, speed(value).replace(" ", "") if name == "throttle" else value)
        for name, value in settings.items()
    )


@dataclass
class News:
    notices: list[str] = field(default_factory=list)
    has_new_throttle: bool = False


class Receiver:
    """One serves all sittings of a process. `set_throttle` says whether it changed anything."""

    def __init__(
        self,
        journal: Journal,
        set_throttle: Callable[[float], bool] = no_throttle,
        *,
        has_slots: bool = True,
    ) -> None:
        self._journal, self._set_throttle = journal, set_throttle
        self._has_slots, self._has_begun = has_slots, False
        self._owes_throttle = False
        """Whether an earlier run's throttle, which may have been put back, is yet to be set."""
        self._obstacle: str | None = None
        self._next_try = 0.0
        self._complaint: str | None = None

    @property
    def hold(self) -> str | None:
        """Why nothing new may start."""
        return "the run is paused" if self._journal.controls.paused else self._obstacle

    def serve(self) -> News:
        """Raises `OSError` if the journal cannot be written."""
        news, journal = News(), self._journal
        if not journal.is_recording:
            return news
        if not self._has_begun:
            self._has_begun, self._owes_throttle = True, journal.controls.throttle is not None
            if settings := in_words(journal.controls.settings()):
                news.notices.append(f"As set at {clock(journal.controls.at)}: {settings}.")
        self._take_requests(news)
        if self._owes_throttle and time.monotonic() >= self._next_try:
            self._set_throttle_again(news)
        return news

    def _take_requests(self, news: News) -> None:
        is_answering = False
        try:
            with received(self._journal.place) as requests:
                is_answering = True
                for request in requests:
                    if request.began in (None, self._journal.began):
                        self._answer(request, news)
                if requests:
                    self._journal.sync()
                is_answering = False
        except OSError as error:
            if is_answering:
                raise
            # Somebody else's file must not be able to stop the run either.
            complaint = f"Taking no requests from {error.filename}: {error.strerror}."
            news.notices += [complaint] * (complaint != self._complaint)
            self._complaint = complaint

    def _answer(self, request: Request, news: News) -> None:
        """A request is taken or refused as a whole."""
        journal, former = self._journal, self._journal.controls
        try:
            if (request.slots or request.max_parallel) and not self._has_slots:
                raise InputError("jobs from a graph of conflicts have no limits to set; pause them")
            if request.throttle is not None:
                news.has_new_throttle |= self._set_throttle(request.throttle)
                self._owes_throttle, self._obstacle = False, None
        except InputError as error:
            journal.note({"refused": request.id, "cause": str(error)})
            news.notices.append(f"Refused a request: {error}.")
            return
        controls = replace(
            former,
            paused=former.paused if request.paused is None else request.paused,
            slots=request.slots or former.slots,
            max_parallel=request.max_parallel or former.max_parallel,
            throttle=request.throttle or former.throttle,
        )
        journal.note_controls(controls, request.id)
        if controls.settings() != former.settings():
            news.notices.append(f"Set: {in_words(controls.settings())}.")

    def _set_throttle_again(self, news: News) -> None:
        """Until that works nothing starts, since it would go at a speed that was not wanted."""
        rate = self._journal.controls.throttle
        assert rate is not None
        try:
            news.has_new_throttle |= self._set_throttle(rate)
            self._owes_throttle, self._obstacle = False, None
        except InputError as error:
            self._obstacle = f"the throttle cannot be set again ({error})"
            self._next_try = time.monotonic() + _SECONDS_BETWEEN_TRIES
