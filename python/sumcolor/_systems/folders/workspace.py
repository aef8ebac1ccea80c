"""The hidden folder on a target, in which copies stay until they are whole and verified."""

from __future__ import annotations

import json
import os
import stat
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress

from ..._errors import InputError
from .faults import shown
from .roots import Root, parents_of
from .trees import open_up, remove_own, scan

NAME = b".sumcolor-copy"


class Workspace:
    """`staged` mirrors the target. Beside it lie notes of modes and times to put back."""

    def __init__(self, target: Root) -> None:
        self.target, self.path = target, target.at(NAME)
        self.staged = self.path + b"/staged"
        self._is_made = False

    def at(self, name: bytes) -> bytes:
        return self.staged + b"/" + name

    def has(self, name: bytes) -> bool:
        return os.access(self.at(name), os.F_OK, follow_symlinks=False)

    def exists(self) -> bool:
        """Raises if it is not ours, since its notes are obeyed and its files removed."""
        try:
            found = os.lstat(self.path)
        except FileNotFoundError:
            return False
        is_foreign = found.st_uid != os.geteuid() and self.target.mount.is_local
        if not stat.S_ISDIR(found.st_mode) or is_foreign:
            remedy = "let that user finish the copy, or move it away"
            raise InputError(f"{shown(self.path)} was not made by a copy of yours; {remedy}")
        return True

    def make(self) -> None:
        if self._is_made:
            return
        for folder in (self.path, self.staged):
            with suppress(FileExistsError):
                os.mkdir(folder, 0o700)
            self.exists()
            # The target's default ACL may have closed it, and the copies would inherit that.
            with suppress(OSError):
                os.chmod(folder, 0o700)
                os.removexattr(folder, "system.posix_acl_default", follow_symlinks=False)
        self._is_made = True

    def usage(self) -> tuple[int, int]:
        """The bytes and the inodes of the unfinished copies, which are either used or removed."""
        with suppress(OSError):
            items = {item.st_ino: item for item in scan(self.staged).items.values()}.values()
            files = (item for item in items if not stat.S_ISDIR(item.st_mode))
            return sum(item.st_blocks for item in files) * 512, len(items)
        return 0, 0

    def keep_only(self, names: Collection[bytes]) -> None:
        """Removes what is staged for other entries than these."""
        parents = {parent for name in names for parent in parents_of(name)}
        prefixes = [b""] if os.path.lexists(self.staged) else []
        while prefixes:
            open_up(folder := self.at(prefix := prefixes.pop()))
            for name in (prefix + last for last in os.listdir(folder)):
                if name in parents and stat.S_ISDIR(os.lstat(self.at(name)).st_mode):
                    prefixes.append(name + b"/")
                elif name not in names:
                    remove_own(self.at(name))

    def remove(self) -> None:
        self.settle_notes()
        remove_own(self.path)
        self._is_made = False

    def unique(self, kind: bytes) -> bytes:
        self.make()
        return self.path + b"/" + kind + b"-" + uuid.uuid4().hex.encode()

    @contextmanager
    def putting_back(
        self, root: Root, folders: Mapping[bytes, os.stat_result], moved: Mapping[bytes, bytes] = {}
    ) -> Iterator[None]:
        """Afterwards these folders have these modes and times, even if it takes the next run.

        Then `root`, in which they lie, is synced. One that is `moved` meanwhile has two paths.
        """
        records = [
            (os.fsdecode(place), item.st_ino, stat.S_IMODE(item.st_mode), item.st_mtime_ns)
            for path, item in folders.items()
            for place in {path, moved.get(path, path)}
        ]
        note = self.unique(b"note") if records else None
        if note is not None:
            with open(note, "x") as file:
                json.dump(records, file)
                file.flush()
                os.fsync(file.fileno())
            self.target.sync([self.path])
        try:
            yield
        finally:
            _put_back(records)
            root.sync(folders)
            if note is not None:
                os.unlink(note)

    def settle_notes(self) -> None:
        for name in os.listdir(self.path) if self.exists() else ():
            if name.startswith(b"note-"):
                # A note that is torn was never acted on.
                with open(self.path + b"/" + name) as file, suppress(json.JSONDecodeError):
                    _put_back(json.load(file))
                os.unlink(self.path + b"/" + name)


def _put_back(records: Iterable[tuple[str, int, int, int]]) -> None:
    for path, number, mode, time in records:
        # It may have been deleted by now, or belong to somebody else.
        with suppress(OSError):
            now = os.lstat(path)
            if stat.S_ISDIR(now.st_mode) and now.st_ino == number:
                if stat.S_IMODE(now.st_mode) != mode:
                    os.chmod(path, mode)
                os.utime(path, ns=(now.st_atime_ns, time))
