"""Child processes, and the signals that the run itself receives."""

from __future__ import annotations

import os
import select
import signal
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from typing import BinaryIO, Self

_STOPPING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
# Python ignores these two, and its children would inherit that.
_RESTORED = (signal.SIGPIPE, signal.SIGXFSZ)
_LONGEST_WAIT = 3600.0


class Children:
    """Each child has a session of its own, so Ctrl-C on the terminal reaches only the run."""

    def __init__(self) -> None:
        self.signals: list[int] = []
        """The requests to stop so far."""
        self._jobs: dict[int, int] = {}
        self._environment = dict(os.environb)
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        # Every signal writes to this pipe, so none is missed between a check and the wait.
        self._alarm, writer = os.pipe()
        for end in (self._alarm, writer):
            os.set_blocking(end, False)
            self._cleanup.callback(os.close, end)
        former = signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
        self._cleanup.callback(signal.set_wakeup_fd, former)
        for number in (signal.SIGCHLD, *_STOPPING):
            if number == signal.SIGCHLD or signal.getsignal(number) != signal.SIG_IGN:
                self._cleanup.callback(signal.signal, number, signal.signal(number, self._note))
        return self

    def __exit__(self, *_: object) -> None:
        with self._cleanup:
            self.send(signal.SIGKILL)
            for pid in self._jobs:
                os.waitpid(pid, 0)

    def __len__(self) -> int:
        return len(self._jobs)

    def start(self, job: int, command: Sequence[str], output: BinaryIO) -> None:
        streams = [
            (os.POSIX_SPAWN_DUP2, output.fileno(), 1),
            (os.POSIX_SPAWN_DUP2, output.fileno(), 2),
            (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
        ]
        pid = os.posix_spawnp(
            command[0],
            list(command),
            self._environment,
            file_actions=streams,
            setsid=True,
            setsigdef=_RESTORED,
        )
        self._jobs[pid] = job

    def wait(self, seconds: float) -> None:
        """Returns early if a child has ended or a signal has come since the last wait."""
        if select.select([self._alarm], [], [], min(max(seconds, 0), _LONGEST_WAIT))[0]:
            os.read(self._alarm, 1 << 16)

    def reap(self, *, with_their_own: bool = False) -> list[tuple[int, int]]:
        """The jobs that have ended, with their exit statuses. Can kill what they left behind."""
        ended = []
        while self._jobs and (child := os.waitpid(-1, os.WNOHANG))[0]:
            pid, status = child
            if pid in self._jobs:
                ended.append((self._jobs.pop(pid), os.waitstatus_to_exitcode(status)))
                if with_their_own:
                    _send(pid, signal.SIGKILL)
        return ended

    def send(self, number: int) -> None:
        """Signals each child and whatever it has started."""
        for pid in self._jobs:
            _send(pid, number)

    def _note(self, number: int, _: object) -> None:
        if number != signal.SIGCHLD:
            self.signals.append(number)


def _send(group: int, number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, number)
