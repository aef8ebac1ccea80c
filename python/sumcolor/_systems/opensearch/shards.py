"""The copies of a cluster's shards, from the answer of `_cat/shards`, live or saved."""

from __future__ import annotations

import json
from typing import Any

import polars as pl

from ..._errors import InputError
from ..._files.formats.reading import is_text, read_table
from ..._files.headers import Layout
from ..._files.source import Source
from ..._files.table import LIBRARY_ERRORS
from ..._messages import first_line, quoted

COLUMNS = ("index", "shard", "prirep", "state", "store", "node")
SHARD = ("index", "shard")
_HOW = "save it from _cat/shards?v&bytes=b, as text or JSON"
_LAYOUT = Layout(
    f"shards need {', '.join(COLUMNS)}; {_HOW}",
    dict.fromkeys(COLUMNS, ""),
    [COLUMNS],
    takes_names=False,
)
# A copy that is moving has "SOURCE -> IP ID TARGET" for its node. Copying it from a web page may
# give other kinds of space.
_NODES = r"^(?<node>.*?)(?:\s+->\s+\S+\s+\S+\s+(?<moving_to>.*))?$"
_STATES = ["STARTED", "RELOCATING", "INITIALIZING"]
_INACTIVE = ("UNASSIGNED", "INITIALIZING")
_IS_PRIMARY = {"p": True, "primary": True, "r": False, "replica": False, "s": False}
_STORE = r"^(?<number>[0-9]{1,18}(?:\.[0-9]+)?)(?<unit>[kmgtp]?)b?$"
_UNITS = {unit: 1024.0**power for power, unit in enumerate(["", *"kmgtp"])}
_LARGEST = 2.0**62


def saved_shards(source: Source) -> tuple[pl.DataFrame, str]:
    """The copies, and the health that they show."""
    if is_text(source) and source.text.lstrip().startswith((b"[", b"{")):
        rows = parsed_json(source, _HOW)
    else:
        table = read_table(source, _LAYOUT)
        rows = pl.DataFrame({column: table.text(column) for column in COLUMNS}).to_dicts()
    copies = copies_in(rows, source.name)
    roles = {str(row.get("prirep")) for row in rows if row.get("state") in _INACTIVE}
    if not roles:
        return copies, "green"
    return copies, "red" if any(map(_IS_PRIMARY.get, roles)) else "yellow"


def parsed_json(source: Source, remedy: str) -> Any:
    text = source.text
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise source.error(f"it is not JSON ({first_line(error)}); {remedy}") from None


def copies_in(rows: Any, name: str) -> pl.DataFrame:
    """A row for each copy that is on a node, by index and shard.

    The columns are `index`, `shard`, `primary`, `search`, `state`, `node`, `moving_to` and `size`.
    A `search` replica only serves searches, and is filled from a remote store. The size is the
    primary's, since that is what a move copies. It is null for a closed index.
    """
    text = _text_columns(rows, name).with_row_index("row", offset=1)
    text = text.filter(pl.col("state").ne_missing("UNASSIGNED"))
    store = pl.col("store").str.extract_groups(_STORE).struct
    unit = store["unit"].replace_strict(_UNITS, return_dtype=pl.Float64)
    copies = text.select(
        "index",
        pl.col("shard").cast(pl.UInt32, strict=False),
        pl.col("prirep").replace_strict(_IS_PRIMARY, default=None).alias("primary"),
        pl.col("prirep").eq("s").alias("search"),
        "state",
        pl.col("node").str.extract_groups(_NODES).struct.unnest(),
        size=store["number"].cast(pl.Float64) * unit,
    )
    faults = {column: copies[column].is_null() for column in ("index", "shard", "node")}
    faults["state"] = ~copies["state"].is_in(_STATES).fill_null(False)
    faults["prirep"] = copies["primary"].is_null()
    faults["store"] = text["store"].is_not_null() & (copies["size"] > _LARGEST).fill_null(True)
    for column, faulty in faults.items():
        for row, value in text.filter(faulty).select("row", column).head(1).iter_rows():
            shown = "missing" if value is None else quoted(value)
            raise InputError(f"{name}, row {row}: {column} is {shown}; {_HOW}")
    size = pl.col("size").cast(pl.Int64)
    of_primary = pl.when("primary").then(size).max().over(SHARD)
    copies = copies.with_columns(size=of_primary.fill_null(size.max().over(SHARD)))
    for index, shard, node in _repeated(copies).select(*SHARD, "node").head(1).iter_rows():
        raise InputError(f"{name} has {index}/{shard} twice on {node}; give each node its own name")
    return copies.sort(*SHARD, "node")


def _repeated(copies: pl.DataFrame) -> pl.DataFrame:
    return copies.filter(pl.struct(*SHARD, "node").is_duplicated())


def _text_columns(rows: Any, name: str) -> pl.DataFrame:
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError(f"{name} is not a list of shards; {_HOW}")
    for column in COLUMNS:
        if rows and not any(column in row for row in rows):
            raise InputError(f"{name} has no column {column}; {_HOW}")
    cells = {
        column: [None if (cell := row.get(column)) is None else str(cell) for row in rows]
        for column in COLUMNS
    }
    try:
        return pl.DataFrame(cells, dict.fromkeys(COLUMNS, pl.String))
    except (*LIBRARY_ERRORS, UnicodeError) as error:
        raise InputError(f"{name} cannot be read: {first_line(error)}") from None
