"""Finding processes again, although their ids are reused."""

from __future__ import annotations

import os
import socket
from collections.abc import Collection, Mapping
from contextlib import suppress

import psutil

# The system tells when a process began only to about a second.
_SAME_MOMENT = 2.0
# It tells when it booted by the clock, which may have been set since.
_SAME_BOOT = 60.0


def identity_of(pid: int) -> str:
    """The process's id, how long after the boot it began, the time of that boot, and the host."""
    boot = psutil.boot_time()
    return f"{pid} {psutil.Process(pid).create_time() - boot:.2f} {boot:.0f} {socket.gethostname()}"


def identity_of_this_process() -> str:
    return identity_of(os.getpid())


def pid_and_host(identity: str) -> tuple[int | None, str]:
    words = identity.split(" ", 3)
    return int(words[0]) if words[0].isdecimal() else None, words[-1]


def is_alive(identity: str) -> bool | None:
    """`None` if the process is on another host."""
    if pid_and_host(identity)[1] != socket.gethostname():
        return None
    pid = _unless_reused(identity)
    return pid is not None and _works(pid)


def survivors(identities: Collection[str]) -> list[int]:
    """The processes that still work in the sessions that these once led."""
    leaders = {pid for pid in map(_unless_reused, identities) if pid is not None}
    return [pid for members in members_of(leaders).values() for pid in members]


def members_of(sessions: Collection[int]) -> dict[int, list[int]]:
    """The working processes of each session that has any.

    A process group would not do: `timeout`, for one, moves its command into a new group.
    """
    members: dict[int, list[int]] = {}
    for pid in psutil.pids() if sessions else ():
        try:
            session = os.getsid(pid)
        except OSError:
            continue
        if session in sessions and _works(pid):
            members.setdefault(session, []).append(pid)
    return members


def marked(variable: str, values: Collection[str]) -> list[int]:
    """The processes that were started with one of these values in their environment."""
    found = []
    for process in psutil.process_iter() if values else ():
        with suppress(psutil.Error, OSError):
            environment: Mapping[str, str] = process.environ()
            if environment.get(variable) in values:
                found.append(process.pid)
    return found


def _unless_reused(identity: str) -> int | None:
    """The process's id, if no other process has it now."""
    try:
        pid, since_boot, booted = map(float, identity.split(" ")[:3])
        boot = psutil.boot_time()
        if abs(boot - booted) > _SAME_BOOT:
            return None
        with suppress(psutil.Error):
            if abs(psutil.Process(int(pid)).create_time() - boot - since_boot) > _SAME_MOMENT:
                return None
        return int(pid)
    except (ValueError, OverflowError):
        return None


def _works(pid: int) -> bool:
    """A zombie has ended, though in a container nobody may ever collect it."""
    try:
        process = psutil.Process(pid)
        # A process whose first thread has ended shows as a zombie while the others work.
        return process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True
