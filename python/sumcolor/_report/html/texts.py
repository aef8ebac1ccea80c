"""Users' text as a report may show it: without secrets or control characters, and not too long."""

from __future__ import annotations

from collections import Counter

import numpy as np
import polars as pl

from ..._messages import printable
from ..._problems.columns import Column
from ..._secrets import MAY_HOLD_SECRET, masked

_LONGEST_NAME = 200


def shown(text: str) -> str:
    return printable(masked(text))


def as_text(values: Column) -> pl.Series:
    if values.dtype.kind in "iu":
        return pl.Series(np.ascontiguousarray(values)).cast(pl.String)
    texts = list(map(str, values.tolist()))
    try:
        return pl.Series(texts, dtype=pl.String)
    except UnicodeEncodeError:
        return pl.Series(list(map(printable, texts)), dtype=pl.String)


def shown_names(names: pl.Series) -> pl.Series:
    is_odd = names.str.contains(MAY_HOLD_SECRET) | names.str.contains(r"\p{C}")
    odd = (is_odd | (names.str.len_chars() > _LONGEST_NAME)).arg_true()
    return _replaced(names, odd, [_short(shown(name)) for name in names.gather(odd)])


def without_secrets(names: pl.Series) -> pl.Series:
    """Names that differ only in a secret stay apart, by a number."""
    doubtful = names.str.contains(MAY_HOLD_SECRET).arg_true()
    seen: Counter[str] = Counter()
    hidden = []
    for name in map(masked, names.gather(doubtful)):
        seen[name] += 1
        hidden.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return _replaced(names, doubtful, hidden)


def _replaced(names: pl.Series, rows: pl.Series, others: list[str]) -> pl.Series:
    return names.clone().scatter(rows, others) if others else names


def _short(name: str) -> str:
    """The end of a path says as much as its beginning."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[-half:]}"
