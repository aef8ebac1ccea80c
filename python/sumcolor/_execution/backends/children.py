"""Child processes, each followed until all that it started is gone."""

from __future__ import annotations

import math
import os
import select
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from io import FileIO
from typing import Self

from ..processes import members_of

_SECONDS_TO_END = 5.0
# No signal tells of the end of a grandchild, so those are looked for this often.
_SECONDS_BETWEEN_LOOKS = 0.02


@dataclass
class Child:
    job: int
    process: subprocess.Popen[bytes]
    exited_at: float = math.inf
    is_cancelled: bool = False
    kill_at: float = math.inf
    """Finite once it has had SIGTERM."""


class Children:
    """Each child leads a session of its own, so Ctrl-C on the terminal reaches only the run.

    What a child leaves running in its session is waited for if the child succeeded, since it may be
    doing the job, and is ended if the child failed. A daemon has left the session, and stays.
    """

    def __init__(self) -> None:
        self._by_pid: dict[int, Child] = {}
        self._by_job: dict[int, Child] = {}
        self.watched: dict[int, Child] = {}
        """By process id, those that have exited or were told to, and whose sessions may live on."""
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        # Every signal writes to this pipe, so none is missed between a check and the wait.
        self._alarm, writer = os.pipe()
        for end in (self._alarm, writer):
            os.set_blocking(end, False)
            self._cleanup.callback(os.close, end)
        former = signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
        self._cleanup.callback(signal.set_wakeup_fd, former)
        handler = signal.signal(signal.SIGCHLD, lambda *_: None)
        self._cleanup.callback(signal.signal, signal.SIGCHLD, handler)
        return self

    def __exit__(self, *_: object) -> None:
        with self._cleanup:
            _send(members_of(self._by_pid), signal.SIGKILL)
            for child in self._by_pid.values():
                with suppress(subprocess.TimeoutExpired):
                    child.process.wait(_SECONDS_TO_END)

    def start(
        self,
        job: int,
        command: Sequence[bytes],
        environment: Mapping[bytes, bytes],
        output: FileIO,
    ) -> int:
        """Returns the process id. As in a shell, the child gets every inheritable descriptor."""
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env=environment,
            close_fds=False,
            start_new_session=True,
        )
        self._by_pid[process.pid] = self._by_job[job] = Child(job, process)
        return process.pid

    def jobs(self) -> dict[int, int]:
        """The job of each session."""
        return {pid: child.job for pid, child in self._by_pid.items()}

    def cancel(self, job: int) -> None:
        if (child := self._by_job.get(job)) is not None:
            child.is_cancelled = True
            self.watched[child.process.pid] = child

    def wait(self, seconds: float) -> list[Child]:
        """The children whose sessions are over. Returns early at any signal."""
        seconds = min(seconds, _SECONDS_BETWEEN_LOOKS) if self.watched else seconds
        if select.select([self._alarm], [], [], seconds)[0]:
            os.read(self._alarm, 1 << 16)
        self._reap()
        members, now = members_of(self.watched), time.monotonic()
        # A process may fork and exit during one look, so that neither it nor its child is seen.
        members |= members_of(self.watched.keys() - members.keys())
        over = []
        for pid, child in list(self.watched.items()):
            status = child.process.returncode
            if pid not in members:
                if status is not None:
                    over.append(child)
                    del self.watched[pid], self._by_pid[pid], self._by_job[child.job]
            elif now >= child.kill_at:
                _send({pid: members[pid]}, signal.SIGKILL)
            elif (status or child.is_cancelled) and child.kill_at == math.inf:
                child.kill_at = now + _SECONDS_TO_END
                _send({pid: members[pid]}, signal.SIGTERM)
        return over

    def _reap(self) -> None:
        with suppress(ChildProcessError):
            while self._by_pid and (exited := os.waitpid(-1, os.WNOHANG))[0]:
                pid, status = exited
                if (child := self._by_pid.get(pid)) is not None:
                    child.process.returncode = os.waitstatus_to_exitcode(status)
                    child.exited_at = time.monotonic()
                    self.watched[pid] = child


def _send(members: Mapping[int, Sequence[int]], number: int) -> None:
    """Signals whole process groups, so that a process that was just forked is not missed."""
    groups = set(members)
    for pids in members.values():
        for pid in pids:
            with suppress(OSError):
                groups.add(os.getpgid(pid))
    for group in groups:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, number)
