"""Folders as a `System`. All that a resume needs is on the disks; the journal only saves work."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from ..._errors import InputError
from ..._execution.journal.writing import Journal
from ..._hazards import Hazard, Kind
from ..._messages import counted, option
from ..._problems.stated_limits import Limits
from ..._report.words import size, speed
from ..migration import SET_THROTTLE, Survey, least_free
from ..obstacles import Obstacle
from . import roots, rsync
from .backend import VERIFIED, Copying
from .batches import Batch, Batches
from .deleting import not_aside, put_back
from .faults import Fault, cause_of, name_of, shown
from .groups import groups_of
from .layout import Layout
from .linux import mount_points
from .listing import Listing, Task, names_in
from .placing import Room
from .space import Disk, Reserve, disks_of
from .workspace import Workspace

# Of copying and reading back, together, on a hard disk.
_USUAL_RATE, _SECONDS_FOR_A_BATCH = 50e6, 0.1
_MOUNTS = "mounts"
# Entries that keep arriving are followed for so many further surveys.
_MOST_ROUNDS = 3


class FolderCopy:
    """`approved` is as for `Layout`. The locks last until the `cleanup`."""

    def __init__(
        self,
        task: Task,
        reserve: Reserve,
        throttle: float | None,
        approved: Mapping[str, str] | None,
        cleanup: ExitStack,
        is_to_move: bool,
    ) -> None:
        self._cleanup, self._is_to_move = cleanup, is_to_move
        self._task, self._throttle, self._approved = task, throttle, approved
        self._disks = disks_of(task.targets, reserve)
        self._workspaces = {target: Workspace(target) for target in task.targets}
        self._batches: Sequence[Batch] = ()
        self._left: dict[bytes, str] = {}
        self._staying: set[bytes] = set()
        """The entries that the sources keep although they are copied."""
        self._copying: Copying | None = None
        self._recovered: list[str] = []
        self._is_claimed, self._rounds = False, 0
        self.rooms: dict[Disk, Room] = {}
        """As of the last survey."""

    def claim(self, journal: Path) -> None:
        """Keeps other runs out, and undoes what one that was killed had half done."""
        task, cleanup, is_to_move = self._task, self._cleanup, self._is_to_move
        if is_to_move:
            rsync.check_installed()
            roots.check_outside(journal, task.sources)
        emptied = task.sources if task.deletes or not is_to_move else ()
        roots.lock([*task.targets, *emptied], [] if emptied else task.sources, cleanup)
        cleanup.callback(self._close)
        try:
            for workspace in self._workspaces.values():
                workspace.settle_notes()
        except OSError as error:
            raise InputError(f"cannot resume: {cause_of(error)}") from None
        self._is_claimed = True
        for source in task.sources:
            for name in names_in(source, task.depth, mount_points()).aside:
                # If that fails, the survey names it.
                with suppress(OSError):
                    put_back(source, name, self._workspaces[task.targets[0]])
                    place = shown(source.at(not_aside(name)))
                    self._recovered.append(f"Put back {place}, which was being deleted.")

    def survey(self, kept: Mapping[str, Any]) -> Survey:
        try:
            return self._survey(kept)
        except OSError as error:
            raise InputError(f"cannot look at the folders: {cause_of(error)}") from None

    def _survey(self, kept: Mapping[str, Any]) -> Survey:
        task = self._task
        self._check_folders()
        verified = {each for name in kept if name.startswith(VERIFIED) for each in kept[name]}
        listing = Listing(task, max(disk.block() for disk in self._disks), verified)
        self._left = left = listing.left
        if self._is_claimed:
            cause = "it was being deleted, and cannot get its name back; compare it with its copy"
            left |= dict.fromkeys(listing.aside, cause)
        if self._rounds > _MOST_ROUNDS:
            late = (entry.name for entry in listing.entries if not entry.is_done)
            left |= dict.fromkeys(late, "it has arrived during the run")
            listing.entries = []
        self._staying = set() if task.deletes else {entry.name for entry in listing.entries}
        self.rooms = self._rooms(kept)
        workspaces = list(self._workspaces.values())
        layout = Layout(task, groups_of(listing.entries), self.rooms, workspaces, self._approved)
        left |= layout.obstacles()
        self._batches = layout.batches
        throttle = kept.get(SET_THROTTLE) or self._throttle
        rate = min(_USUAL_RATE, throttle / 2) if throttle else _USUAL_RATE
        disks = {folder.name: disk.name for disk in self._disks for folder in disk.folders}
        free = {each.name: self.rooms[disk].space for disk in self._disks for each in disk.folders}
        hazards = [
            *roots.unmounted([*task.sources, *task.targets], kept.get(_MOUNTS, {})),
            *roots.without_modes(task.targets),
            *([Hazard(Kind.NO_ROOM, layout.lack_of_room())] if layout.unplaced else []),
        ]
        return Survey(
            Batches.of(self._batches, rate, disks),
            Limits(slots=1, rate=rate, overhead=_SECONDS_FOR_A_BATCH, free_space=free),
            notes=self._notes(listing, layout, rate),
            obstacles=[Obstacle.of(shown(name), cause) for name, cause in sorted(left.items())],
            hazards=hazards,
            is_made=self._is_made,
            leaving=[source.name for source in task.sources] if task.deletes else (),
            way_back=[
                "Press Ctrl-C to stop. An entry on a target is whole and verified, and has the "
                "path that it had in its source.",
                f"The same command with {option('restore', True)} removes the unfinished copies.",
            ],
        )

    def _check_folders(self) -> None:
        for root in (*self._task.sources, *self._task.targets):
            try:
                root.check_in_place()
            except Fault as fault:
                raise InputError(f"{fault}; mend that, and run the same command again") from None
        for target in self._task.targets:
            roots.check_writable(target, "name a target that you may write to")
        for source in self._task.sources if self._task.deletes else ():
            roots.check_writable(source, f"copy it without {option('delete_source', True)}")

    def _rooms(self, kept: Mapping[str, Any]) -> dict[Disk, Room]:
        """Unfinished copies count as free, since each is either finished or removed."""
        rooms = {}
        for disk in self._disks:
            used = [self._workspaces[folder].usage() for folder in disk.folders]
            space = int(min(disk.room() + sum(each for each, _ in used), disk.most))
            rooms[disk] = Room(space, disk.inodes() + sum(each for _, each in used))
        own = {each.name: room.space for disk, room in rooms.items() for each in disk.folders}
        stated = least_free(own, kept)
        return {
            disk: Room(int(min(stated[each.name] for each in disk.folders)), room.inodes)
            for disk, room in rooms.items()
        }

    def _notes(self, listing: Listing, layout: Layout, rate: float) -> list[str]:
        entries, task = listing.entries, self._task
        done = sum(entry.is_done for entry in entries)
        there = sum(entry.copy is not None for entry in entries) - done
        aside = 0 if self._is_claimed else len(listing.aside)
        shared = (disk.folders for disk in self._disks if len(disk.folders) > 1)
        in_memory = (each.name for each in task.targets if each.mount.kind in ("tmpfs", "ramfs"))
        notes = {
            f"Entries that are copied and verified already: {done:,}.": done,
            f"Entries that a target has, and that are only compared: {there:,}.": there,
            f"Entries whose deletion was cut off, and is not in this plan: {aside:,}.": aside,
            "The other entries are planned once these have freed their space.": layout.is_partial,
            f"The copies of {counted(listing.foreign, 'item')} of other users will be yours; "
            "only root can keep owners.": listing.foreign,
            f"Copying and verifying is assumed to go at {speed(rate)}, unless you give "
            f"{option('rate')}.": layout.batches,
        }
        return [
            *(f"{' and '.join(it.name for it in each)} share one disk." for each in shared),
            *(f"{it.name} is empty. If it should not be, mount its disk." for it in listing.empty),
            *(f"{name} is in memory, so a restart empties it." for name in in_memory),
            *(note for note, applies in notes.items() if applies),
        ]

    def _is_made(self, id: str, target: str) -> bool:
        roots = (each for each in self._task.targets if each.name == target)
        name = name_of(id)
        return name not in self._left and any(each.has(name) for each in roots)

    def begin(self, journal: Journal) -> Copying:
        task = self._task
        mounts = {
            **journal.kept.get(_MOUNTS, {}),
            **roots.mounted_on([*task.sources, *task.targets]),
        }
        if mounts != journal.kept.get(_MOUNTS):
            journal.keep(_MOUNTS, mounts)
        for target, workspace in self._workspaces.items():
            own = (batch for batch in self._batches if batch.target is target)
            workspace.keep_only({it.name for batch in own for it in batch.entries if not it.copy})
        self._copying = Copying(
            task,
            self._batches,
            self._workspaces,
            self._disks,
            lambda: self._throttle,
            self._is_more,
        )
        return self._copying

    def _is_more(self) -> str | None:
        """A run that succeeds must have missed no entry, since its sources may be wiped next."""
        for source in self._task.sources:
            names = names_in(source, self._task.depth, mount_points())
            found = {*names.entries, *names.frames, *names.aside, *names.faults}
            if found - self._staying - self._left.keys():
                self._rounds += 1
                return f"{source.name} has more entries"
        return None

    def set_throttle(self, journal: Journal, rate: float) -> bool:
        former, self._throttle = self._throttle, rate
        return former != rate

    def stop(self, journal: Journal) -> Sequence[str]:
        """Keeps the data of batches that were cut off, which may have taken hours."""
        self._close()
        kept = {each: each.usage()[0] for each in self._workspaces.values() if each.exists()}
        remedy = f"The same command goes on from there, and {option('restore', True)} removes them."
        lines = self._remove([each for each, used in kept.items() if not used])
        return lines + [
            f"{shown(each.path)} holds {size(used)} of unfinished copies. {remedy}"
            for each, used in kept.items()
            if used
        ]

    def restore(self, journal: Journal) -> Sequence[str]:
        self._close()
        lines = self._remove([each for each in self._workspaces.values() if each.exists()])
        return lines if self._copying else self._recovered + lines

    def _remove(self, workspaces: Sequence[Workspace]) -> list[str]:
        lines = []
        for workspace in workspaces:
            try:
                used, _ = workspace.usage()
                workspace.remove()
            except OSError as error:
                lines.append(f"Could not remove {cause_of(error)}.")
            else:
                removed = f"Removed {size(used)} of unfinished copies from {workspace.target.name}."
                lines += [removed] * bool(used)
        return lines

    def _close(self) -> None:
        if self._copying is not None:
            self._copying.close()
