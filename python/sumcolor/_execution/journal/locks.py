"""File locks, which last for as long as any process has the file's descriptor."""

from __future__ import annotations

import fcntl
from io import FileIO


def lock(file: FileIO, *, shared: bool = False) -> bool:
    """Returns whether the lock was free.

    NFSv4 wants a file open for reading for a shared lock, and for writing for an exclusive one.
    """
    assert file.readable()
    assert file.writable()
    try:
        fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def unlock(file: FileIO) -> None:
    fcntl.flock(file, fcntl.LOCK_UN)
