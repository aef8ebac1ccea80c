"""The back end that calls a function for each job, on any `concurrent.futures.Executor`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from queue import Empty, Queue
from subprocess import CalledProcessError, CompletedProcess, Popen
from types import CoroutineType, GeneratorType
from typing import Any

from ..._errors import InputError
from ..._messages import first_line
from ..._secrets import masked
from ..actions import returns_status
from ..journal.writing import Journal
from .interface import Ended, Outcome, Report

_NOT_AWAITED = "action returned a coroutine, which nothing ran; wrap the call in asyncio.run"
_NOT_ITERATED = "action returned a generator, which nothing ran; give a plain function"


class ExecutorBackend:
    # A call that has begun cannot be ended from outside.
    leaves_jobs_running = True

    def __init__(
        self, executor: Executor, action: Callable[..., object], *arguments: Sequence[Any]
    ) -> None:
        """Each of the `arguments` has an entry for each job. The first are the ids."""
        self.executor, self._arguments = executor, arguments
        self._returns_status = returns_status(action)
        self._action = partial(_to_its_end, action) if is_local(executor) else action
        self.futures: dict[int, Future[object]] = {}
        """Of the jobs whose ends have not been reported."""
        # A SimpleQueue can wait for ever if a signal comes just as its time runs out.
        self._ended: Queue[int] = Queue()

    def recover(self, journal: Journal) -> Collection[int]:
        return ()

    def submit(self, job: int) -> None:
        try:
            future = self.executor.submit(self._action, *(each[job] for each in self._arguments))
        except Exception as error:
            # The executor is broken or shut down, or cannot send the call.
            future = Future()
            future.set_exception(error)
        self.futures[job] = future
        future.add_done_callback(lambda _: self._ended.put(job))

    def poll(self, seconds: float) -> Report:
        jobs = []
        with suppress(Empty):
            jobs.append(self._ended.get(seconds > 0, seconds))
        while not self._ended.empty():
            jobs.append(self._ended.get())
        return Report([self._end_of(job) for job in jobs])

    def cancel(self, job: int) -> None:
        self.futures[job].cancel()

    def _end_of(self, job: int) -> Ended:
        future = self.futures.pop(job)
        error = CancelledError() if future.cancelled() else future.exception()
        if (error := error or _failure_in(future.result(), self._returns_status)) is None:
            return Ended(job, Outcome.DONE)
        # Dask cancels the future of a call that goes on, as when its scheduler is out of reach.
        is_lost = isinstance(error, CancelledError) and not is_local(self.executor)
        cause = masked(f"{type(error).__name__}: {first_line(error)}")
        return Ended(job, Outcome.LOST if is_lost else Outcome.FAILED, cause, error=error)


def is_local(executor: Executor | None) -> bool:
    """Whether calls end with this process, and a future tells the truth about its call."""
    return executor is None or isinstance(executor, ThreadPoolExecutor)


def _to_its_end(action: Callable[..., object], *arguments: Any) -> object:
    """An action that returns a process or a future has only begun its job."""
    result = action(*arguments)
    while isinstance(result, Future):
        result = result.result()
    if isinstance(result, Popen):
        output = result.communicate() if result.returncode is None else ()
        return CompletedProcess(result.args, result.returncode, *output)
    return result


def _failure_in(result: object, is_status: bool) -> Exception | None:
    """An action that returns one of these has not done its job."""
    if isinstance(result, CoroutineType | GeneratorType):
        result.close()
        return InputError(_NOT_AWAITED if isinstance(result, CoroutineType) else _NOT_ITERATED)
    if isinstance(result, CompletedProcess) and result.returncode:
        return CalledProcessError(result.returncode, result.args, result.stdout, result.stderr)
    if is_status and type(result) is int and result:
        return CalledProcessError(result, "of the action")
    return None
