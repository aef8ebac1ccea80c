"""What a scanner hands back."""

from __future__ import annotations

import struct
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias
from xml.etree import ElementTree

import polars as pl

from .number_formats import NumberFormat

Cell: TypeAlias = tuple[int, int, int, float | None, bool]
CELL = pl.Schema(
    {
        "row": pl.Int64(),
        "column": pl.Int64(),
        "style": pl.Int64(),
        "number": pl.Float64(),
        "is_error": pl.Boolean(),
    }
)


@dataclass(frozen=True, eq=False)
class Scan:
    """Each sheet's name and its cells that have a value, as in `CELL`. Places count from 0.

    A cell's style is its place in `formats`. Its number may be null if that format is `None`.
    """

    sheets: list[tuple[str, pl.DataFrame]]
    formats: Sequence[NumberFormat | None]
    is_1904: bool = False


def frame_of(cells: list[Cell]) -> pl.DataFrame:
    return pl.DataFrame(cells, schema=CELL, orient="row")


def unpacked_number(packed: int) -> float:
    """Excel's binary formats keep most numbers in 30 bits, and 2 more say how. It is signed."""
    value: float = packed >> 2
    if not packed & 2:
        (value,) = struct.unpack("<d", struct.pack("<q", packed >> 2 << 34))
    return value / 100 if packed & 1 else value


class Parts:
    """The files within an xlsx or xlsb workbook, whose names have no fixed case."""

    def __init__(self, book: zipfile.ZipFile, index: str) -> None:
        self._book = book
        self._names = {name.lower(): name for name in book.namelist()}
        links = ElementTree.fromstring(self.read(f"_rels/{index}.rels"))
        self._targets = {link.get("Id"): link.get("Target", "") for link in links}

    def __contains__(self, name: str) -> bool:
        return f"xl/{name}" in self._names

    def read(self, name: str) -> bytes:
        return self._book.read(self._names[f"xl/{name}"])

    def linked(self, link: str | None) -> bytes:
        return self.read(self._targets[link].lower().lstrip("/").removeprefix("xl/"))
