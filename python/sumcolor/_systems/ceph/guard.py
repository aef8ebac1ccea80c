"""A second process, which cancels our forces if this one is killed.

A force never expires, and outranks all recovery. The guard sleeps on a pipe, which the system
closes when this process dies. It never claims the journal, so a new run can take over at any time.
"""

from __future__ import annotations

import subprocess
import sys
import time
from contextlib import suppress
from io import FileIO
from pathlib import Path

from ..._errors import InputError
from ..._execution.journal.writing import Journal
from . import forces
from .forces import Forces, has_forces
from .program import Ceph, CephError

# It imports nothing until it is needed, and so costs next to no memory.
_PROGRAM = f"""\
import sys
sys.stdin.read()
from {__name__} import clean_up
clean_up(*sys.argv[1:])
"""
# These are a lag of the statistics apart.
_TRIES = 60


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


def clean_up(journal_name: str, conf: str | None = None) -> None:
    """Does what --restore does, but only while nobody has the journal.

    A `ceph` call of the killed run has it for a moment. A new run has it for good, and has a guard
    of its own.
    """
    path, ceph = Path(journal_name), Ceph(conf)
    for _ in range(_TRIES):
        # A run that is started again at once can adopt the forces as they are.
        time.sleep(forces.LAG)
        journal = Journal(path)
        if not has_forces(journal.kept):
            return
        if not _is_in_use(path):
            with suppress(CephError):
                Forces(ceph, journal, ceph.osd_map().fsid).restore(lambda: _is_in_use(path))
                if not _is_in_use(path):
                    return


def _is_in_use(path: Path) -> bool:
    from ..._execution.journal.locks import lock

    with FileIO(path, "r+") as file:
        return not lock(file, shared=True)
