"""How a journal knows jobs again: those of a `Jobs`, and the rows of a table."""

from __future__ import annotations

import hashlib
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._problems.jobs import Jobs
from .._problems.resources import Holdings
from .work import Work

if TYPE_CHECKING:
    import polars as pl

    from .._files.table import Table

# An address, or the order of a set, differs from one process to the next.
_UNSTABLE = re.compile(r" at 0x[0-9a-fA-F]+>|\bfrozenset\(")


def identified(work: Work) -> Work:
    """With the names and checksums by which a journal knows the jobs of a `Jobs`."""
    jobs, ids = work.jobs, work.jobs.ids
    if not jobs._has_ids and ids.dtype.kind == "i" and np.array_equal(ids, np.arange(len(ids))):
        context = {} if jobs._other_cells is None else {"list": str(jobs._other_cells)}
        return replace(work, digest=lambda _: _digest_of(jobs), context=context)
    work = replace(work, ids=_as_text(ids.tolist()))
    if (holdings := jobs._holdings) is None:
        return work
    return replace(work, columns=["resources"], checksums=lambda _: iter([_checksums_of(holdings)]))


def _checksums_of(holdings: Holdings) -> NDArray[np.int64]:
    """Of each job's resources. Their order counts only in a transfer, since a set has none.

    Under a choice, the journal has the ends themselves.
    """
    if holdings.is_offered:
        return np.zeros(len(holdings), np.int64)
    names = (b"" if _UNSTABLE.search(name) else name.encode() for name in _reprs(holdings))
    held = np.fromiter(map(zlib.crc32, names), np.int64)[holdings.codes]
    if holdings.offsets is None:
        return held[::2] + 2 * held[1::2]
    return np.diff(np.append(0, held.cumsum())[holdings.offsets])


def _reprs(holdings: Holdings) -> Iterator[str]:
    return map(repr, holdings.names.tolist())


def _digest_of(jobs: Jobs) -> str:
    """Default ids are positions. Often only the lengths show that they now mean other jobs."""
    digest = hashlib.sha256(jobs.length.astype("<f8").tobytes())
    if jobs._holdings is not None:
        digest.update(jobs._holdings.codes.astype("<u4").tobytes())
        names = _reprs(jobs._holdings)
        digest.update("\n".join(name for name in names if not _UNSTABLE.search(name)).encode())
    return digest.hexdigest()


def _as_text(ids: list[object]) -> list[str]:
    # A file name may hold bytes that are not text. Its repr does not.
    texts = [id if isinstance(id, str) and id.isprintable() else repr(id) for id in ids]
    remedy = "with a journal, give ids such as strings, numbers or tuples of them"
    for id, text in zip(ids, texts, strict=True):
        if not isinstance(id, str) and _UNSTABLE.search(text):
            raise InputError(f"the id {text} would have another name in the next run; {remedy}")
    if len(set(texts)) < len(texts):
        raise InputError(f"two ids are written alike, as 1 and '1' are; {remedy}, of one kind")
    return texts


def digest_of_table(
    table: Table, content: bytes, chosen: Mapping[str, str], titles: Sequence[str] | None
) -> str:
    """Of the nodes and the cells under `titles`. Without any, it is of the whole file."""
    if titles is not None:
        return hashlib.sha256(next(row_checksums(table, titles)).astype("<u4").data).hexdigest()
    digest = hashlib.sha256(content)
    for role in ("source", "target", "resources"):
        if role in chosen:
            digest.update(f"\0{role}={chosen[role]}".encode(errors="surrogateescape"))
    return digest.hexdigest()


def row_checksums(table: Table, titles: Sequence[str]) -> Iterator[NDArray[np.int64]]:
    """The CRC-32 of each row's nodes, and of its cells under these titles.

    The order of the columns does not matter, and neither do other columns, nor a title's case.
    Journals of version 2 have JSON's numbers by value, so a second checksum has those so.
    """
    import polars as pl

    by_title = dict(zip(map(str.strip, table.header), table.columns, strict=True))
    in_any_case = {title.casefold(): column for title, column in by_title.items()}
    nodes = [table[role] for role in ("source", "target") if role in table]
    columns = [*nodes, *(by_title.get(each, in_any_case.get(each.casefold())) for each in titles)]
    empty = pl.repeat("", len(table), eager=True)
    for spelled in (_text, by_value):
        cells = [empty if column is None else spelled(column).fill_null("") for column in columns]
        rows = pl.select(pl.concat_str(cells or [empty], separator="\0")).to_series()
        yield np.fromiter(map(zlib.crc32, rows.cast(pl.Binary).to_list()), np.int64, len(table))


def _text(column: pl.Series) -> pl.Series:
    import polars as pl

    from .._files.table import is_textual

    if not is_textual(column):
        return pl.Series(list(map(repr, column.to_list())), dtype=pl.String)
    text = column.cast(pl.String)
    # One new row with a fraction turns the whole numbers of all other rows into floats.
    return text.str.strip_suffix(".0") if column.dtype.is_float() else text


def by_value(column: pl.Series) -> pl.Series:
    numbers = (text := _text(column)).cast(float, strict=False)
    is_of_floats = numbers.count() == text.count() and text.str.contains("[.eE]").any()
    return _text(numbers) if is_of_floats else text
