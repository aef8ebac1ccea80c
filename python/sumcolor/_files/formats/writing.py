"""The one way out for tables: the input's rows, and the answer beside them."""

from __future__ import annotations

import gzip
import io
import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import polars as pl

from ..._errors import InputError
from ..._messages import quoted, warn
from ..._problems.columns import Column
from ..destination import Destination
from ..source import suffix_of
from ..table import Table
from ..values.quantities import seconds_of
from ..values.titles import plain
from .formulas import guarded
from .workbooks.writing import write_sheet

_SEPARATORS = {"": ",", ".csv": ",", ".txt": ",", ".tsv": "\t", ".tab": "\t"}
_TYPED = (".parquet", ".jsonl", ".ndjson", ".json", ".xlsx")
_NAME_ROLES = ("id", "source", "target", "sources", "targets", "resources", "chrom")
_CONTROL = r"[\p{Cc}\p{Bidi_Control}&&[^\t\n]]"
_SHEET_ROWS, _SHEET_COLUMNS, _SHEET_CHARACTERS = 1_048_575, 16_384, 32_767


class TableWriter:
    """Writes in the format of its extension. It raises as early as it can, before solving."""

    def __init__(self, name: str, inputs: Iterable[str]) -> None:
        self._suffix = suffix_of(Path(name))
        self._packed = name.lower().endswith(".gz")
        self._destination = Destination(name, inputs)
        known = self._suffix in (*_SEPARATORS, *_TYPED, ".bed")
        if not known or Path(name).suffix.lower() not in (self._suffix, ".gz"):
            formats = ".csv, .tsv, .parquet, .jsonl, .json, .xlsx or .bed, and .gz after any"
            raise InputError(f"cannot write {name}: its extension is unknown; use {formats}")

    def prepare(self, table: Table, added: Sequence[str]) -> None:
        """Takes the rows, to which the columns `added` will be appended."""
        self._header: list[str] = []
        self._columns: list[pl.Series] = []
        self._formatted: dict[int, pl.DataFrame] = {}
        names = {table.roles[role]: role for role in _NAME_ROLES if role in table}
        for at, (title, column) in enumerate(zip(table.header, table.columns, strict=True)):
            if plain(title) in map(plain, added):
                warn(f"the column {quoted(title)} of {table.name} is replaced in the output")
            else:
                # A name that was stored as 7.0 was read as 7.
                cells = table.text(names[at]) if at in names and column.dtype.is_float() else column
                if (formatted := table.formatted.get(at)) is not None:
                    self._formatted[len(self._header)] = formatted
                    if self._suffix != ".parquet":
                        cells = formatted["shown"].fill_null(_flat(cells).cast(pl.String))
                self._header.append(title)
                self._columns.append(self._converted(cells, is_name=at in names))
        if obstacle := self._obstacle(table, len(added)):
            raise InputError(f"cannot write {self._destination.name}: {obstacle}")

    def write(self, added: Mapping[str, Column]) -> None:
        header = [*self._header, *added]
        own = map(pl.Series, added.values())
        columns = [*self._columns, *(self._converted(column, is_name=True) for column in own)]
        frame = pl.DataFrame(dict(zip(_distinct(header), columns, strict=True)))
        content = io.BytesIO()
        if self._suffix in _SEPARATORS:
            separator = _SEPARATORS[self._suffix]
            titles = pl.DataFrame(
                [guarded(pl.Series(header), separator).replace("", None).to_list()], orient="row"
            )
            for part in (titles, frame):
                part.write_csv(content, include_header=False, separator=separator)
        elif self._suffix == ".bed":
            frame.write_csv(
                content, include_header=False, separator="\t", quote_style="never", null_value="."
            )
        elif self._suffix == ".parquet":
            frame.write_parquet(content)
        elif self._suffix == ".xlsx":
            write_sheet(content, header, frame, self._formatted)
        elif self._suffix == ".json":
            frame.write_json(content)
        else:
            frame.write_ndjson(content)
        self._deliver(content.getvalue())

    def _deliver(self, data: bytes) -> None:
        if self._packed:
            data = gzip.compress(data, compresslevel=3, mtime=0)
        elif self._destination.name == "-" and sys.stdout.isatty():
            data = pl.Series([data.decode()]).str.replace_all(_CONTROL, "\ufffd")[0].encode()
        with self._destination.open() as file:
            file.write(data)

    def _converted(self, column: pl.Series, is_name: bool) -> pl.Series:
        if self._suffix not in _TYPED:
            flat = _flat(column)
            is_guarded = flat.dtype == pl.String and self._suffix != ".bed"
            return guarded(flat, _SEPARATORS[self._suffix]) if is_guarded else flat
        if column.dtype == pl.String:
            return column if is_name else _as_numbers(column)
        if self._suffix == ".xlsx" or ("json" in self._suffix and not _fits_json(column.dtype)):
            return _flat(column)
        return column

    def _obstacle(self, table: Table, added: int) -> str | None:
        """Why the format cannot hold these rows."""
        texts = [column for column in self._columns if column.dtype == pl.String]
        if self._suffix != ".bed":
            texts.append(pl.Series(self._header, dtype=pl.String))

        def has(pattern: str) -> bool:
            return any(text.str.contains(pattern).any() for text in texts)

        if self._suffix == ".xlsx":
            if len(table) > _SHEET_ROWS or len(self._header) + added > _SHEET_COLUMNS:
                return f"a sheet holds {_SHEET_ROWS:,} rows of {_SHEET_COLUMNS:,} columns; use .csv"
            if any((text.str.len_chars() > _SHEET_CHARACTERS).any() for text in texts):
                return f"a cell holds {_SHEET_CHARACTERS:,} characters at most; use .csv"
        elif self._suffix == ".bed":
            if [table.roles.get(role) for role in ("chrom", "start", "end")] != [0, 1, 2]:
                return "BED begins with chrom, start and end, and these rows do not; use .csv"
            if has("[\t\n]"):
                return "BED cannot hold a tab or a line break within a cell; use .csv"
        # Delimited text with a zero byte was refused when it was read.
        if self._suffix not in _TYPED and table.separator is None and has("\0"):
            return "a cell has a zero byte, which a text file cannot hold; use .parquet"
        return None


def _fits_json(dtype: object) -> bool:
    if isinstance(dtype, pl.Struct):
        return all(_fits_json(field.dtype) for field in dtype.fields)
    if isinstance(dtype, pl.List | pl.Array):
        return _fits_json(dtype.inner)
    return dtype not in (pl.Binary, pl.Duration)


def _flat(column: pl.Series) -> pl.Series:
    """A column of a type that fits into a cell, in a form that the reader takes back."""
    dtype = column.dtype
    if dtype.is_nested():
        cells = (json.dumps(cell, ensure_ascii=False, default=str) for cell in column.to_list())
        return pl.Series(list(cells), dtype=pl.String).set(column.is_null(), None)
    if dtype == pl.Duration:
        return seconds_of(column).cast(pl.String) + " s"
    if dtype == pl.Time:
        return column.dt.to_string("%H:%M:%S%.f")
    if dtype == pl.Binary:
        return column.bin.encode("hex")
    if dtype == pl.Datetime and getattr(dtype, "time_zone", None):
        return column.dt.to_string("iso:strict")
    fits = dtype.is_numeric() or dtype.is_temporal() or dtype == pl.Boolean
    return column if fits else column.cast(pl.String)


def _as_numbers(text: pl.Series) -> pl.Series:
    """Numbers, if that loses nothing, as it would for 007."""
    whole = text.cast(pl.Int64, strict=False)
    if whole.cast(pl.String).equals(text):
        return whole
    floats = text.cast(pl.Float64, strict=False)
    again = floats.cast(pl.String).str.strip_suffix(".0")
    lossless = again.equals(text.str.strip_suffix(".0")) and floats.is_finite().all()
    return floats if lossless else text


def _distinct(header: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for at, name in enumerate(header, 1):
        while not name or name in names:
            name = f"{name}_{at}"
        names[name] = None
    return list(names)
