"""The rows of a file as they were written, and where each came from."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Self

import polars as pl

from .._errors import InputError
from .._hazards import Hazard, Kind
from .._messages import HazardWarning, quoted, warn
from .limits import MAX_LINE_BYTES

# What polars raises for a file that it cannot read.
LIBRARY_ERRORS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)
# How MySQL and PostgreSQL print an empty cell. R prints NA, which can also be a name.
SQL_NULL = ("NULL", r"\N")
_NO_AMOUNT = (*SQL_NULL, "null", "NA", "")
_OPTIONAL_AMOUNTS = ("weight", "release", "slots", "bandwidth")
_LONGEST_LOOSE_TITLE = 100


@dataclass(frozen=True, eq=False)
class Table:
    """`header` names the `columns`, and may repeat itself; `roles` points into both.

    `lines` has the number of each row in the file, which counts in `line_word`s. `formatted` has,
    for a sheet's columns of times or units, each cell's `number`, its `format`, and the text that
    is `shown`. `size_base` is what the K of a size such as 4K stands for, if the user has said so.
    It `hides_formats` if it is a sheet whose number formats cannot be seen. A limit depends on
    the units of the `binding` roles, where the others are only estimates.
    `hazards` grows as the table is read, and is shared by its copies.
    """

    name: str
    header: Sequence[str]
    columns: Sequence[pl.Series]
    roles: dict[str, int]
    lines: pl.Series
    line_word: str = "line"
    separator: str | None = None
    formatted: Mapping[int, pl.DataFrame] = field(default_factory=dict)
    hides_formats: bool = False
    size_base: int | None = None
    binding: tuple[str, ...] = ("release", "free")
    hazards: list[Hazard] = field(default_factory=list)

    @classmethod
    def of_nodes(cls, name: str, **columns: pl.Series) -> Self:
        """The table that stands for a graph: a row for each node, and a column for each role."""
        roles = {role: at for at, role in enumerate(columns)}
        numbers = pl.int_range(1, len(columns["id"]) + 1, eager=True)
        return cls(name, list(columns), list(columns.values()), roles, numbers, "node")

    @classmethod
    def of_frame(cls, name: str, frame: pl.DataFrame, roles: dict[str, int]) -> Self:
        rows = pl.int_range(1, len(frame) + 1, eager=True)
        return cls(name, frame.columns, frame.get_columns(), roles, rows, "row")

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def __getitem__(self, role: str) -> pl.Series:
        return self.columns[self.roles[role]]

    def title(self, role: str) -> str:
        return self.header[self.roles[role]].strip()

    def text(self, role: str) -> pl.Series:
        """A column as trimmed text, with null for an empty cell."""
        column = self[role]
        if not is_textual(column):
            self.reject(role, column.is_not_null(), "give text or a number")
            return pl.repeat(None, len(self), dtype=pl.String, eager=True)
        if column.dtype.is_float():
            column = column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        text = column.cast(pl.String).str.strip_chars()
        empty = text.is_in(_NO_AMOUNT) if role in _OPTIONAL_AMOUNTS else text == ""
        return text.set(empty.fill_null(False), None) if empty.any() else text

    def names(self, role: str) -> pl.Series:
        """A column of names, none of them empty."""
        names = self.text(role)
        self.reject(role, names.is_null(), "give a name")
        return names

    def place(self, row: int) -> str:
        return f"{self.line_word} {self.lines[row]}"

    def cell(self, role: str, row: int) -> str:
        return f"{self.name}, {self.place(row)}, column {quoted(self.title(role))}"

    def note_hazard(self, kind: Kind, message: str, unless_used: str | None = None) -> None:
        """For a reading that will do for a plan, but that a run must refuse."""
        self.hazards.append(Hazard(kind, message, unless_used))
        warn(message, HazardWarning)

    def reject(self, role: str, faulty: pl.Series, remedy: str) -> None:
        """Raises for the first cell that is `faulty`."""
        if faulty.any():
            raise self.error(role, faulty.arg_true()[0], remedy)

    def error(self, role: str, row: int, remedy: str) -> InputError:
        value = self[role].slice(row, 1).to_list()[0]
        shown = "empty" if value is None or not str(value).strip() else quoted(value)
        return InputError(f"{self.cell(role, row)} is {shown}; {remedy}")

    @contextmanager
    def locating_errors(self, **roles: str) -> Iterator[None]:
        """Rewords a problem's complaint about a cell in terms of the file.

        `roles` has the role that stands behind an argument of another name.
        """
        try:
            yield
        except InputError as error:
            if error._cell is None:
                raise InputError(f"{self.name}: {error}") from None
            argument, row, complaint = error._cell
            remedy = complaint.rpartition("; ")[2]
            raise self.error(roles.get(argument, argument), row, remedy) from None


def check_cell_lengths(name: str, columns: Sequence[pl.Series]) -> None:
    for at, column in enumerate(columns, 1):
        if column.dtype == pl.String and (column.str.len_bytes() > MAX_LINE_BYTES).any():
            limit = f"the limit of {MAX_LINE_BYTES:,} bytes"
            raise InputError(f"{name}: a cell of column {at} is longer than {limit}; shorten it")


def tidy_table(table: Table) -> Table:
    """The table without empty rows, repeats of its header, and columns that are wholly empty."""
    columns, lines, formatted = table.columns, table.lines, table.formatted
    if len(spare := _spare_rows(table)):
        kept = pl.repeat(True, len(table), eager=True).scatter(spare, False)
        columns, lines = [column.filter(kept) for column in columns], lines.filter(kept)
        formatted = {at: cells.filter(kept) for at, cells in formatted.items()}
    used = [
        at
        for at, column in enumerate(columns)
        if table.header[at].strip() or at in table.roles.values() or not is_blank(column).all()
    ]
    return replace(
        table,
        header=[table.header[at] for at in used],
        columns=[columns[at] for at in used],
        roles={role: used.index(at) for role, at in table.roles.items()},
        lines=lines,
        formatted={used.index(at): cells for at, cells in formatted.items() if at in used},
    )


def _spare_rows(table: Table) -> pl.Series:
    """The rows that are empty, or repeat the header as they do where files were joined."""
    rows = pl.int_range(len(table), eager=True)
    is_empty = is_header = pl.repeat(True, len(table), eager=True)
    for title, column in zip(table.header, table.columns, strict=True):
        cells = column if len(rows) == len(table) else column[rows]
        if cells.dtype == pl.String:
            cells = cells.str.strip_chars().fill_null("")
            is_empty, is_header = is_empty & (cells == ""), is_header & _repeats(cells, title)
        else:
            is_empty, is_header = is_empty & cells.is_null(), is_header & cells.is_null()
            is_header &= not title.strip()
        left = is_empty | is_header
        rows, is_empty, is_header = rows.filter(left), is_empty.filter(left), is_header.filter(left)
        if len(rows) == 0:
            break
    # In a table of names alone, such a row could be meant.
    if set(table.roles.values()) == {table.roles.get("source"), table.roles.get("target")}:
        for row in rows.filter(is_header).head(1):
            found = f"{table.name}, {table.place(row)} repeats the header and was not read"
            table.note_hazard(Kind.SKIPPED_ROWS, found)
    return rows


def _repeats(cells: pl.Series, title: str) -> pl.Series:
    """As in a header, case, spaces and punctuation do not matter."""
    letters, is_same = list(filter(str.isalnum, title)), cells == title.strip()
    if not 0 < len(letters) <= _LONGEST_LOOSE_TITLE:
        return is_same
    # The first letter rules out most rows at a fraction of the pattern's cost.
    lower, upper = letters[0].lower(), letters[0].upper()
    rows = (cells.str.starts_with(lower) | cells.str.starts_with(upper)).arg_true()
    pattern = "(?i)^" + "".join(f"{letter}[[:punct:][:space:]]*" for letter in letters) + "$"
    return is_same.scatter(rows.filter(cells[rows].str.contains(pattern)), True)


def is_textual(column: pl.Series) -> bool:
    """Whether polars can write the cells as text."""
    return not column.dtype.is_nested() and column.dtype not in (pl.Binary, pl.Object, pl.Duration)


def is_blank(column: pl.Series) -> pl.Series:
    if column.dtype != pl.String:
        return column.is_null()
    return (column.str.strip_chars() == "").fill_null(True)
