"""A second process, which takes our changes back if this one is killed, or fails to do so.

A pin never expires, and Ceph's health says nothing of it. The guard sleeps on a pipe, which the
system closes when this process dies.
"""

from __future__ import annotations

import signal
import subprocess
import sys
import time
from contextlib import suppress
from io import FileIO
from pathlib import Path
from threading import Thread

from tenacity import Retrying, wait_fixed

from ..._errors import InputError
from ..._execution.journal.writing import Journal
from ..._execution.processes import identity_of_this_process, is_alive
from . import program
from .changes import Changes
from .program import Ceph
from .record import record_in, records_in_cluster

# It imports nothing until it is needed, and so costs next to no memory. A service manager sends
# SIGTERM to every process of a service, so that is ignored until the guard has had one try.
_PROGRAM = f"""\
import signal, sys
signal.signal(signal.SIGTERM, signal.SIG_IGN)
sys.stdin.read()
from {__name__} import clean_up
clean_up(*sys.argv[1:])
"""
# These are in lags of the statistics.
_GRACE, _BETWEEN_TRIES, _TO_WAIT_FOR = 0.3, 1, 30


class Guard:
    def __init__(self, journal: Journal, ceph: Ceph) -> None:
        about = [str(journal.path), identity_of_this_process(), ceph.program, ceph.conf]
        try:
            # In a session of its own, it outlives a signal to our whole group.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM, *filter(None, about)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        except OSError as error:
            what = "the process that removes the pins after a crash"
            raise InputError(f"cannot start {what}: {error.strerror}") from None

    def dismiss(self) -> None:
        with self._process:
            self._process.kill()

    def hand_over(self) -> None:
        """Wakes the guard by closing its pipe. The thread reaps it, should we live that long."""
        Thread(target=self._process.communicate, daemon=True).start()


def clean_up(journal: str, process: str, words: str, conf: str | None = None) -> None:
    """Does what --restore does, until that has worked, or a later run has taken over."""
    # A run that is started again at once can keep the pins as they are.
    time.sleep(_GRACE * program.LAG)
    # Nobody would hear of an error, and nobody else is left to try again.
    retrying = Retrying(
        wait=wait_fixed(_BETWEEN_TRIES * program.LAG),
        before_sleep=lambda _: _heed_sigterm(),
    )
    retrying(lambda: _restore(Ceph(conf, words), Path(journal), process))


def _heed_sigterm() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _restore(ceph: Ceph, path: Path, process: str) -> None:
    """The cluster's copy says whose the changes are, and serves if the journal is gone."""
    for copy in records_in_cluster(ceph).values():
        if copy.process == process:
            with Journal(path if path.exists() else None).claimed() as journal:
                record = record_in(journal.kept)
                is_same = record is not None and record.id == copy.id
                Changes(ceph, journal, record if record and is_same else copy).restore()


def wait_for_guard(path: Path) -> None:
    """The guard of a killed run has the journal for a moment. It must not turn a new run away."""
    deadline = time.monotonic() + _TO_WAIT_FOR * program.LAG
    while path.is_file() and time.monotonic() < deadline:
        record = record_in(Journal(path).kept)
        if record is None or is_alive(record.process) is not False or not _is_in_use(path):
            return
        time.sleep(program.LAG / 10)


def _is_in_use(path: Path) -> bool:
    from ..._execution.journal.locks import lock

    with suppress(OSError), FileIO(path, "r+") as file:
        return not lock(file, shared=True)
    return False
