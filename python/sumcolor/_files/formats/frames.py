"""Tables whose columns have types: Parquet files, and the data frames of pandas and polars."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Set
from typing import Any

import numpy as np
import polars as pl

from ..._messages import first_line
from ..._problems.columns import MAX_ITEMS
from ..headers import Layout
from ..source import Source
from ..table import LIBRARY_ERRORS, Table


def read_parquet(source: Source, layout: Layout) -> Table:
    try:
        rows = pl.scan_parquet(source.data).select(pl.len()).collect().item()
        if rows > MAX_ITEMS:
            raise source.error(f"it has {rows:,} rows; the limit is {MAX_ITEMS:,}")
        frame = pl.DataFrame(list(map(_from_polars, pl.read_parquet(source.data))))
    except LIBRARY_ERRORS as error:
        raise source.error(f"it is not a readable Parquet file: {first_line(error)}") from None
    return Table.of_frame(source.name, frame, layout.roles(frame.columns, source.name))


def read_frame(source: Source, layout: Layout) -> Table:
    """Rows are numbered from 0, as Python does. An index that has a name counts as a column."""
    frame = source.frame
    if isinstance(frame, pl.DataFrame):
        titles, columns = frame.columns, list(map(_from_polars, frame))
    elif isinstance(frame, dict):
        titles, columns = list(frame), [_from_column(source, *each) for each in frame.items()]
        if len(set(map(len, columns))) > 1:
            raise source.error("its columns differ in length; give each a value for every row")
    else:
        named = [name for name in frame.index.names if name is not None and name not in frame]
        frame = frame.reset_index(named).infer_objects()
        titles, columns = frame.columns, [_from_pandas(column) for _, column in frame.items()]
    header = list(map(str, titles))
    roles = layout.roles(header, source.name)
    return Table(
        source.name, header, columns, roles, pl.int_range(len(columns[0]), eager=True), "row"
    )


def _from_polars(column: pl.Series) -> pl.Series:
    if column.dtype == pl.Object:
        return _from_objects(column.to_list())
    return column.cast(pl.String) if column.dtype in (pl.Categorical, pl.Enum) else column


def _from_pandas(column: Any) -> pl.Series:
    """The conversion that polars has would need pyarrow."""
    if getattr(column.dtype, "tz", None) is not None:
        return _from_pandas(column.dt.tz_convert(None)).dt.replace_time_zone("UTC")
    if not isinstance(column.dtype, np.dtype) or column.dtype.kind not in "biufmM":
        return _from_objects(column.astype(object).where(column.notna(), None).tolist())
    is_coarse = column.dtype.kind in "mM" and column.dt.unit == "s"
    return pl.Series(
        (column.dt.as_unit("ms") if is_coarse else column).to_numpy(), nan_to_null=True
    )


def _from_column(source: Source, title: object, cells: Any) -> pl.Series:
    if isinstance(cells, str | Set | Mapping) or not isinstance(cells, Collection):
        raise source.error(f"{title!r} is a {type(cells).__name__}; give a list of its cells")
    if isinstance(cells, np.ndarray) and cells.ndim == 1 and cells.dtype.kind in "iuf":
        return pl.Series(cells, nan_to_null=True)
    return _from_objects(list(cells))


def _from_objects(cells: list[Any]) -> pl.Series:
    """Lists of names, or else text."""
    kinds = set(map(type, cells)) - {type(None)}
    if kinds <= {str}:
        return pl.Series(cells, dtype=pl.String)
    if all(issubclass(kind, list | tuple | Set | np.ndarray) for kind in kinds):
        return pl.Series(list(map(_names, cells)), dtype=pl.List(pl.String))
    return pl.Series(list(map(_text, cells)), dtype=pl.String)


def _names(cell: Any) -> list[str | None]:
    """The order within a set differs from process to process, and must not steer a solver."""
    names = [] if cell is None else list(map(_text, cell))
    return sorted(names, key=str) if isinstance(cell, Set) else names


def _text(cell: object) -> str | None:
    if isinstance(cell, float):
        return None if cell != cell else str(cell).removesuffix(".0")
    return None if cell is None else str(cell)
