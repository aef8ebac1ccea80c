"""Giving verified copies their names on the target. That replaces nothing."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable, Mapping
from contextlib import suppress

from .comparing import attributes
from .faults import Fault, shown
from .linux import rename_to_new
from .roots import Root, parents_of
from .trees import Tree, may_change, open_up
from .workspace import Workspace


def publish(
    workspace: Workspace, sent: Mapping[bytes, tuple[Root, Tree]], frames: Mapping[bytes, Root]
) -> dict[bytes, Fault | OSError]:
    """Moves staged entries into place, makes the empty `frames`, and returns the faults.

    A parent that the target lacks is made like the sender's, and one that it has stays as it is.
    """
    target = workspace.target
    above = {name: (root, parents_of(name)) for name, (root, _) in sent.items()}
    above |= {name: (root, [*parents_of(name), name]) for name, root in frames.items()}
    faults: dict[bytes, Fault | OSError] = {}
    with target.renaming:
        target.check_in_place()
        # The folders whose modes or times will change, and where those are that are yet to come.
        folders: dict[bytes, os.stat_result] = {}
        made: dict[bytes, bytes] = {}
        for name, (sender, parents) in above.items():
            try:
                for parent in parents:
                    if (path := target.at(parent)) not in folders:
                        if not target.has(parent):
                            # While another batch deletes in it, its mode and time are not its own.
                            with sender.renaming:
                                made[path] = _folder_like(sender.at(parent), workspace)
                        folders[path] = _folder(made.get(path, path))
                # A folder cannot move unless it is writable, since it has to name its new parent.
                if name in sent and sent[name][1].is_folder and not may_change(workspace.at(name)):
                    folders[target.at(name)] = os.lstat(workspace.at(name))
            except (Fault, OSError) as error:
                faults[name] = error
        with workspace.putting_back(target, folders):
            for name, (_, parents) in above.items():
                try:
                    if name not in faults:
                        _open_parents(map(target.at, parents), made)
                        if name in sent:
                            _move(workspace.at(name), target.at(name), target.at(name) in folders)
                except FileExistsError as error:
                    faults[name] = Fault(f"{shown(error.filename)} has appeared meanwhile")
                except OSError as error:
                    faults[name] = error
    return faults


def _open_parents(paths: Iterable[bytes], made: dict[bytes, bytes]) -> None:
    for path in paths:
        if path in made:
            _move(made[path], path, is_closed=True)
            del made[path]
        # Somebody else's folder need not be writable if it only lies on the way.
        with suppress(PermissionError):
            open_up(path)


def _move(own: bytes, path: bytes, is_closed: bool) -> None:
    if is_closed:
        open_up(own)
    rename_to_new(own, path)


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
