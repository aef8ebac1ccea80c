"""The container of an xls workbook: named streams in chains of sectors ([MS-CFB])."""

from __future__ import annotations

from collections.abc import Sequence
from struct import unpack, unpack_from

MARK = b"\xd0\xcf\x11\xe0"
# Numbers from here on end a chain, or mark a sector that has no data.
_NO_SECTOR = 0xFFFFFFFA
_ENTRY_BYTES, _SMALL_SECTOR_BYTES, _SMALL_STREAM_BYTES = 128, 64, 4096
_STREAM = 2


class Compound:
    """A damaged file raises `ValueError`, `LookupError` or `struct.error`."""

    def __init__(self, data: bytes) -> None:
        (power,) = unpack_from("<H", data, 30)
        if power not in (9, 12):
            raise ValueError("its sectors have an unknown size")
        self._size = 2**power
        self._sectors = data[self._size :]
        directory, _, _, self._small_links, _, more = unpack_from("<6I", data, 48)
        self._links = _numbers(self._link_sectors(list(unpack_from("<109I", data, 76)), more))
        listing = self._chain(directory)
        entries = [listing[at : at + _ENTRY_BYTES] for at in range(0, len(listing), _ENTRY_BYTES)]
        self._small_sectors: int = unpack_from("<I", entries[0], 116)[0]
        # An embedded workbook has the same name as the file's own, and comes later.
        self.streams: dict[str, tuple[int, int]] = {
            entry[:64].decode("utf-16-le", "replace").partition("\0")[0]: unpack(
                "<II4x", entry[116:]
            )
            for entry in reversed(entries)
            if entry[66] == _STREAM
        }

    def read(self, name: str) -> bytes:
        first, size = self.streams[name]
        if size >= _SMALL_STREAM_BYTES:
            return self._chain(first)[:size]
        sectors, links = self._chain(self._small_sectors), _numbers(self._chain(self._small_links))
        return _joined(sectors, _SMALL_SECTOR_BYTES, links, first)[:size]

    def _link_sectors(self, places: list[int], more: int) -> bytes:
        """The header lists the first sectors of links. Each further list ends in the next one."""
        while more < _NO_SECTOR:
            *listed, more = _numbers(self._sector(more))
            places += listed
            if len(places) * self._size > 2 * len(self._sectors) + 2**24:
                raise ValueError("its sectors form a loop")
        return b"".join(self._sector(at) for at in places if at < _NO_SECTOR)

    def _sector(self, at: int) -> bytes:
        return self._sectors[at * self._size : (at + 1) * self._size]

    def _chain(self, first: int) -> bytes:
        return _joined(self._sectors, self._size, self._links, first)


def _joined(sectors: bytes, size: int, links: Sequence[int], at: int) -> bytes:
    parts: dict[int, bytes] = {}
    while at < _NO_SECTOR:
        if at in parts or at * size >= len(sectors):
            raise ValueError("it is damaged or cut short")
        parts[at], at = sectors[at * size : (at + 1) * size], links[at]
    return b"".join(parts.values())


def _numbers(data: bytes) -> Sequence[int]:
    return unpack_from(f"<{len(data) // 4}I", data)
