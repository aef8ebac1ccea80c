"""Finding a column that says which jobs come first, though no option names it."""

from __future__ import annotations

import re
from itertools import islice

import numpy as np
import polars as pl

from ..._core import scheduling
from ..._hazards import Kind
from ..._messages import option, quoted
from ..._problems.dependencies import dependencies_of
from ..table import Table, is_textual
from ..values.titles import plain

_OF_JOBS = r"(?:job|task|step)?(?:ids?|s)?\d*"
_WAITS = re.compile(
    r"(?:(?:(?:run|start)s?)?after|depends?(?:on)?|deps|dependenc(?:y|ies)|predecessor"
    rf"|prereq(?:uisite)?|requires|needs|waits?(?:for|on)|blockedby){_OF_JOBS}"
)
# These may also head folders or hosts, so they count only if some cell is an id.
_MAYBE_WAITS = re.compile(rf"(?:parent|prev(?:ious)?|upstream|follows|before){_OF_JOBS}")
_NOTHING = r"(?i)^(?:-*|\u2013|\u2014|none|null|nil|n/?a|nan|\\N|set)$"
_AROUND_A_NAME = " \t\n[](){}\"'"
_ROWS_SAMPLED = 1000
_MOST_KEYS = 3


def note_unused_order(table: Table) -> None:
    """Without a column `id`, an unused column further left may have the ids."""
    unused = [at for at in range(len(table.columns)) if at not in table.roles.values()]
    distinct = (at for at in unused if _may_be_ids(table.columns[at]))
    keys = [table.roles["id"]] if "id" in table else list(islice(distinct, _MOST_KEYS))
    ids = {key: _names(table.columns[key]) for key in keys if unused not in ([], [key])}
    is_plan = {"start", "finish"} <= set(table.header)
    for at in unused:
        title = table.header[at].strip()
        if is_plan and title in ("start", "finish"):
            continue
        others = [key for key in ids if key < at or "id" in table]
        is_telling = _WAITS.fullmatch(plain(title)) is not None
        if not (is_telling or others) or not len(sample := _sample(table.columns[at])):
            continue
        if is_telling or any(_is_order(table, at, sample, key, ids[key]) for key in others):
            after = option("after", title if title.isprintable() else "NAME")
            remedy = f"if it has the ids to wait for, give {after}"
            if "after" in table:
                remedy = f"if it has ids to wait for, add them to {quoted(table.title('after'))}"
            found = f"the column {quoted(title)} is not used, so no job waits for those in it"
            is_titled = is_telling or _MAYBE_WAITS.fullmatch(plain(title))
            message = f"{table.name}: {found}; {remedy}"
            table.note_hazard(Kind.NO_AFTER, message, None if is_titled else title)


def _is_order(table: Table, at: int, sample: pl.DataFrame, key: int, ids: pl.Series) -> bool:
    """Whether the column `at` refers to the `ids`, which are the column `key`, as an order does."""
    if not ids.is_in(pl.concat([sample["cell"], _words(sample)["cell"]]).implode()).any():
        return False
    if _MAYBE_WAITS.fullmatch(plain(table.header[at])):
        return True
    # A cycle among the first rows settles most columns of small numbers.
    if _has_cycle(_references(sample, ids), len(ids)):
        return False
    column = table.columns[at]
    references = _references(_entries(column.to_frame("cell").with_row_index("row")), ids)
    distinct = references.unique("cell")
    if 2 * distinct["earlier"].count() < len(distinct) or _has_cycle(references, len(ids)):
        return False
    is_full = len(references) == references["row"].n_unique() == len(ids)
    numbers = references["cell"].cast(pl.Int64, strict=False)
    if not is_full or numbers.has_nulls():
        return True
    return not _are_plain_numbers(numbers, references["earlier"], is_before_ids=at < key)


def _are_plain_numbers(numbers: pl.Series, earlier: pl.Series, is_before_ids: bool) -> bool:
    """For a number in every row, which is an order only if 0 or -1 stands for no job."""
    if (numbers.filter(earlier.is_null()) > 0).any():
        return True
    # The index that pandas saves, beside ids that count from 1.
    if is_before_ids and (numbers.diff() == 1).all():
        return True
    # Flags, levels and counts use the few lowest numbers again and again.
    used = numbers.filter(earlier.is_not_null())
    return len(used) > 2 * used.n_unique() and bool((2 * used <= len(numbers)).all())


def _has_cycle(references: pl.DataFrame, count: int) -> bool:
    later, earlier = references.drop_nulls().sort("row").select("row", "earlier").to_numpy().T
    offsets = np.append(0, np.bincount(later, minlength=count).cumsum())
    waits = dependencies_of(offsets, earlier.astype(np.int64))
    return waits is not None and bool(scheduling.Dependencies(waits.offsets, waits.earlier).cycle)


def _references(entries: pl.DataFrame, ids: pl.Series) -> pl.DataFrame:
    """Adds the row that is `earlier`, or null. An entry that is no id may be several of them."""
    rows = ids.to_frame("cell").with_row_index("earlier")
    whole = entries.join(rows, on="cell", how="left", maintain_order="left")
    is_list = pl.col("earlier").is_null() & pl.col("cell").str.contains(r"\s")
    parts = _words(whole.filter(is_list).drop("earlier")).join(rows, on="cell", how="left")
    return pl.concat([whole.filter(~is_list), parts])


def _words(entries: pl.DataFrame) -> pl.DataFrame:
    return _exploded(entries.with_columns(pl.col("cell").str.extract_all(r"\S+")))


def _sample(column: pl.Series) -> pl.DataFrame:
    """The first `_entries`, however far down they are."""
    cells = column.to_frame("cell").with_row_index("row").drop_nulls()
    first = _entries(cells.head(_ROWS_SAMPLED))
    return first if len(first) else _entries(cells).head(_ROWS_SAMPLED)


def _entries(cells: pl.DataFrame) -> pl.DataFrame:
    """A row for each member of each `cell`, without the words that stand for none."""
    column = cells["cell"]
    if isinstance(column.dtype, pl.List | pl.Array) and not column.dtype.inner.is_nested():
        cells = _exploded(cells.with_columns(column.cast(pl.List(column.dtype.inner))))
    elif column.dtype == pl.String and column.str.contains("[,;|]").any():
        cells = _exploded(cells.with_columns(column.str.extract_all("[^,;|]+")))
    cells = cells.with_columns(_names(cells["cell"]))
    return cells.filter(~pl.col("cell").str.contains(_NOTHING))


def _exploded(cells: pl.DataFrame) -> pl.DataFrame:
    return cells.filter(pl.col("cell").list.len() > 0).explode("cell")


def _names(column: pl.Series) -> pl.Series:
    """pandas writes the 7 of a column that has empty cells as 7.0."""
    if not is_textual(column):
        return pl.Series(column.name, dtype=pl.String).clear(len(column))
    return column.cast(pl.String).str.strip_chars(_AROUND_A_NAME).str.strip_suffix(".0")


def _may_be_ids(column: pl.Series) -> bool:
    """Distinct names, or numbers that count the rows."""
    first = _names(column.head(_ROWS_SAMPLED))
    if first.has_nulls() or not first.is_unique().all():
        return False
    steps = first.cast(pl.Int64, strict=False).diff().slice(1)
    return first.str.contains(r"\p{L}").all() or steps.eq_missing(1).all()
