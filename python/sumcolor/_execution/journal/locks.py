"""Keeping others off a file. A lock lasts for as long as any process has the descriptor."""

from __future__ import annotations

import fcntl
import os
from io import FileIO


def private(path: str, flags: int) -> int:
    """An opener for files that only their owner may read, since names and output can be secret."""
    return os.open(path, flags, 0o600)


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
