"""Giving verified copies their names on the target. That replaces nothing."""

from __future__ import annotations

import os
import stat
from collections.abc import Mapping
from contextlib import suppress

from .comparing import attributes
from .faults import Fault, shown
from .linux import rename_to_new
from .roots import Root, parents_of
from .trees import may_change, open_up
from .workspace import Workspace


def publish(
    workspace: Workspace, senders: Mapping[bytes, Root], frames: Mapping[bytes, Root]
) -> dict[bytes, Fault | OSError]:
    """Moves staged entries into place, makes the empty `frames`, and returns the faults.

    A parent that the target lacks is made like the sender's, and one that it has stays as it is.
    """
    target = workspace.target
    faults: dict[bytes, Fault | OSError] = {}
    with target.renaming:
        target.check_in_place()
        folders: dict[bytes, os.stat_result] = {}
        made: dict[bytes, bytes] = {}
        for name, sender in {**senders, **frames}.items():
            try:
                for parent in [*parents_of(name), *[name] * (name in frames)]:
                    if (path := target.at(parent)) not in folders:
                        if not os.path.lexists(path):
                            made[path] = _folder_like(sender.at(parent), workspace)
                        folders[path] = _folder(made.get(path, path))
                # A folder cannot move unless it is writable, since it has to name its new parent.
                if name in senders and _is_read_only_folder(workspace.at(name)):
                    folders[target.at(name)] = os.lstat(workspace.at(name))
            except (Fault, OSError) as error:
                faults[name] = error
        staged = {target.at(name): workspace.at(name) for name in senders}
        with workspace.putting_back(target, folders):
            placed = set()
            for name in (name for name in {**senders, **frames} if name not in faults):
                try:
                    for path in map(target.at, [*parents_of(name), name]):
                        if path not in placed:
                            _place(made.get(path) or staged.get(path), path, path in folders)
                            placed.add(path)
                except FileExistsError as error:
                    faults[name] = Fault(f"{shown(error.filename)} has appeared meanwhile")
                except OSError as error:
                    faults[name] = error
    return faults


def _place(own: bytes | None, path: bytes, is_noted: bool) -> None:
    if is_noted:
        open_up(own or path)
    if own is not None:
        rename_to_new(own, path)


def _is_read_only_folder(path: bytes) -> bool:
    return stat.S_ISDIR(os.lstat(path).st_mode) and not may_change(path)


def _folder(path: bytes) -> os.stat_result:
    if not stat.S_ISDIR((item := os.lstat(path)).st_mode):
        raise Fault(f"{shown(path)} is in the way, since it is not a folder")
    return item


def _folder_like(model: bytes, workspace: Workspace) -> bytes:
    """Has as much of its metadata as the target and the user's rights allow."""
    item, wanted = _folder(model), attributes(model)
    os.mkdir(path := workspace.unique(b"folder"), 0o700)
    for owner in ((item.st_uid, -1), (-1, item.st_gid)):
        with suppress(OSError):
            os.chown(path, *owner)
    for name in sorted(wanted, reverse=True):
        with suppress(OSError):
            os.setxattr(path, name, wanted[name])
    with suppress(OSError):
        os.chmod(path, stat.S_IMODE(item.st_mode))
        os.utime(path, ns=(item.st_atime_ns, item.st_mtime_ns))
    return path
