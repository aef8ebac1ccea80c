"""The cells that a command's placeholders stand for."""

from __future__ import annotations

from itertools import pairwise

import polars as pl

from ..._errors import InputError
from ..._files.formats.formulas import has_guard
from ..._files.table import SQL_NULL, Table, is_textual
from ..._hazards import Hazard, Kind
from ..._messages import option, quoted
from .words import Placeholder, Word, placeholders_in

_NODES = ("source", "target")
_CLIMBS = r"(?:^|/)\.\.(?:/|$)"
_WHOLE_FOLDER = r"^[./]?/*(?:\./+)*\.?$"


class Cells:
    """Reads each column as text when it is first used, and raises for one that cannot be passed."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.titles = [title.strip() for title in table.header]
        self.used: dict[str, pl.Series] = {}

    def __getitem__(self, column: str) -> pl.Series:
        if column not in self.used:
            cells = self._text(column).fill_null("")
            for row in cells.str.contains("\0", literal=True).arg_true().head(1):
                found = f"{{{column}}} has a zero byte, which no argument can hold"
                raise InputError(f"{self.where(row)}: {found}")
            self._check_unguarded(column, cells)
            self.used[column] = cells
        return self.used[column]

    def filled(self, word: Word, *, quoting: bool = True) -> pl.Series:
        """The word for each job."""
        filled = pl.repeat("", len(self.table), eager=True)
        for part in filter(None, word):
            if isinstance(part, str):
                filled += part
            else:
                cells = self[part.column]
                filled += _shell_quoted(cells) if quoting and part.is_quoted else cells
        return filled

    def position(self, column: str) -> int:
        """Of the column with this header, or else with this role."""
        name = self.table.name
        if column and self.titles.count(column) > 1:
            raise InputError(f"{name} has more than one column {quoted(column)}; rename one")
        if column and column in self.titles:
            return self.titles.index(column)
        if column in self.table:
            return self.table.roles[column]
        known = ", ".join(f"{{{title}}}" for title in self.titles if title)
        raise InputError(
            f"the command has {{{column}}}, and {name} has no such column; "
            f"use {known}, or double the braces to keep them"
        )

    def has_role(self, column: str, *roles: str) -> bool:
        return self.position(column) in map(self.table.roles.get, roles)

    def where(self, row: int) -> str:
        return f"{self.table.name}, {self.table.place(row)}"

    def hazard(self, kind: Kind, faulty: pl.Series, column: str, complaint: str) -> list[Hazard]:
        """One that names the first `faulty` cell, if there is any."""
        if not len(rows := faulty.arg_true()):
            return []
        more = f" (and {len(rows) - 1:,} more)" if len(rows) > 1 else ""
        found = f"{{{column}}} is {quoted(self[column][rows[0]])}"
        return [Hazard(kind, f"{self.where(rows[0])}{more}: {found}, {complaint}")]

    def hazards(self, words: list[Word]) -> list[Hazard]:
        """Of cells that would name another file than their row means."""
        nested = {
            part.column
            for word in words
            for before, part in pairwise(word)
            if isinstance(part, Placeholder) and str(before).endswith("/")
        }
        found = []
        for column in dict.fromkeys(p.column for word in words for p in placeholders_in(word)):
            cells = self[column]
            is_empty = cells.str.strip_chars().is_in(["", *SQL_NULL])
            complaint = "so the command would act on something else; fill it in, or drop the row"
            found += self.hazard(Kind.EMPTY_CELL, is_empty, column, complaint)
            # A node may well be a folder such as ../disk, unless it is put below another.
            if column in nested or not self.has_role(column, *_NODES):
                leaves = cells.str.contains(f"{_CLIMBS}|{_WHOLE_FOLDER}") & ~is_empty
                complaint = "which is not inside its folder; give a path below the folder"
                found += self.hazard(Kind.OUTSIDE_PATH, leaves, column, complaint)
            found += self._doubts(column)
        return found

    def _doubts(self, column: str) -> list[Hazard]:
        stored = self.table.columns[self.position(column)]
        if stored.dtype.is_float() and not self.has_role(column, *_NODES):
            complaint = "but the file has it as a float, without its spelling; store it as text"
            return self.hazard(Kind.DOUBTFUL_CELL, stored == stored.floor(), column, complaint)
        if not (is_spaced := self[column].str.starts_with(" ")).all():
            return []
        complaint = "and every cell there begins with a space; take out those after the separators"
        return self.hazard(Kind.DOUBTFUL_CELL, is_spaced, column, complaint)

    def _text(self, column: str) -> pl.Series:
        for role in _NODES:
            if self.has_role(column, role):
                # The command must see the node that the limits were applied to.
                return self.table.text(role)
        stored = self.table.columns[self.position(column)]
        if not is_textual(stored):
            found = f"{{{column}}} in {self.table.name} is {stored.dtype}"
            raise InputError(f"{found}; give text or numbers")
        return stored.cast(pl.String)

    def _check_unguarded(self, column: str, cells: pl.Series) -> None:
        """A saved plan is a table of jobs too, but its cells may not be those of its input."""
        if self.table.separator is None or not {"start", "finish"} <= set(self.table.header):
            return
        for row in has_guard(cells).arg_true().head(1):
            raise InputError(
                f"{self.where(row)}: {{{column}}} is {quoted(cells[row])}, and a saved plan adds "
                f"such a ' for spreadsheets; run the original list, with this as {option('plan')}"
            )


def _shell_quoted(cells: pl.Series) -> pl.Series:
    """As `shlex.quote` does it."""
    in_quotes = "'" + cells.str.replace_all("'", "'\"'\"'", literal=True) + "'"
    return cells.zip_with(cells.str.contains(r"^[A-Za-z0-9_@%+=:,./-]+$"), in_quotes)
