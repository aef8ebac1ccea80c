"""The back end that calls a function for each job, on any `concurrent.futures.Executor`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from concurrent.futures import CancelledError, Executor, Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from types import CoroutineType
from typing import Any

from ..._errors import InputError
from ..._messages import first_line
from ..journal.writing import Journal
from .interface import Ended, Outcome, Report

_NOT_AWAITED = "action returned a coroutine, which nothing ran; wrap the call in asyncio.run"


class ExecutorBackend:
    # A call that has begun cannot be ended from outside.
    leaves_jobs_running = True

    def __init__(
        self, executor: Executor, action: Callable[[Any], object], ids: Sequence[Any]
    ) -> None:
        self._executor, self._action, self._ids = executor, action, ids
        self._futures: dict[int, Future[object]] = {}
        self._ended: SimpleQueue[int] = SimpleQueue()

    def recover(self, journal: Journal) -> Collection[int]:
        return ()

    def submit(self, job: int) -> None:
        try:
            future = self._executor.submit(self._action, self._ids[job])
        except Exception as error:
            # The executor is broken or shut down, or cannot send the call.
            future = Future()
            future.set_exception(error)
        self._futures[job] = future
        future.add_done_callback(lambda _: self._ended.put(job))

    def poll(self, seconds: float) -> Report:
        jobs = []
        with suppress(Empty):
            jobs.append(self._ended.get(seconds > 0, seconds))
        while not self._ended.empty():
            jobs.append(self._ended.get())
        return Report([self._end_of(job) for job in jobs])

    def cancel(self, job: int) -> None:
        self._futures[job].cancel()

    def _end_of(self, job: int) -> Ended:
        future = self._futures.pop(job)
        error = CancelledError() if future.cancelled() else future.exception()
        if error is None and isinstance(result := future.result(), CoroutineType):
            result.close()
            error = InputError(_NOT_AWAITED)
        if error is None:
            return Ended(job, Outcome.DONE)
        return Ended(
            job, Outcome.FAILED, f"{type(error).__name__}: {first_line(error)}", error=error
        )
