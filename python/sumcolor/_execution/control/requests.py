"""The file beside a journal in which requests wait until the run has recorded them.

Only the run may add to its journal. Senders and the run take turns at this file under a lock, and
the run deletes it once its answers are on the disk. After a crash in between, it answers again.
"""

from __future__ import annotations

import os
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path
from typing import Annotated

import msgspec

from ..._problems.columns import MAX_ITEMS
from ..journal.locks import lock, unlock

_Count = Annotated[int, msgspec.Meta(ge=1, le=MAX_ITEMS)]
_SECONDS_BETWEEN_TRIES = 0.02


class Request(msgspec.Struct, frozen=True, omit_defaults=True):
    id: str
    began: float | None
    """That of the journal, if it has begun, so that a request does not reach a later one."""
    paused: bool | None = None
    slots: _Count | None = None
    max_parallel: _Count | None = None
    throttle: Annotated[float, msgspec.Meta(gt=0)] | None = None


def requests_of(journal: Path) -> Path:
    """`journal` must be resolved, since it may have several names."""
    return Path(f"{journal}.requests")


def send(journal: Path, request: Request) -> None:
    """Returns when the request is on the disk. Raises `OSError`."""
    path = requests_of(journal)
    with journal.open("r+b") as file:
        like = os.fstat(file.fileno())
    while True:
        with FileIO(path, "a+", opener=_private) as file:
            found = os.fstat(file.fileno())
            if found.st_uid == os.geteuid() and found.st_nlink == 1 and not found.st_size:
                # It is new, and the run must be able to use it, also if we are root or a colleague.
                with suppress(PermissionError):
                    os.fchown(file.fileno(), -1 if os.geteuid() else like.st_uid, like.st_gid)
                    os.fchmod(file.fileno(), like.st_mode & 0o666)
            _check_maker(file, like)
            # The run may have deleted it since it was opened.
            if lock(file) and _is_at(file, path):
                # The first line break ends whatever a crash has torn.
                file.write(b"\n" + msgspec.json.encode(request) + b"\n")
                os.fsync(file.fileno())
                # Another thread may have forked, and its child has the descriptor too.
                return unlock(file)
        time.sleep(_SECONDS_BETWEEN_TRIES)


@contextmanager
def received(journal: Path) -> Iterator[list[Request]]:
    """The waiting requests, in order. They are deleted unless the block raises.

    Raises `OSError` for a file that cannot be used or trusted.
    """
    if not os.path.lexists(path := requests_of(journal)):
        yield []
        return
    with FileIO(path, "r+", opener=_private) as file:
        _check_maker(file, journal.stat())
        if not lock(file):
            yield []
            return
        requests = []
        for line in file.readall().split():
            with suppress(msgspec.DecodeError):
                requests.append(msgspec.json.decode(line, type=Request))
        yield requests
        # In a folder such as /tmp, another user's file can only be emptied.
        file.truncate(0)
        with suppress(OSError):
            path.unlink()


def _private(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_NOFOLLOW | os.O_NONBLOCK, 0o600)


def _check_maker(file: FileIO, journal: os.stat_result) -> None:
    """In a shared folder, anyone can make the file."""
    found = os.fstat(file.fileno())
    is_in_group = found.st_gid == journal.st_gid and journal.st_mode & stat.S_IWGRP
    may_write = found.st_uid == journal.st_uid or is_in_group or journal.st_mode & stat.S_IWOTH
    if not may_write or not stat.S_ISREG(found.st_mode):
        raise PermissionError(
            0, "it is no plain file of a user who may write the journal", file.name
        )


def _is_at(file: FileIO, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except FileNotFoundError:
        return False
