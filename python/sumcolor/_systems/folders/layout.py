"""What goes where in which batch, given the room that the disks have now."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from ..._messages import counted, option
from ..._report.words import size
from .batches import MOST_BYTES, Batch, batches_of
from .faults import shown
from .groups import Group
from .listing import Task
from .placing import Ends, Room, choose
from .roots import Root
from .space import Disk
from .workspace import Workspace

# Where a disk must be relieved before it can take more, a batch takes only such a part of its room.
_PARTS_OF_THE_ROOM = 4


class Layout:
    """`approved` has the name of the target of each entry that a plan holds, if there is one."""

    def __init__(
        self,
        task: Task,
        groups: Sequence[Group],
        rooms: Mapping[Disk, Room],
        workspaces: Sequence[Workspace],
        approved: Mapping[str, str] | None,
    ) -> None:
        self._task, self._rooms, self._approved = task, rooms, approved
        self._named = {target.name: target for target in task.targets}
        self._begun = [each for each in workspaces if each.exists()]
        self._disks = {disk.folders[0].mount.disk: disk for disk in rooms}
        self._space = sum(group.space for group in groups)
        self.is_partial = False
        """Whether these batches only make room, so that another survey has to follow."""
        most_bytes, ends = MOST_BYTES, self._choose(groups, rooms)
        relieving = [group for group in groups if self._vacated(group)] if None in ends else []
        if copied := [group for group in relieving if not group.inodes]:
            self.is_partial = len(copied) < len(groups)
        if self.is_partial:
            groups, ends = copied, self._choose(copied, rooms)
        elif relieving and None not in (later := self._choose(groups, self._after(relieving))):
            least = min((room.space for room in rooms.values() if room.space > 0), default=0)
            most_bytes, ends = min(MOST_BYTES, least // _PARTS_OF_THE_ROOM), later
        paired = list(zip(groups, ends, strict=True))
        self.unplaced = [group for group, each in paired if each is None]
        placed = ((group, each) for group, each in paired if each is not None)
        self.batches: list[Batch] = batches_of(placed, most_bytes, self._vacated, self._is_approved)

    def _choose(self, groups: Sequence[Group], rooms: Mapping[Disk, Room]) -> list[Ends | None]:
        """A copy that was cut off goes on where it is, unless the rest would then not fit."""
        if self._begun:
            ends = choose(groups, rooms, lambda group: self._fixed(group) or self._staged(group))
            if None not in ends:
                return ends
        return choose(groups, rooms, self._fixed)

    def _fixed(self, group: Group) -> Root | None:
        if group.target is not None or self._approved is None:
            return group.target
        return self._named.get(self._approved.get(shown(group.entries[0].name), ""))

    def _staged(self, group: Group) -> Root | None:
        for workspace in self._begun:
            if any(workspace.has(entry.name) for entry in group.entries):
                return workspace.target
        return None

    def _is_approved(self, group: Group, ends: Ends) -> bool:
        plan = self._approved
        return plan is None or all(
            plan.get(shown(entry.name)) == ends.target.name for entry in group.entries
        )

    def _vacated(self, group: Group) -> Root | None:
        for source in group.entries[0].sources if self._task.deletes else ():
            if disk := self._disks.get(source.mount.disk):
                return disk.folders[0]
        return None

    def _after(self, relieving: Sequence[Group]) -> dict[Disk, Room]:
        """The rooms once these groups are deleted. The planner must find an order for that."""
        rooms = dict(self._rooms)
        for group in relieving:
            folder = self._vacated(group)
            assert folder is not None
            room = rooms[disk := self._disks[folder.mount.disk]]
            rooms[disk] = Room(room.space + group.space, room.inodes + group.inodes)
        return rooms

    def lack_of_room(self) -> str:
        """Says what is left out, and what would do."""
        entries = sum(len(group.entries) for group in self.unplaced)
        space = sum(group.space for group in self.unplaced)
        inodes = sum(group.inodes for group in self.unplaced)
        have = "; ".join(
            f"{disk.name} can take {_in_words(it)}" for disk, it in self._rooms.items()
        )
        needed = f"{size(space)} and {counted(inodes, 'inode')}"
        rooms = [max(room.space, 0) for room in self._rooms.values()]
        is_proved = self._space > sum(rooms) or any(it.space > max(rooms) for it in self.unplaced)
        verdict = "cannot fit" if is_proved else "found no room"
        return (
            f"{entries:,} of the entries {verdict} beside the others, and need {needed} ({have}); "
            f"free that much, add a target, lower {option('keep_free')}, "
            f"or raise {option('depth')} for smaller entries"
        )

    def obstacles(self) -> Iterator[tuple[bytes, str]]:
        for group in self.unplaced:
            need = f"{size(group.space)} and {counted(group.inodes, 'inode')}"
            if len(group.entries) > 1:
                need += f", which {len(group.entries):,} entries with hard links take together"
            for entry in (entry for entry in group.entries if not entry.is_done):
                yield entry.name, f"there is no room for {need}"


def _in_words(room: Room) -> str:
    inodes = "" if room.inodes == math.inf else f" and {counted(int(max(room.inodes, 0)), 'inode')}"
    return size(max(room.space, 0)) + inodes
