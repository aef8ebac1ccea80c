"""Deleting entries whose copies are verified and on the disk.

An entry is first renamed within its folder, or *set aside*, which needs no space. Nobody can reach
it by its name after that, so a last look settles whether it is still what was verified. Whatever
is found aside after a crash gets its name back, and is compared with its copy anew.
"""

from __future__ import annotations

import errno
import os
import stat
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress

from .faults import NO_ROOM, Changed, Fault, NoCopy, shown
from .linux import rename_to_new
from .meter import Meter
from .roots import Root, parents_of
from .trees import TO_READ, Tree, inode, is_as, is_linked, may_change, open_up, scan
from .verifying import Pairing, check_no_writer
from .workspace import Workspace

ASIDE = b".sumcolor-deleting."


def aside(path: bytes) -> bytes:
    folder, slash, name = path.rpartition(b"/")
    return folder + slash + ASIDE + name


def not_aside(path: bytes) -> bytes:
    folder, slash, name = path.rpartition(b"/")
    return folder + slash + name.removeprefix(ASIDE)


def put_back(root: Root, name: bytes, workspace: Workspace) -> None:
    """Gives an entry that a crash has left aside its name again."""
    with _changing(root, [root.at(parent) for parent in parents_of(name)], (), workspace):
        rename_to_new(root.at(name), root.at(not_aside(name)))


def delete(
    pairings: Sequence[Pairing],
    frames: Mapping[bytes, Sequence[Root]],
    workspace: Workspace,
    mount_points: Collection[bytes],
    meter: Meter,
) -> dict[bytes, Fault | OSError]:
    """Also removes the parents that this empties. Returns the faults."""
    holders = {each.name: [root for root, _ in each.sources] for each in pairings} | dict(frames)
    roots = sorted({root for each in holders.values() for root in each}, key=lambda it: it.path)
    faults: dict[bytes, Fault | OSError] = {}
    with ExitStack() as cleanup:
        for root in roots:
            cleanup.enter_context(root.renaming)
            root.check_in_place()
            names = [name for name in holders if root in holders[name]]
            above = {root.at(parent) for name in names for parent in parents_of(name)}
            trees = [tree for each in pairings for held, tree in each.sources if held is root]
            cleanup.enter_context(_changing(root, above, trees, workspace))
        # The first name that goes changes the ctime under all others, so these are looked at first.
        for pairing in pairings:
            with _noting(faults, pairing.name):
                for _, tree in pairing.sources:
                    for key, item in tree.items.items():
                        if is_linked(item):
                            _check_item(tree.top + key, item, with_ctime=True)
        for pairing in (each for each in pairings if each.name not in faults):
            with _noting(faults, pairing.name):
                _delete_entry(pairing, mount_points, meter)
        for name, each in frames.items():
            for root in each:
                with _noting(faults, name), suppress(FileNotFoundError):
                    os.rmdir(root.at(name))
        done = (name for name in holders if name not in faults)
        emptied = {
            root.at(up) for name in done for up in parents_of(name) for root in holders[name]
        }
        for parent in sorted(emptied, reverse=True):
            with suppress(OSError):
                os.rmdir(parent)
    return faults


@contextmanager
def _noting(faults: dict[bytes, Fault | OSError], name: bytes) -> Iterator[None]:
    try:
        yield
    except (Fault, OSError) as error:
        faults[name] = error


@contextmanager
def _changing(
    root: Root, parents: Collection[bytes], trees: Sequence[Tree], workspace: Workspace
) -> Iterator[None]:
    """Parents keep their times for the copies to come, and read-only folders get theirs back."""
    folders, moved = {}, {}
    for parent in parents:
        with suppress(FileNotFoundError):
            folders[parent] = os.lstat(parent)
    for tree in trees:
        for key, item in tree.items.items():
            if stat.S_ISDIR(item.st_mode) and not may_change(tree.top + key):
                folders[tree.top + key], moved[tree.top + key] = item, aside(tree.top) + key
    with workspace.putting_back(root, folders, moved):
        for parent in parents:
            with suppress(OSError):
                open_up(parent)
        yield


def _delete_entry(pairing: Pairing, mount_points: Collection[bytes], meter: Meter) -> None:
    """The sender goes last, since after a crash a copy must have the times of a source."""
    with ExitStack() as cleanup:
        places = []
        for root, tree in pairing.sources:
            top = tree.items[b""]
            _check_item(tree.top, top, with_ctime=not is_linked(top))
            place = cleanup.enter_context(_set_aside(tree, pairing.copy))
            tree.check_is_still(scan(place, mount_points, meter.tick), was_moved=True)
            for key in tree.files():
                file = os.open(place + key, TO_READ)
                try:
                    check_no_writer(file, tree.top + key, root)
                finally:
                    os.close(file)
                meter.tick()
            places.append((place, tree))
        copy = pairing.copy
        # The copy may consist of hard links to the source, whose ctimes this run is changing.
        own = {inode(it) for _, tree in places for it in tree.items.values() if is_linked(it)}
        is_shared = bool(own) and not own.isdisjoint(map(inode, copy.items.values()))
        copy.check_is_still(scan(copy.top, tick=meter.tick), was_moved=is_shared)
        for place, tree in reversed(places):
            _delete_items(place, tree, meter)


@contextmanager
def _set_aside(tree: Tree, copy: Tree) -> Iterator[bytes]:
    """Gives the place of the entry, and puts back what is left of it.

    A union or a network mount can show the source itself on the target, where it passes for a
    perfect copy. The new name gives that away. If there can be none, the ctime must.
    """
    place = aside(tree.top)
    if os.path.lexists(place):
        raise Fault(f"{shown(place)} is in the way; look at it, and remove it")
    try:
        os.rename(tree.top, place)
    except OSError as error:
        # Overlay file systems cannot rename a folder of a lower layer.
        if error.errno not in (*NO_ROOM, errno.ENAMETOOLONG, errno.EXDEV):
            raise
        place = tree.top
    try:
        if place == tree.top:
            is_view = tree.items[b""].st_ctime_ns == copy.items[b""].st_ctime_ns
        else:
            is_view = os.path.lexists(aside(copy.top))
        if is_view:
            raise NoCopy(copy.top, tree.top)
        yield place
    finally:
        if place != tree.top and os.path.lexists(place):
            try:
                rename_to_new(place, tree.top)
            except FileExistsError:
                taken = f"{shown(tree.top)} was made anew, so the old one is now {shown(place)}"
                raise Fault(taken) from None


def _delete_items(place: bytes, tree: Tree, meter: Meter) -> None:
    """Only what was verified goes. Anything new keeps its folder from being removed."""
    for key, item in tree.items.items():
        if stat.S_ISDIR(item.st_mode):
            open_up(place + key)
    for key, item in reversed(tree.items.items()):
        if stat.S_ISDIR(item.st_mode):
            os.rmdir(place + key)
        else:
            if not is_as(item, os.lstat(place + key), bool(key) and not is_linked(item)):
                raise Changed(tree.top + key)
            os.unlink(place + key)
        meter.tick()


def _check_item(path: bytes, was: os.stat_result, *, with_ctime: bool) -> None:
    if not is_as(was, os.lstat(path), with_ctime):
        raise Changed(path)
