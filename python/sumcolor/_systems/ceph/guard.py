"""A second process, which cancels our forces if this one is killed, or fails to cancel them.

A force never expires, and outranks all recovery. The guard sleeps on a pipe, which the system
closes when this process dies. It never claims the journal, so a new run can take over at any time.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from io import FileIO
from pathlib import Path
from threading import Thread

from ..._errors import InputError
from ..._execution.journal.writing import Journal
from . import forces
from .forces import AMENDMENT, Forces, current_record, has_forces
from .program import Ceph

# It imports nothing until it is needed, and so costs next to no memory.
_PROGRAM = f"""\
import sys
sys.stdin.read()
from {__name__} import clean_up
clean_up(*sys.argv[1:])
"""
# These are a lag of the statistics apart.
_TRIES = 60
KEEPS_TRYING = "Meanwhile a guard process keeps trying, and gives up after 10 minutes or more"


class Guard:
    def __init__(self, journal: Journal, conf: str | None) -> None:
        words = [sys.executable, "-P", "-c", _PROGRAM, str(journal.path), *filter(None, [conf])]
        try:
            # In a session of its own, it outlives a signal to our whole group.
            self._process = subprocess.Popen(
                words,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        except OSError as error:
            what = "the process that cancels the forces after a crash"
            raise InputError(f"cannot start {what}: {error.strerror}") from None

    def dismiss(self) -> None:
        with self._process:
            self._process.kill()

    def hand_over(self) -> None:
        """Wakes the guard by closing its pipe. The thread reaps it, should we live that long."""
        Thread(target=self._process.communicate, daemon=True).start()


def clean_up(journal_name: str, conf: str | None = None) -> None:
    """Does what --restore does, but only while nobody has the journal.

    A `ceph` call of the killed run has it for a moment. A new run has it for good, and has a guard
    of its own.
    """
    for _ in range(_TRIES):
        # A run that is started again at once can adopt the forces as they are.
        time.sleep(forces.LAG)
        # Nobody would hear of an error, and nobody else is left to try again.
        with suppress(Exception):
            if _lower_forces(Path(journal_name), conf):
                return


def _lower_forces(path: Path, conf: str | None) -> bool:
    """Returns whether none is left."""
    journal = Journal(path)
    if not has_forces(journal.kept):
        return True
    record = current_record(journal.kept)

    def is_called_off() -> bool:
        # A run may also have come and gone between two looks.
        return _is_in_use(path) or current_record(Journal(path).kept) != record

    if is_called_off():
        return False
    ceph = Ceph(conf)
    ours = Forces(ceph, journal, ceph.osd_map().fsid)
    before = ours.amendment()
    try:
        ours.restore(is_called_off)
    finally:
        # A full disk is no reason to re-peer the PGs once more.
        with suppress(OSError):
            if ours.amendment() != before and not is_called_off():
                _append(path, {"keep": AMENDMENT, "value": ours.amendment()})
    return ours.are_all_lowered


def _append(path: Path, record: object) -> None:
    """Takes no lock, which would turn a new run away. One appending write needs none."""
    with FileIO(os.open(path, os.O_RDWR | os.O_APPEND), "r+") as file:
        # The kill may have torn the last line.
        file.seek(-1, os.SEEK_END)
        start = "" if file.read(1) == b"\n" else "\n"
        file.write(f"{start}{json.dumps(record)}\n".encode())
        os.fsync(file.fileno())


def _is_in_use(path: Path) -> bool:
    from ..._execution.journal.locks import lock

    with FileIO(path, "r+") as file:
        return not lock(file, shared=True)
