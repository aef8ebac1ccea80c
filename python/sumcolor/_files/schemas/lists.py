"""Cells that hold several names, as in the columns of resources and of jobs to wait for."""

from __future__ import annotations

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._messages import warn
from ..table import Table

# A list as JSON or Python prints it, or as PostgreSQL prints an array.
_LIST = r"(?s)^(?:[\[({].*[\])}]|set\(\))$"
_MEMBER = r""""(?:[^"\\]|\\.)*"|'[^']*'|[^\s,;|\[\](){}][^,;|\])}]*"""


def name_lists(table: Table, role: str, known: pl.Series | None = None) -> pl.Series:
    """Each cell as a list of names. A cell that is one of the `known` names is never split."""
    column = table[role]
    if isinstance(column.dtype, pl.List | pl.Array) and not column.dtype.inner.is_nested():
        lists = column.cast(pl.List(pl.String))
    elif known is None:
        lists = _split(table, role, table.text(role))
    else:
        text = table.text(role)
        is_one = text.is_in(known.implode()).fill_null(False)
        others = _split(table, role, text.set(is_one, None))
        lists = pl.select(pl.concat_list(text)).to_series().zip_with(is_one, others)
    name = pl.element().str.strip_chars()
    return lists.list.eval(name.filter(name != "")).fill_null([])


def end_to_end(lists: pl.Series) -> tuple[NDArray[np.int64], pl.Series]:
    """Where each list begins, and all their names in a row."""
    offsets = np.concatenate([[0], lists.list.len().cast(pl.Int64).cum_sum().to_numpy()])
    return offsets.astype(np.int64), lists.filter(lists.list.len() > 0).explode().drop_nulls()


def _split(table: Table, role: str, text: pl.Series) -> pl.Series:
    is_list = text.str.contains(_LIST).fill_null(False)
    # Brackets in the other cells show that they are a part of the names.
    if not is_list.any() or text.filter(~is_list).str.contains(r"[\[({]").any():
        return _split_plain(table, role, text)
    members = text.str.strip_prefix("set").str.extract_all(_MEMBER)
    lists = members.list.eval(pl.element().str.strip_chars("\"'"))
    return lists.zip_with(is_list, _split_plain(table, role, text.set(is_list, None)))


def _split_plain(table: Table, role: str, text: pl.Series) -> pl.Series:
    for separator in ";|,":
        if text.str.contains(separator, literal=True).any():
            return text.str.replace_all("[;|,]", separator).str.split(separator)
    if (spaced := text.str.contains(r"\s")).any():
        cell = table.cell(role, spaced.arg_true()[0])
        warn(f"{cell} was split at its spaces; if it is one name, end it with a semicolon")
    return text.str.extract_all(r"\S+")
