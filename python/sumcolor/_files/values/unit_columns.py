"""A column that holds the units of another column's numbers."""

from __future__ import annotations

from collections.abc import Callable

import polars as pl

from ..table import Table
from .titles import plain

_ANY_AMOUNT = ("length", "size", "release", "bandwidth")
_MOST_UNITS = 50


def units_beside(table: Table, role: str, is_unit: Callable[[str], bool]) -> pl.Series | None:
    """Each row's unit for `role`, or "", from a column such as `size_unit` or `unit`.

    A column `unit` may also hold units of another kind, or of an organization. It counts only if
    its cells show that it is meant.
    """
    own = [name + word for name in (role, plain(table.title(role))) for word in ("unit", "units")]
    titles = [plain(title) for title in table.header]
    for name in [*own, *(("unit", "units", "uom") if role in _ANY_AMOUNT else ())]:
        at = titles.index(name) if name in titles else None
        if at is None or at in table.roles.values() or table.columns[at].dtype != pl.String:
            continue
        units = table.columns[at].str.strip_chars().fill_null("")
        distinct = [unit for unit in units.unique(maintain_order=True).head(_MOST_UNITS) if unit]
        known = list(filter(is_unit, distinct))
        if known and (known == distinct or name in own or max(map(len, known)) > 1):
            return units
    return None
