"""One batch, from the look at its sources to their deletion.

Whatever the journal or the survey says, a source goes only if this has compared it with its copy.
"""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from ..._hazards import Kind
from ..._messages import option
from ..._report.words import size
from .deleting import delete
from .faults import NO_ROOM, Changed, Clash, Fault, Full, Passing, Unkept, Unlike, cause_of, shown
from .linux import mount_points
from .listing import Entry, Task
from .meter import Meter
from .publishing import publish
from .roots import Root
from .space import Disk
from .staging import Staging
from .trees import Inode, Tree, fingerprint, inode, is_linked, remove_own, scan
from .verifying import Pairing, mismatches
from .workspace import Workspace

_TRIES = 3
_SECONDS_BETWEEN_TRIES = 0.2
# In nanoseconds, how long a file's times can stay the same although it changes: a tick of the
# kernel's clock, or two seconds on a file system that has no fractions.
_TICK, _COARSE_TICK = 2 * 10**7, 2 * 10**9
# About how often each item is looked at.
_LOOKS = 8


@dataclass(slots=True)
class _Held:
    """An entry during one try."""

    sources: list[tuple[Root, Tree]]
    is_new: bool
    copy: Tree | None = None


class Transfer:
    """`run` raises `Full` or `Cancelled`. Any other trouble ends up in `faults`."""

    def __init__(
        self, task: Task, entries: Sequence[Entry], workspace: Workspace, disk: Disk, meter: Meter
    ) -> None:
        self.faults: dict[bytes, Fault | OSError] = {}
        self.verified: list[str] = []
        """The fingerprints of the entries that are done, if they are still there."""
        self._task, self._entries, self._disk, self._meter = task, entries, disk, meter
        self._workspace, self._target = workspace, workspace.target
        self._held: dict[bytes, _Held] = {}

    def run(self, space: int) -> None:
        """`space` is what the batch takes on its target."""
        entries = self._entries
        for attempt in range(_TRIES):
            self._meter.cancelled.wait(attempt * _SECONDS_BETWEEN_TRIES)
            try:
                self._try(entries, 0 if attempt else space)
            except Full:
                self._discard([entry.name for entry in entries])
                raise
            except (Fault, OSError) as error:
                self.faults |= {entry.name: error for entry in entries}
            again = {name for name, fault in self.faults.items() if isinstance(fault, Passing)}
            if not again:
                break
            # The finished entries show where the other names of their files belong.
            linked = {each for entry in entries if entry.name in again for each in entry.links}
            entries = [it for it in entries if it.name in again or not linked.isdisjoint(it.links)]
        self._discard(list(self.faults))

    def _try(self, entries: Sequence[Entry], space: int) -> None:
        meter, target, self._mounted = self._meter, self._target, mount_points()
        meter.work, meter.doing = 0, "it is listing its files"
        meter.expected = sum(
            entry.size * (len(entry.sources) + (entry.copy is None)) + _LOOKS * entry.items
            for entry in entries
        )
        for root in {target, *(source for entry in entries for source in entry.sources)}:
            root.check_in_place()
        self._held = {}
        for entry in entries:
            try:
                self._look_at(entry)
            except (Fault, OSError) as error:
                self.faults[entry.name] = error
        complaint = self._stage(space)
        meter.doing = f"it waits for {target.name} to write its data"
        target.sync()
        target.check_in_place()
        meter.doing = f"it is reading its copies back from {target.name}"
        self._verify(complaint)
        frames = {entry.name: entry.sources for entry in entries if entry.is_frame}
        self._publish({name: sources[0] for name, sources in frames.items()})
        if self._task.deletes:
            meter.doing = "it is deleting its sources"
            self._delete({name: each for name, each in frames.items() if name not in self.faults})
        else:
            both = ([each.copy, *(tree for _, tree in each.sources)] for each in self._pairings())
            self.verified += map(fingerprint, both)

    def _delete(self, frames: Mapping[bytes, Sequence[Root]]) -> None:
        """An entry stays while it is the only clue to where another's hard links belong."""
        failed = (entry for entry in self._entries if entry.name in self.faults)
        unfinished = {each: entry.name for entry in failed for each in entry.links}
        faults: dict[bytes, Fault | OSError] = {
            entry.name: Fault(f"it has hard links to {shown(unfinished[each])}, which is left")
            for entry in self._entries
            if entry.name in self._held
            for each in unfinished.keys() & entry.links.keys()
        }
        pairings = [each for each in self._pairings() if each.name not in faults]
        faults |= delete(pairings, frames, self._workspace, self._mounted, self._meter)
        for name, error in faults.items():
            self.faults[name] = Fault(f"it is on {self._target.name}, but stays: {cause_of(error)}")

    def _for_each(self, step: Callable[[bytes, _Held], None]) -> None:
        """An entry that fails the step is left out from then on."""
        for name, held in list(self._held.items()):
            try:
                step(name, held)
            except (Fault, OSError) as error:
                self._drop({name: error})

    def _drop(self, faults: Mapping[bytes, Fault | OSError]) -> None:
        self.faults |= faults
        for name in faults:
            self._held.pop(name, None)

    def _scan(self, top: bytes) -> Tree:
        return scan(top, self._mounted, self._meter.tick)

    def _look_at(self, entry: Entry) -> None:
        name, sources = entry.name, []
        was_tried = self.faults.pop(name, None) is not None
        if entry.is_frame:
            return
        for source in entry.sources:
            try:
                sources.append((source, self._scan(source.at(name))))
            except FileNotFoundError as error:
                if source.has(name):
                    raise Changed(error.filename) from None
        is_new = not self._target.has(name)
        if sources:
            if is_new:
                self._task.likeness.check_grants_no_more(sources[0][1])
            self._held[name] = _Held(sources, is_new)
        elif is_new or was_tried:
            raise Fault("it is gone from its source")

    def _stage(self, space: int) -> str | None:
        self._for_each(self._match)
        placed = {
            inode(item): held.copy.top + key
            for held in self._held.values()
            if held.copy is not None
            for key, item in held.sources[0][1].items.items()
            if is_linked(item)
        }
        sent = {name: held.sources[0] for name, held in self._held.items() if held.is_new}
        if not sent:
            return None
        staging = Staging(self._workspace, sent, placed, self._meter)
        kept = staging.prune()
        room = self._disk.room() + 512 * sum(item.st_blocks for item in kept)
        if space and room < space:
            cause = f"it can take {size(max(room, 0))}, but {size(space)} are to come"
            raise Full(cause, was_writing=False)
        if self._disk.inodes() + len(kept) < len({inode(it) for it in _items(sent.values())}):
            raise Full("it has too few inodes left", was_writing=False)
        self._meter.doing = f"rsync is copying to {self._target.name}"
        try:
            return staging.copy(self._watch_the_reserve)
        except OSError as error:
            if error.errno in NO_ROOM and error.filename is not None:
                raise Full("it is full") from None
            raise

    def _watch_the_reserve(self) -> None:
        if self._disk.room() < 0:
            raise Full(f"it has fallen below {option('keep_free')}")

    def _match(self, name: bytes, held: _Held) -> None:
        if held.is_new:
            return
        held.copy = self._scan(self._target.at(name))
        sender = self._task.likeness.original_of(held.copy, [tree for _, tree in held.sources])
        held.sources.insert(0, held.sources.pop(sender))

    def _verify(self, complaint: str | None) -> None:
        """This alone decides, since rsync also complains of other entries than the one at hand."""
        self._let_times_settle()
        likeness, faults = self._task.likeness, dict[bytes, Fault | OSError]()
        links: dict[Inode, Inode] = {}
        for name, held in sorted(self._held.items(), key=lambda each: each[1].is_new):
            sender, *twins = (tree for _, tree in held.sources)
            try:
                if held.copy is None:
                    for twin in twins:
                        likeness.check_twins(sender, twin)
                    held.copy = self._scan(self._workspace.at(name))
                    likeness.check_new(held.copy, sender)
                likeness.check_links(held.copy, sender, links)
            except (Fault, OSError) as error:
                faults[name] = error
        pairings = [each for each in self._pairings() if each.name not in faults]
        faults |= mismatches(pairings, self._target, self._meter, bars_writers=self._task.deletes)
        # A change explains any difference, and what was copied may still be of use.
        self._for_each(self._check_sources)
        names = [name for name in faults if name in self._held]
        self._drop({name: self._judged(name, faults[name], complaint) for name in names})

    def _judged(self, name: bytes, fault: Fault | OSError, complaint: str | None) -> Fault:
        if isinstance(fault, Passing | Unlike):
            return fault
        if not (held := self._held[name]).is_new:
            return Clash(fault, are_folders=held.sources[0][1].is_folder)
        self._discard([name])
        cause = cause_of(fault) + (f" ({complaint})" if complaint else "")
        if isinstance(fault, Unkept):
            return Fault(
                f"{cause}; to do without, add {option('allow', [Kind.LOST_METADATA.value])}"
            )
        return Passing(cause)

    def _let_times_settle(self) -> None:
        """After this, any change to a source shows in its times."""
        now, wait = time.time_ns(), 0
        for item in _items(each for held in self._held.values() for each in held.sources):
            tick = _TICK if item.st_ctime_ns % 10**9 else _COARSE_TICK
            wait = max(wait, min(item.st_ctime_ns + tick - now, tick))
        self._meter.cancelled.wait(wait / 1e9)

    def _check_sources(self, _: bytes, held: _Held) -> None:
        try:
            for _root, tree in held.sources:
                tree.check_is_still(self._scan(tree.top))
        except FileNotFoundError as error:
            raise Changed(error.filename) from None

    def _publish(self, frames: Mapping[bytes, Root]) -> None:
        others = [target for target in self._task.targets if target is not self._target]
        for name in [name for name, held in self._held.items() if held.is_new]:
            for other in others:
                if other.has(name):
                    self._drop({name: Fault(f"{shown(other.at(name))} has appeared meanwhile")})
        senders = {name: held.sources[0] for name, held in self._held.items() if held.is_new}
        if senders or frames:
            self._drop(publish(self._workspace, senders, frames))
        self._for_each(self._check_copy)

    def _check_copy(self, name: bytes, held: _Held) -> None:
        assert held.copy is not None
        verified, held.copy = held.copy, self._scan(self._target.at(name))
        verified.check_is_still(held.copy, was_moved=True)

    def _pairings(self) -> list[Pairing]:
        held = self._held.items()
        return [Pairing(name, each.copy, each.sources) for name, each in held if each.copy]

    def _discard(self, names: Sequence[bytes]) -> None:
        for name in names:
            # What stays goes with the workspace.
            with suppress(OSError):
                remove_own(self._workspace.at(name))


def _items(sources: Iterable[tuple[Root, Tree]]) -> Iterator[os.stat_result]:
    return (item for _, tree in sources for item in tree.items.values())
