"""The lines of a journal that are about one job. There are too many to go through in Python."""

from __future__ import annotations

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import polars as pl

_TEXT = pl.col("text")
_KINDS = ("started", "submitted", "ended")
_STARTED = '{"started": "'
IS_EVENT = pl.any_horizontal(_TEXT.str.starts_with(f'{{"{kind}": "') for kind in _KINDS)
# It can have megabytes, and only a report needs it.
IS_PLAN = _TEXT.str.starts_with('{"plan": ')
_FIELDS: dict[str, Any] = {
    **dict.fromkeys(
        [*_KINDS, "handle", "outcome", "cause", "source", "target", "vacates"], pl.String
    ),
    **dict.fromkeys(["at", "size", "takes"], pl.Float64),
    **dict.fromkeys(["row", "log"], pl.Int64),
    **dict.fromkeys(["retry", "amends"], pl.Boolean),
}


class DamagedLine(Exception):
    def __init__(self, number: int) -> None:
        self.number = number


def parsed(line: str) -> object:
    """`None` for a line that is not JSON."""
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def numbered_lines(content: bytes) -> pl.DataFrame:
    """The columns `line` and `text`."""
    # JSON escapes control characters, so this separator splits no line.
    lines = pl.read_csv(
        content,
        has_header=False,
        separator="\x01",
        quote_char=None,
        schema={"text": pl.String},
        truncate_ragged_lines=True,
        encoding="utf8-lossy",
    )
    return lines.with_row_index("line", offset=1).drop_nulls()


def last_events(lines: pl.DataFrame) -> pl.DataFrame:
    """The fields of each job's last event, with `id` and `line`, in the order of the lines."""
    return _untorn(lines.filter(IS_EVENT), _last_of_each_job)


def placing_events(lines: pl.DataFrame) -> pl.DataFrame:
    """The same for each start that names a target. A quote within an id is escaped."""
    is_placing = _TEXT.str.starts_with('{"started": "') & _TEXT.str.contains('"target": "')
    return _untorn(lines.filter(is_placing), lambda events: events)


def _untorn(events: pl.DataFrame, wanted: Callable[[pl.DataFrame], pl.DataFrame]) -> pl.DataFrame:
    events = events.filter(_TEXT.str.ends_with("}"))
    with suppress(DamagedLine):
        return _decoded(wanted(events))
    # A torn line can end in a brace that is part of its text.
    is_json = pl.Series([parsed(text) is not None for text in events["text"]])
    return _decoded(wanted(events.filter(is_json)))


def last_starts(lines: pl.DataFrame) -> pl.DataFrame:
    """When each job's last attempt `began`, and the number of its `attempts`, by `id`."""
    starts = lines.lazy().filter(_TEXT.str.starts_with(_STARTED), _TEXT.str.ends_with("}"))
    parts = _TEXT.str.slice(len(_STARTED)).str.splitn('", "at": ', 2).struct
    at = parts.field("field_1").str.splitn(",", 2).struct.field("field_0").str.strip_suffix("}")
    times = starts.select(id=parts.field("field_0"), began=at.cast(pl.Float64, strict=False))
    last = times.drop_nulls().group_by("id").agg(pl.last("began"), attempts=pl.len()).collect()
    is_escaped = last["id"].str.contains("\\", literal=True)
    if not is_escaped.any():
        return last
    ids = ('"' + last["id"].filter(is_escaped) + '"').str.json_decode(pl.String)
    return last.with_columns(id=last["id"].scatter(is_escaped.arg_true(), ids))


def _last_of_each_job(events: pl.DataFrame) -> pl.DataFrame:
    """An id is told by its place, between the first key and "at", so most lines need no parsing."""
    rest = _TEXT.str.splitn('": "', 2).struct.field("field_1")
    id, after = (rest.str.splitn('", "at": ', 2).struct.field(f"field_{at}") for at in (0, 1))
    last = (
        events.lazy()
        .with_row_index("index")
        .select("index", id=id, is_whole=after.is_not_null())
        .filter("is_whole")
        .group_by("id")
        .agg(pl.col("index").max())
        .collect(engine="streaming")
    )
    return events[last["index"].sort()]


def _decoded(lines: pl.DataFrame) -> pl.DataFrame:
    try:
        fields = _fields(lines)
    except pl.exceptions.PolarsError:
        raise DamagedLine(_first_undecodable(lines)) from None
    events = fields.with_columns(lines["line"], id=pl.coalesce(_KINDS))
    has_no_outcome = pl.col("ended").is_not_null() & pl.col("outcome").is_null()
    for number in events.filter(has_no_outcome | pl.col("at").is_null())["line"].head(1):
        raise DamagedLine(number)
    return events


def _fields(lines: pl.DataFrame) -> pl.DataFrame:
    if lines.is_empty():
        return pl.DataFrame(schema=_FIELDS)
    return pl.read_ndjson(lines["text"].str.join("\n").cast(pl.Binary)[0], schema=_FIELDS)


def _first_undecodable(lines: pl.DataFrame) -> int:
    while len(lines) > 1:
        first, second = lines[: len(lines) // 2], lines[len(lines) // 2 :]
        try:
            _fields(first)
            lines = second
        except pl.exceptions.PolarsError:
            lines = first
    return int(lines["line"][0])
