"""What Linux tells of mounts, and the calls on files that Python lacks."""

from __future__ import annotations

import ctypes
import errno
import fcntl
import os
import re
import signal
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_LIBC = ctypes.CDLL(None, use_errno=True)
_AT_FDCWD, _RENAME_NOREPLACE = -100, 1
_LOCAL = {"ext2", "ext3", "ext4", "xfs", "btrfs", "zfs", "f2fs", "bcachefs", "overlay", "tmpfs"}
_VIEWS = {"overlay", "aufs", "fuse.mergerfs", "fuse.shfs", "fuse.unionfs", "fuse.bindfs"}


@dataclass(frozen=True)
class Mount:
    """A line of /proc/self/mountinfo, as in proc(5)."""

    device: str
    """Alike for all mounts of one file system, also for the subvolumes of Btrfs."""
    root: bytes
    """The folder of the file system that is mounted, which a bind mount chooses."""
    point: bytes
    kind: str = ""
    origin: bytes = b""

    @property
    def disk(self) -> str:
        """Alike for the mounts that share their free space."""
        return os.fsdecode(self.origin.partition(b"/")[0]) if self.kind == "zfs" else self.device

    @property
    def is_local(self) -> bool:
        """Whether syncfs reaches the disk, and a refused lease means a writer.

        FUSE does not pass syncfs on, and NFS refuses a lease that its server has not delegated.
        """
        return self.kind in _LOCAL

    @property
    def is_view(self) -> bool:
        """Whether it shows the files of other file systems with their ctimes, as a pool does."""
        return self.kind in _VIEWS


def mounts() -> dict[int, Mount]:
    found = {}
    for line in Path("/proc/self/mountinfo").read_bytes().splitlines():
        fields = line.split(b" ")
        kind, origin = fields[fields.index(b"-", 6) + 1 :][:2]
        root, point = map(_unescaped, fields[3:5])
        found[int(fields[0])] = Mount(fields[2].decode(), root, point, os.fsdecode(kind), origin)
    return found


def mount_points() -> frozenset[bytes]:
    return frozenset(mount.point for mount in mounts().values())


def mount_of(descriptor: int) -> Mount:
    number = re.search(r"mnt_id:\s*(\d+)", Path(f"/proc/self/fdinfo/{descriptor}").read_text())
    # In a chroot, the mount that holds the root is not listed.
    unlisted = Mount(str(os.fstat(descriptor).st_dev), b"/", b"/")
    return mounts().get(int(number[1]), unlisted) if number else unlisted


def expected_mount_points(table: str = "/etc/fstab") -> list[bytes]:
    with suppress(OSError):
        rows = [line.split() for line in Path(table).read_bytes().splitlines()]
        points = (row[1] for row in rows if len(row) > 2 and not row[0].startswith(b"#"))
        return [os.path.realpath(_unescaped(point)) for point in points if point.startswith(b"/")]
    return []


def _unescaped(field: bytes) -> bytes:
    return re.sub(rb"\\([0-3][0-7]{2})", lambda code: bytes([int(code[1], 8)]), field)


def sync_file_system(descriptor: int) -> None:
    if _LIBC.syncfs(descriptor):
        number = ctypes.get_errno()
        raise OSError(number, os.strerror(number))


def rename_to_new(old: bytes, new: bytes) -> None:
    """Raises `FileExistsError` where a plain rename would replace something."""
    if hasattr(_LIBC, "renameat2"):
        if not _LIBC.renameat2(_AT_FDCWD, old, _AT_FDCWD, new, _RENAME_NOREPLACE):
            return
        if (number := ctypes.get_errno()) not in (errno.EINVAL, errno.ENOSYS):
            raise OSError(number, os.strerror(number), new)
    # NFS and older ZFS lack the flag. A link replaces nothing, and a folder only an empty one.
    try:
        os.link(old, new, follow_symlinks=False)
    except OSError:
        if os.path.lexists(new):
            raise OSError(errno.EEXIST, os.strerror(errno.EEXIST), new) from None
        os.rename(old, new)
    else:
        os.unlink(old)


def has_writer(descriptor: int) -> bool:
    """Whether any process has the file open or mapped for writing, which bars a read lease.

    Only the owner and root may ask.
    """
    # Whoever breaks the lease causes a signal, and the default one would end this process.
    fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
    try:
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        return error.errno == errno.EAGAIN
    fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    return False
