"""Scanning an xls workbook of Excel 5 to 2003 ([MS-XLS])."""

from __future__ import annotations

from collections.abc import Iterator
from struct import iter_unpack, unpack_from

from .compound import Compound
from .number_formats import formats_of_styles
from .scans import Cell, Scan, frame_of, unpacked_number

_END, _PASSWORD, _DATE_SYSTEM, _SHEET, _STYLE, _FORMAT = 0x0A, 0x2F, 0x22, 0x85, 0xE0, 0x41E
_NUMBER, _PACKED_NUMBER, _PACKED_NUMBERS, _FORMULA, _FLAG_OR_ERROR = 0x203, 0x27E, 0xBD, 0x06, 0x205
_TEXTS = (0xFD, 0x204, 0xD6)
_EXTENT, _MOST_ROWS, _MOST_COLUMNS = 0x200, 65_536, 256
_EXCEL_97 = b"\x00\x06"
_TOO_LARGE = "a sheet claims more cells than xls can hold"
_LOCKED = "it has a password; save a copy without one"


def scan_xls(data: bytes) -> Scan:
    file = Compound(data)
    # An xlsx workbook with a password is such a container too.
    if "EncryptedPackage" in file.streams:
        raise ValueError(_LOCKED)
    stream = next((file.read(name) for name in ("Workbook", "Book") if name in file.streams), None)
    if stream is None:
        raise ValueError("it is a document of another kind")
    is_unicode = stream[4:6] == _EXCEL_97
    sheets, own, ids, is_1904 = [], {}, [], False
    for kind, body in _records(stream, 0):
        if kind == _PASSWORD:
            raise ValueError(_LOCKED)
        if kind == _DATE_SYSTEM:
            is_1904 = body[0] == 1
        elif kind == _FORMAT:
            own[unpack_from("<H", body)[0]] = _text(body[4 if is_unicode else 3 :], is_unicode)
        elif kind == _STYLE:
            ids.append(unpack_from("<H", body, 2)[0])
        elif kind == _SHEET:
            cells = list(_cells(stream, *unpack_from("<I", body)))
            # The library would build every column up to a damaged one, which takes a minute.
            if any(column >= _MOST_COLUMNS for _, column, *_ in cells):
                raise ValueError(_TOO_LARGE)
            sheets.append((_text(body[7:], is_unicode), frame_of(cells)))
    return Scan(sheets, formats_of_styles(ids, own), is_1904)


def _cells(stream: bytes, begin: int) -> Iterator[Cell]:
    for kind, body in _records(stream, begin):
        if kind in _TEXTS:
            row, column, style = unpack_from("<HHH", body)
            yield row, column, style, None, False
        elif kind in (_PACKED_NUMBER, _PACKED_NUMBERS):
            row, first = unpack_from("<HH", body)
            packed = iter_unpack("<Hi", body[4 : 10 if kind == _PACKED_NUMBER else -2])
            for column, (style, number) in enumerate(packed, first):
                yield row, column, style, unpacked_number(number), False
        elif kind in (_NUMBER, _FORMULA):
            row, column, style, number = unpack_from("<HHHd", body)
            # Any other result of a formula is stored as a NaN, whose first byte tells its type.
            is_other = kind == _FORMULA and body[12:14] == b"\xff\xff"
            yield row, column, style, None if is_other else number, is_other and body[6] == 2
        elif kind == _FLAG_OR_ERROR:
            row, column, style, _, is_error = unpack_from("<HHHB?", body)
            yield row, column, style, None, is_error
        elif kind == _EXTENT:
            # The library sets memory aside for what this record claims.
            top, rows, left, columns = unpack_from("<IIHH" if len(body) > 10 else "<HHHH", body)
            if max(top, rows) > _MOST_ROWS or max(left, columns) > _MOST_COLUMNS + 1:
                raise ValueError(_TOO_LARGE)


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at < len(stream):
        kind, size = unpack_from("<HH", stream, at)
        if kind == _END:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _text(rest: bytes, is_unicode: bool) -> str:
    """The text that ends a record. Since Excel 97, its first byte tells the size of a letter."""
    is_wide = is_unicode and rest[0] & 1
    return rest[is_unicode:].decode("utf-16-le" if is_wide else "latin-1", "replace")
