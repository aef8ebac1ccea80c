"""The back end that runs a command for each job."""

from __future__ import annotations

import hashlib
import os
import re
import signal
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import Self

import psutil

from ..._errors import InputError
from ..._hazards import Hazard, Kind
from ..._secrets import masked
from ..journal.reading import explaining_errors
from ..journal.writing import Journal
from ..processes import identity_of, marked, survivors, what_holds_up
from ..templates.template import Template, encoded
from .children import Child, Children
from .interface import Ended, Outcome, Report
from .logs import Logs

# In each command's environment, so that it is found even if we die before we record its process.
_MARK = "SUMCOLOR_JOB"
_SECONDS_BEFORE_NOTICE = 10.0
_PIDS_NAMED = 5
_SECONDS_BETWEEN_LOOKS = 10.0
# ssh exits with this for any trouble of its own. With these words, it never began the command.
# A wrapper such as timeout exits with this, or with 128 plus a signal. ssh itself fails with 255.
_TIMED_OUT, _SIGNALLED = 124, 128
_NOT_CONNECTED = re.compile(
    r"ssh: (?:connect to host|Could not resolve)|kex_exchange_identification|banner exchange"
    r"|Connection (?:closed|reset) by \S+ port|Permission denied \(|Host key verification failed"
)


class CommandBackend:
    """Enter it on the main thread. On exit it kills whatever is still running."""

    leaves_jobs_running = False

    def __init__(self, template: Template, id_of: Callable[[int], str], logs: Logs) -> None:
        self._template, self._id_of, self._logs = template, id_of, logs
        self._children = Children()
        self._environment = dict(os.environb)
        self._unstarted: list[Ended] = []
        self._lingering: set[int] = set()
        self._causes: dict[int, str] = {}
        self._last_look = time.monotonic()

    def __enter__(self) -> Self:
        self._children.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._children.__exit__()
        with suppress(OSError):
            self._logs.folder.rmdir()  # Only if no job printed anything.

    def strays(self, journal: Journal) -> Iterator[Hazard]:
        """Without their journal, only the logs show that commands of an earlier run still work."""
        with explaining_errors(self._logs.folder):
            if journal.history.version is None and self._logs.any_in_use():
                found = f"{journal.path} is gone, but its commands still write to their logs"
                yield Hazard(Kind.MAYBE_RUNNING, f"{found}; wait until they end, or end them")

    def recover(self, journal: Journal) -> Collection[int]:
        """Adopts nothing, since only a parent learns an exit status. Refuses while any works on."""
        history = journal.history
        self._began = history.began
        os.set_inheritable(journal.lock_descriptor(), True)
        handles = {id: attempt.handle for id, attempt in history.under_way.items()}
        pids = survivors([handle for handle in handles.values() if handle is not None])
        pids += marked(_MARK, {self._mark(id) for id, handle in handles.items() if handle is None})
        # Rows may have moved since, so the journal says which logs those commands got.
        logs = (attempt.log - 1 for attempt in history.under_way.values() if attempt.log)
        with explaining_errors(self._logs.folder):
            if pids or any(map(self._logs.is_in_use, logs)):
                named = f" (process {', '.join(map(str, pids[:_PIDS_NAMED]))})" if pids else ""
                raise InputError(
                    f"{journal.path} is in use: commands of a run that was killed are still "
                    f"working{named}; wait until they end, or end them"
                )
        try:
            self._logs.prepare()
        except OSError as error:
            raise InputError(journal.cannot_write(error)) from None
        return ()

    def submit(self, job: int) -> str | None:
        id, words = self._id_of(job), self._template.of(job)
        self._environment[_MARK.encode()] = self._mark(id).encode()
        with self._logs.open(job) as log:
            try:
                command = list(map(encoded, words))
                pid = self._children.start(job, command, self._environment, log)
            except OSError as error:
                cause = f"an error at its start ({error.strerror})"
                said = f"cannot start {words[0]}: {error.strerror}"
                log.write(encoded(f"{said}\n"))
                self._unstarted.append(Ended(job, Outcome.FAILED, cause, [said]))
                self._logs.close(job)
                return None
        try:
            return identity_of(pid)
        except (psutil.Error, OSError):
            return None  # The system hides it, as it may a program that runs as another user.

    def poll(self, seconds: float) -> Report:
        ended, self._unstarted = self._unstarted, []
        ended += map(self._ended, self._children.wait(0 if ended else seconds))
        if time.monotonic() >= self._last_look + _SECONDS_BETWEEN_LOOKS:
            self._last_look, jobs = time.monotonic(), self._children.jobs()
            self._causes = {jobs[pid]: cause for pid, cause in what_holds_up(jobs).items()}
        return Report(ended, notices=self._notices(), causes=self._causes)

    def cancel(self, job: int) -> None:
        self._children.cancel(job)

    def _mark(self, id: str) -> str:
        return hashlib.sha256(f"{self._began!r} {id}".encode()).hexdigest()[:32]

    def _ended(self, child: Child) -> Ended:
        job, status = child.job, child.process.returncode
        # A command that is cut short may well exit with 0.
        if status == 0 and not child.is_cancelled:
            ended = Ended(job, Outcome.DONE)
        else:
            tail = list(map(masked, self._logs.tail(job)))
            if child.is_cancelled:
                ended = Ended(job, Outcome.INTERRUPTED, "cut short", tail)
            else:
                ended = Ended(job, Outcome.FAILED, _cause(status), tail)
            if self._template.is_remote and _leaves_remote_work(child, tail):
                cause = f"{ended.cause}, and may still be running on the other machine"
                ended = Ended(job, Outcome.LOST, cause, tail)
        self._logs.close(job)
        self._lingering.discard(job)
        return ended

    def _notices(self) -> list[str]:
        notices = []
        long_ago = time.monotonic() - _SECONDS_BEFORE_NOTICE
        for pid, child in self._children.watched.items():
            if child.exited_at < long_ago and child.job not in self._lingering:
                self._lingering.add(child.job)
                notices.append(
                    f"The command of job {self._id_of(child.job)} has exited, but keeps its slots "
                    f"for what it left running in session {pid}. Start a daemon with setsid."
                )
        return notices


def _leaves_remote_work(child: Child, output: list[str]) -> bool:
    """Without a terminal, sshd does not end a command when its client is gone."""
    status = child.process.returncode
    is_cut_off = child.is_cancelled or status == _TIMED_OUT or not 0 <= status <= _SIGNALLED
    return is_cut_off and not any(map(_NOT_CONNECTED.search, output))


def _cause(status: int) -> str:
    if status > 0:
        return f"exit status {status}"
    return f"signal {-status} ({signal.strsignal(-status)})"
