"""The folders that the user has named, and keeping other runs out of them."""

from __future__ import annotations

import fcntl
import os
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from itertools import permutations
from pathlib import Path

from tenacity import Retrying, retry_if_exception_type, stop_after_delay, wait_fixed

from ..._errors import InputError
from ..._hazards import Hazard, Kind
from ..._messages import option
from . import linux
from .faults import Fault, shown

# The rsync of a run that was killed has the lock until it has ended too.
_SECONDS_FOR_A_LOCK = 5.0
_WITHOUT_MODES = ("vfat", "msdos", "exfat")


@dataclass(eq=False)
class Root:
    """A source or a target. Its `descriptor` keeps it from being unmounted."""

    name: str
    path: bytes
    """Absolute, and without symbolic links."""
    descriptor: int
    mount: linux.Mount
    renaming: threading.Lock = field(default_factory=threading.Lock)
    """For whichever batch is changing the folders above the entries."""

    def at(self, name: bytes) -> bytes:
        return self.path + b"/" + name

    def has(self, name: bytes) -> bool:
        return os.access(self.at(name), os.F_OK, follow_symlinks=False)

    def check_in_place(self) -> None:
        with suppress(OSError):
            if os.path.samestat(os.stat(self.path), os.fstat(self.descriptor)):
                return
        raise Fault(f"{self.name} was unmounted or replaced")

    def sync(self, folders: Iterable[bytes] = ()) -> None:
        """Returns when all is on the disk. Over a network or FUSE, that is only the `folders`."""
        linux.sync_file_system(self.descriptor)
        for folder in () if self.mount.is_local else (self.path, *folders):
            # It may be gone, and some of those file systems have no fsync for folders.
            with suppress(OSError), ExitStack() as cleanup:
                os.fsync(_opened_folder(folder, cleanup))

    def _lies_in(self, other: Root) -> bool:
        """By its path or, as a bind mount can hide that, by its place in its file system."""
        is_alike = self.mount.device == other.mount.device
        return lies_in(self.path, other.path) or (
            is_alike and lies_in(self._place(), other._place())
        )

    def _place(self) -> bytes:
        below = os.path.relpath(self.path, self.mount.point)
        return os.path.normpath(os.path.join(self.mount.root, below))


def lies_in(path: bytes, folder: bytes) -> bool:
    return (path + b"/").startswith(folder.rstrip(b"/") + b"/")


def parents_of(name: bytes) -> list[bytes]:
    """Of a path below a root, from the top down."""
    if b"/" not in name:
        return []
    parts = name.split(b"/")
    return [b"/".join(parts[:count]) for count in range(1, len(parts))]


def opened_root(given: Path, role: str, cleanup: ExitStack) -> Root:
    name, path = shown(os.fsencode(given)), os.path.realpath(os.fsencode(given))
    if path == b"/" and role in ("source", "target"):
        raise InputError(f"the {role} {name} holds all other folders; name one of them")
    try:
        descriptor = _opened_folder(path, cleanup)
    except FileNotFoundError:
        remedy = "mount its disk, or make it" if role == "target" else "is its disk mounted?"
        if ":" in given.parts[0]:
            remedy = "only folders of this machine are copied, so mount it here"
        raise InputError(f"the {role} {name} does not exist; {remedy}") from None
    except NotADirectoryError:
        raise InputError(f"the {role} {name} is not a folder; name a folder") from None
    except OSError as error:
        raise InputError(f"cannot read the {role} {name}: {error.strerror}") from None
    return Root(name, path, descriptor, linux.mount_of(descriptor))


def _opened_folder(path: bytes, cleanup: ExitStack) -> int:
    descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
    cleanup.callback(os.close, descriptor)
    return descriptor


def check_apart(roots: Sequence[Root]) -> None:
    for one, other in permutations(roots, 2):
        if one._lies_in(other):
            if other._lies_in(one):
                raise InputError(f"{one.name} and {other.name} are one folder; name it only once")
            raise InputError(f"{one.name} lies inside {other.name}; name folders that lie apart")


def check_outside(journal: Path, sources: Sequence[Root]) -> None:
    if not os.access(place := journal.resolve().parent, os.R_OK):
        return
    with ExitStack() as cleanup:
        folder = opened_root(place, "journal's folder", cleanup)
    for source in filter(folder._lies_in, sources):
        raise InputError(
            f"the journal {journal} would lie in the source {source.name}; "
            f"name a place outside it with {option('journal')}"
        )


def check_writable(root: Root, remedy: str) -> None:
    if not os.access(root.path, os.W_OK | os.X_OK, effective_ids=True):
        raise InputError(f"{root.name} is read-only for you; {remedy}")


def unmounted(roots: Sequence[Root], earlier: Mapping[str, str]) -> Iterator[Hazard]:
    """A source would pass for empty, and a target would fill the disk beneath it.

    `earlier` is what `mounted_on` gave for the last run.
    """
    mounted, listed = linux.mount_points() | {b"/"}, linux.expected_mount_points()
    for root in roots:
        expected = dict.fromkeys(listed, "/etc/fstab has it")
        if (point := earlier.get(os.fsdecode(root.path))) is not None:
            expected[os.fsencode(point)] = "it was in the last run"
        for folder, reason in expected.items():
            is_between = lies_in(root.path, folder) and lies_in(folder, root.mount.point)
            if is_between and folder not in mounted:
                found = f"{root.name} is on {shown(folder)}, which is not mounted, though {reason}"
                yield Hazard(Kind.NOT_MOUNTED, f"{found}; mount it")


def mounted_on(roots: Sequence[Root]) -> dict[str, str]:
    return {os.fsdecode(root.path): os.fsdecode(root.mount.point) for root in roots}


def without_modes(targets: Sequence[Root]) -> Iterator[Hazard]:
    for target in targets:
        if target.mount.kind in _WITHOUT_MODES:
            found = f"{target.name} is {target.mount.kind}, which keeps no modes, owners or links"
            yield Hazard(Kind.LOST_METADATA, f"{found}; use a target with another file system")


def lock(changed: Sequence[Root], read: Sequence[Root], cleanup: ExitStack) -> None:
    """Lasts until the descriptors are closed.

    The folders above are locked for sharing, so runs also meet if one's lies in the other's.
    """
    for root in (*changed, *read):
        _lock(root.descriptor, fcntl.LOCK_EX if root in changed else fcntl.LOCK_SH, root)
        for folder in Path(os.fsdecode(root.path)).parents:
            with suppress(PermissionError):
                _lock(_opened_folder(os.fsencode(folder), cleanup), fcntl.LOCK_SH, root)


def _lock(descriptor: int, how: int, root: Root) -> None:
    patiently = Retrying(
        retry=retry_if_exception_type(BlockingIOError),
        stop=stop_after_delay(_SECONDS_FOR_A_LOCK),
        wait=wait_fixed(0.05),
        reraise=True,
    )
    try:
        patiently(fcntl.flock, descriptor, how | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"{root.name} is in use by another copy; wait until it ends") from None
    except OSError as error:
        raise InputError(f"cannot lock {root.name} against other runs: {error.strerror}") from None
