"""Scanning an xlsb workbook, which has the parts of xlsx as binary records ([MS-XLSB])."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from struct import unpack_from

from .number_formats import NumberFormat, formats_of_styles
from .scans import Cell, Parts, Scan, frame_of, unpacked_number

_ROW, _PACKED_NUMBER = 0, 2
_CELLS, _ERRORS, _NUMBERS = range(2, 12), (3, 11), (5, 9)
_FORMAT, _STYLE, _BEGIN_CELL_STYLES, _END_CELL_STYLES = 44, 47, 617, 618
_PROPERTIES, _SHEET = 153, 156


def scan_xlsb(book: zipfile.ZipFile) -> Scan:
    parts = Parts(book, "workbook.bin")
    sheets, is_1904 = [], False
    for kind, body in _records(parts.read("workbook.bin")):
        if kind == _PROPERTIES:
            is_1904 = bool(body[0] & 1)
        elif kind == _SHEET:
            link, end = _text(body, 8)
            if link:
                sheets.append((_text(body, end)[0], frame_of(_cells(parts.linked(link)))))
    formats = _formats(parts.read("styles.bin")) if "styles.bin" in parts else []
    return Scan(sheets, formats, is_1904)


def _formats(data: bytes) -> list[NumberFormat | None]:
    own, ids, is_of_cells = {}, [], False
    for kind, body in _records(data):
        if kind == _FORMAT:
            own[unpack_from("<H", body)[0]] = _text(body, 2)[0]
        elif kind in (_BEGIN_CELL_STYLES, _END_CELL_STYLES):
            is_of_cells = kind == _BEGIN_CELL_STYLES
        elif kind == _STYLE and is_of_cells:
            ids.append(unpack_from("<H", body, 2)[0])
    return formats_of_styles(ids, own)


def _cells(data: bytes) -> list[Cell]:
    cells: list[Cell] = []
    row = 0
    for kind, body in _records(data):
        if kind == _ROW:
            (row,) = unpack_from("<I", body)
        elif kind in _CELLS:
            column, style = unpack_from("<II", body)
            number = unpack_from("<d", body, 8)[0] if kind in _NUMBERS else None
            if kind == _PACKED_NUMBER:
                number = unpacked_number(*unpack_from("<i", body, 8))
            cells.append((row, column, style & 0xFFFFFF, number, kind in _ERRORS))
    return cells


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _short_number(data, at)
        size, at = _short_number(data, at)
        yield kind, data[at : at + size]
        at += size


def _short_number(data: bytes, at: int) -> tuple[int, int]:
    """A number of up to four bytes with seven bits each, and where it ends."""
    value = 0
    for count in range(4):
        value |= (data[at + count] & 0x7F) << 7 * count
        if data[at + count] < 0x80:
            break
    return value, at + count + 1


def _text(body: bytes, at: int) -> tuple[str, int]:
    """A text and where it ends. A count of -1 stands for none."""
    end = at + 4 + 2 * max(unpack_from("<i", body, at)[0], 0)
    return body[at + 4 : end].decode("utf-16-le", "replace"), end
