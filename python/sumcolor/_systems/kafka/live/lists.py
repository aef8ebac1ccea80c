"""The other half of the throttle: each topic's lists of the replicas that the rates hold for.

Even a follower that is in sync uses the rate up if it is listed, so only what moves is. The lists
are edited entry by entry, which leaves those of others alone.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from ..cluster import split
from .client import Client, Edit, Edits, wait_for
from .looking import topics_of
from .record import Record

KEYS = ("leader.replication.throttled.replicas", "follower.replication.throttled.replicas")
_ALL = "*"

_Texts = tuple[str | None, str | None]
_Entries = Mapping[str, tuple[list[str], list[str]]]


class Lists:
    def __init__(self, client: Client, record: Record) -> None:
        self._client, self._record = client, record

    def add(self, moves: Mapping[str, tuple[list[int], list[int]]], up: Collection[int]) -> None:
        """Takes each partition's senders and receivers. Returns once all that are up know of it."""
        found = self._read(topics_of(moves))
        new = {topic: texts for topic, texts in found.items() if topic not in self._record.lists}
        listed = {}
        for name, sides in moves.items():
            before = self._record.listed.get(name, ([], []))
            listed[name] = tuple(sorted({*a, *b}) for a, b in zip(before, sides, strict=True))
        self._record.keep(listed=listed, lists=new)
        self._append(self._entries(moves), found)
        for broker in {it for sides in moves.values() for side in sides for it in side if it in up}:
            self._wait_for(
                [name for name, sides in moves.items() if any(broker in it for it in sides)], broker
            )

    def mend(self, names: Iterable[str]) -> list[str]:
        """Lists these partitions again if somebody has deleted the entries, and says so."""
        entries = self._entries(name for name in names if name in self._record.listed)
        found = self._read(entries)
        lacking = {topic: entries[topic] for topic in found if _lacks(found[topic], entries[topic])}
        self._append(lacking, found)
        return [f"Somebody has cut the throttled replicas of {it}; mended." for it in lacking]

    def release(self, moving: Collection[str]) -> None:
        """Takes out our entries, but not those of a partition that anybody is moving."""
        names = [name for name in self._record.listed if name not in moving]
        edits: dict[str, Edits] = {}
        for topic, sides in self._entries(names).items():
            found = self._record.lists.get(topic, (None, None))
            edits[topic] = [
                (key, Edit.SUBTRACT, ",".join(ours))
                for key, entries, text in zip(KEYS, sides, found, strict=True)
                if _ALL not in _parts(text) and (ours := set(entries) - _parts(text))
            ]
        self._client.edit_topics(edits)
        self._record.note(listed=dict.fromkeys(names))

    def put_back(self, moving: Collection[str]) -> list[str]:
        """Returns the topics that are as they were again, but for what others have changed."""
        entries = self._entries(name for name in self._record.listed if name not in moving)
        self.release(moving)
        topics = self._record.lists.keys() - topics_of(self._record.listed)
        found: dict[str, _Texts] = {}

        def is_released() -> bool:
            nonlocal found
            found = self._read(topics)
            return not any(
                _parts(now).intersection(ours) - _parts(then)
                for topic in found.keys() & entries.keys()
                for now, then, ours in zip(
                    found[topic], self._record.lists[topic], entries[topic], strict=True
                )
            )

        wait_for(is_released, "the shorter lists")
        # Taking the last entry out leaves an empty list, and any edit changes the spelling.
        edits = {
            topic: [
                (key, Edit.DELETE if then is None else Edit.SET, then)
                for key, now, then in zip(KEYS, texts, self._record.lists[topic], strict=True)
                if now != then and _parts(now) == _parts(then)
            ]
            for topic, texts in found.items()
        }
        self._client.edit_topics(edits)
        self._record.note(lists=dict.fromkeys(topics))
        return sorted(found)

    def throttled(self, names: Collection[str]) -> list[str]:
        """Those of the partitions that are in a list, whoever has put them there."""
        found = self._read(topics_of(names))

        def is_listed(topic: str, number: int) -> bool:
            entries = (entry for text in found.get(topic, ()) for entry in _parts(text))
            return any(entry == _ALL or entry.startswith(f"{number}:") for entry in entries)

        return [name for name in names if is_listed(*split(name))]

    def _entries(self, names: Iterable[str]) -> _Entries:
        entries: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
        for name in names:
            topic, number = split(name)
            for side, brokers in zip(entries[topic], self._record.listed[name], strict=True):
                side.extend(f"{number}:{broker}" for broker in brokers)
        return entries

    def _append(self, entries: _Entries, found: Mapping[str, _Texts]) -> None:
        edits = {
            topic: [
                (key, Edit.APPEND, ",".join(side))
                for key, side, text in zip(KEYS, entries[topic], found[topic], strict=True)
                if side and _ALL not in _parts(text)
            ]
            for topic in entries.keys() & found.keys()
        }
        self._client.edit_topics(edits)

    def _wait_for(self, names: Iterable[str], broker: int) -> None:
        entries = self._entries(names)

        def has_arrived() -> bool:
            found = self._read(entries, broker)
            if unknown := entries.keys() - found.keys():
                # Either the topic has been deleted, or this broker has yet to hear of it.
                return not self._read(unknown) and not _any_lacks(found, entries)
            return not _any_lacks(found, entries)

        wait_for(has_arrived, "the throttled replicas")

    def _read(self, topics: Collection[str], broker: int | None = None) -> dict[str, _Texts]:
        found = self._client.topic_settings(topics, KEYS, broker)
        return {topic: (it[KEYS[0]].own, it[KEYS[1]].own) for topic, it in found.items()}


def _parts(text: str | None) -> set[str]:
    return {part.strip() for part in (text or "").split(",")} - {""}


def _lacks(texts: _Texts, sides: tuple[list[str], list[str]]) -> bool:
    pairs = zip(map(_parts, texts), sides, strict=True)
    return any(_ALL not in parts and not parts.issuperset(side) for parts, side in pairs)


def _any_lacks(found: Mapping[str, _Texts], entries: _Entries) -> bool:
    return any(_lacks(texts, entries[topic]) for topic, texts in found.items())
