"""Finding processes again, although their ids are reused."""

from __future__ import annotations

import os
import socket
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

# An identity has a process's beginning only to a hundredth, and older ones to about a second.
_SAME_MOMENT = 2.0
_HELD_UP: dict[str, str] = {
    psutil.STATUS_STOPPED: "has been stopped by a signal",
    psutil.STATUS_TRACING_STOP: "has been stopped by a debugger",
    psutil.STATUS_DISK_SLEEP: "waits for a disk or a network file system",
}


def identity_of(pid: int) -> str:
    """The process's id, when it began, the boot, and the host. A step of the clock changes none."""
    return f"{pid} {_beginning(pid):.2f} {_boot()} {socket.gethostname()}"


@cache
def _boot() -> str:
    return Path("/proc/sys/kernel/random/boot_id").read_text().strip() if psutil.LINUX else "-"


def _beginning(pid: int) -> float:
    """Linux counts from the boot. psutil would add the time of that, which moves with the clock."""
    if not psutil.LINUX:
        return psutil.Process(pid).create_time()
    # The 22nd field, as in proc(5). The second is the name, which may hold anything.
    fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    return int(fields[19]) / os.sysconf("SC_CLK_TCK")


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


def what_holds_up(sessions: Collection[int]) -> dict[int, str]:
    """For the sessions that have a process which cannot go on, a few words about that."""
    causes = {}
    for session, pids in members_of(sessions).items():
        for pid in pids:
            with suppress(psutil.Error):
                if state := _HELD_UP.get((process := psutil.Process(pid)).status()):
                    causes[session] = f"process {pid} ({process.name()}) {state}"
    return causes


def marked(variable: str, values: Collection[str]) -> list[int]:
    """The processes that were started with one of these values in their environment."""
    found = []
    for process in psutil.process_iter() if values else ():
        with suppress(psutil.Error, OSError):
            environment: Mapping[str, str] = process.environ()
            if environment.get(variable) in values:
                found.append(process.pid)
    return found


def orphans_of(identity: str, group: int) -> list[int]:
    """The processes in a dead process's group that began after it, and have lost their parent."""
    _, began, boot, _ = identity.split(" ", 3)
    found = []
    for pid in psutil.pids() if boot == _boot() else ():
        with suppress(psutil.Error, OSError):
            is_later = os.getpgid(pid) == group != pid and _beginning(pid) > float(began)
            if is_later and os.getpgid(psutil.Process(pid).ppid()) != group and _works(pid):
                found.append(pid)
    return found


def _unless_reused(identity: str) -> int | None:
    """The process's id, if no other process has it now."""
    try:
        pid, began, boot = identity.split(" ")[:3]
        # Journals of version 2 have the time of the boot, which proves nothing.
        if boot != _boot() and not boot.isdecimal():
            return None
        with suppress(psutil.Error, OSError):
            since = float(began) + (float(boot) if boot.isdecimal() and not psutil.LINUX else 0)
            if abs(_beginning(int(pid)) - since) > _SAME_MOMENT:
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
