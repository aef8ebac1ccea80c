"""A column that holds the units of another column's numbers."""

from __future__ import annotations

import re
from collections.abc import Callable

import polars as pl

from ..._hazards import Kind
from ..._messages import quoted, warn
from ..table import Table
from .titles import plain

_ANY_AMOUNT = ("length", "size", "release", "bandwidth", "free")
_MOST_UNITS = 50
_ROWS_SAMPLED = 1000
_UNIT = ("unit", "units", "uom")
# What pandas, polars and spreadsheets call a column that has no title.
_UNTITLED = re.compile(r"(?:(?:unnamed|column|field)\d+)?")


def units_beside(table: Table, role: str, is_unit: Callable[[str], bool]) -> pl.Series | None:
    """Each row's unit for `role`, or "", from a column such as `size_unit` or `unit`.

    A column `unit` may also hold units of another kind, or of an organization. It counts only if
    its cells show that it is meant.
    """
    own = [name + word for name in (role, plain(table.title(role))) for word in _UNIT]
    titles = [plain(title) for title in table.header]
    for name in [*own, *(_UNIT if role in _ANY_AMOUNT else ())]:
        at = titles.index(name) if name in titles else None
        if at is None or at in table.roles.values() or table.columns[at].dtype != pl.String:
            continue
        units = table.columns[at].str.strip_chars().fill_null("")
        distinct = [unit for unit in units.unique(maintain_order=True).head(_MOST_UNITS) if unit]
        known = list(filter(is_unit, distinct))
        if known and (known == distinct or name in own or max(map(len, known)) > 1):
            return units
    at = table.roles[role] + 1
    if role in _ANY_AMOUNT and _is_untitled(table, at) and any(map(is_unit, _sample(table, at))):
        units = table.columns[at].str.strip_chars().fill_null("")
        distinct = list(filter(None, units.unique().head(_MOST_UNITS)))
        if all(map(is_unit, distinct)) and max(map(len, distinct)) > 1:
            return units
    return None


def question_neighbors(table: Table, role: str, is_unit: Callable[[str], bool]) -> None:
    """Warns of a column beside bare numbers that seems to hold units. GB is also a country."""
    for at in (table.roles[role] + 1, table.roles[role] - 1):
        cells = _sample(table, at)
        units = [cell for cell in cells if is_unit(cell) and cell != "us"]
        # Under a title of its own, a lone letter is more likely a grade or a name.
        if 2 * len(units) >= len(cells) > 0 and (
            _is_untitled(table, at) or max(map(len, units)) > 1
        ):
            title = table.header[at].strip()
            column = f"the column {quoted(title)}" if title else "the column without a title"
            question_unit(
                table,
                role,
                f"{table.name}: {column} has {quoted(units[0])}, which was not read as the unit "
                f"of {quoted(table.title(role))}; if it is that, name the column {role}_unit",
            )
            return


def refuse_hidden_unit(table: Table, role: str, is_bare: pl.Series) -> None:
    """For numbers without a unit, which a sheet may be showing as 1.5 GB."""
    if table.hides_formats and role in _ANY_AMOUNT:
        unit = {"size": "GB", "free": "GB", "bandwidth": "MB/s"}.get(role, "s")
        found = "in xls, xlsb and ods a unit in the number format cannot be seen"
        remedy = f"end the header in the unit, as in '{role} ({unit})', or save the sheet as xlsx"
        table.reject(role, is_bare, f"{found}, so {remedy}")


def question_unit(table: Table, role: str, message: str) -> None:
    """A wrong unit spoils an estimate at most, unless it lets a job start too early or overfill."""
    if role in table.binding:
        table.note_hazard(Kind.DOUBTFUL_CELL, message)
    else:
        warn(message)


def _is_untitled(table: Table, at: int) -> bool:
    return at < len(table.header) and _UNTITLED.fullmatch(plain(table.header[at])) is not None


def _sample(table: Table, at: int) -> list[str]:
    """The first distinct cells of a column of text, unless it has a role or is another's unit."""
    if not 0 <= at < len(table.columns) or at in table.roles.values():
        return []
    column, title = table.columns[at], plain(table.header[at])
    others = (role + word for role in _ANY_AMOUNT for word in _UNIT)
    if column.dtype != pl.String or title in others:
        return []
    cells = column.head(_ROWS_SAMPLED).str.strip_chars().unique(maintain_order=True)
    return list(filter(None, cells.head(_MOST_UNITS)))
