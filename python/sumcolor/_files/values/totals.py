"""A last row that adds up the others, and would pass for one more item."""

from __future__ import annotations

import math
import re

import polars as pl

from ..._errors import InputError
from ..._hazards import Kind
from ..table import Table
from .quantities import durations, sizes

_TOTAL = re.compile(r"(grand total|totals?|sum):?", re.I)
_WORDS = re.compile(r"(?:[^\W\d_]+[ .:()]*)+")
# Among fewer rows, lengths such as 1, 2 and 3 often add up by chance.
_ROWS_BEYOND_CHANCE = 4


def refuse_total(table: Table, *amounts: str) -> None:
    """A total is told by its sum in one of the `amounts`, and by a label in place of names."""
    if len(table) < 2:
        return
    texts = [column for column in table.columns if column.dtype == pl.String]
    named = [column for column in texts if re.search(r"^\s*[^\W\d]", column[-1] or "")]
    is_called_so = any(_TOTAL.fullmatch(column[-1].strip()) for column in named[:1])
    is_job = "length" in amounts and len(table) > 2
    if not is_called_so and not (is_job and len(named) <= 1 and _lacks_nodes(table)):
        return
    found = f"{table.name}, {table.place(len(table) - 1)} looks like a total"
    remedy = "delete it, or move it up if it is no total"
    adds_up = any(role in table and _adds_up(table, role) for role in amounts)
    if adds_up and (is_called_so or _stands_out(table)):
        raise InputError(f"{found} of those above it; {remedy}")
    if (is_called_so and len(table) > 2) or (adds_up and len(table) > _ROWS_BEYOND_CHANCE):
        table.note_hazard(Kind.DOUBTFUL_CELL, f"{found}, and was read like any other row; {remedy}")


def _node_roles(table: Table) -> tuple[str, ...]:
    roles = ("source", "sources", "target", "targets", "resources")
    return tuple(role for role in roles if role in table)


def _lacks_nodes(table: Table) -> bool:
    """Whether the last row has an empty cell for a node, or only words that no other row has."""
    columns = [table[role] for role in _node_roles(table)]
    if any(column.dtype != pl.String for column in columns):
        return False
    last = [(column[-1] or "").strip() for column in columns]
    is_label = len(last) == 1 and _WORDS.fullmatch(last[0]) is not None
    return not all(last) or (is_label and columns[0].str.contains(last[0], literal=True).sum() == 1)


def _stands_out(table: Table) -> bool:
    """Whether the last row's nodes are written unlike all others, as Summe is below n1 and n2."""
    shapes = table.text(_node_roles(table)[-1]).fill_null("")
    for letters, mark in ((r"\p{Lu}", "A"), (r"\p{Ll}", "a"), (r"\p{Lo}", "o")):
        shapes = shapes.str.replace_all(letters, mark).str.replace_all(mark + "{2,}", mark * 2)
    return len(_node_roles(table)) > 1 or bool((shapes == shapes[-1]).sum() == 1)


def _adds_up(table: Table, role: str) -> bool:
    try:
        column = sizes(table, role) if role in ("size", "free") else durations(table, role)[0]
    except InputError:
        return False
    values = column.cast(pl.Float64).fill_null(0).to_numpy()
    return values[-1] > 0 and math.isclose(values[-1], values[:-1].sum(), rel_tol=1e-3)
