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
from ..journal.locks import lock

_Count = Annotated[int, msgspec.Meta(ge=1, le=MAX_ITEMS)]
_SECONDS_BETWEEN_TRIES = 0.02


class Request(msgspec.Struct, frozen=True, omit_defaults=True):
    id: str
    began: float
    """That of the journal, so that a request does not outlive it and reach a later one."""
    paused: bool | None = None
    slots: _Count | None = None
    max_parallel: _Count | None = None
    throttle: Annotated[float, msgspec.Meta(gt=0)] | None = None


def requests_of(journal: Path) -> Path:
    """`journal` must be resolved, since it may have several names."""
    return Path(f"{journal}.requests")


def send(journal: Path, request: Request) -> None:
    """Returns when the request is on the disk. Raises `OSError`."""
    path, owner = requests_of(journal), journal.stat()
    if os.geteuid() not in (0, owner.st_uid):
        raise PermissionError(0, "only the journal's owner, or root, may steer its run", str(path))
    while True:
        with FileIO(path, "a+", opener=_private) as file:
            found = os.fstat(file.fileno())
            # Under sudo the file is new, and the run must be able to read it.
            if found.st_uid == os.geteuid() != owner.st_uid and not found.st_size:
                os.fchown(file.fileno(), owner.st_uid, owner.st_gid)
            _check_owner(file, owner.st_uid)
            # The run may have deleted it since it was opened.
            if lock(file) and _is_at(file, path):
                # The first line break ends whatever a crash has torn.
                file.write(b"\n" + msgspec.json.encode(request) + b"\n")
                os.fsync(file.fileno())
                return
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
        _check_owner(file, journal.stat().st_uid)
        if not lock(file):
            yield []
            return
        requests = []
        for line in file.readall().split():
            with suppress(msgspec.DecodeError):
                requests.append(msgspec.json.decode(line, type=Request))
        yield requests
        path.unlink(missing_ok=True)


def _private(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_NOFOLLOW | os.O_NONBLOCK, 0o600)


def _check_owner(file: FileIO, owner: int) -> None:
    """In a folder such as /tmp anyone can make the file, but only its owner may steer a run."""
    found = os.fstat(file.fileno())
    if found.st_uid != owner or not stat.S_ISREG(found.st_mode):
        raise PermissionError(0, "it is not a plain file of the journal's owner", file.name)


def _is_at(file: FileIO, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except FileNotFoundError:
        return False
