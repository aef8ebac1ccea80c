"""The converter: journals of versions 1 and 2, as the lines that version 3 would have."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import polars as pl

from ..actions import Action
from .events import IS_EVENT, DamagedLine, parsed

_TEXT, _JOB = pl.col("text"), pl.col("job")
_EVENT_OF_VERSION_1 = r'^\{"(?:started": [0-9]+|ended": [0-9]+, "status": -?[0-9]+)\}$'
# A digest is slow on purpose, and a journal may have the same command many times.
_digest = lru_cache(8)(Action.digest)
_Records = Iterator[tuple[int, Any]]


def converted(lines: pl.DataFrame) -> pl.DataFrame:
    """A journal goes on below a new header when a later release resumes it, so it may have parts
    of each version. A line keeps its number, and may become several.
    """
    is_header = _TEXT.str.starts_with('{"sumcolor_journal":')
    headers = [
        (number, header)
        for number, text in lines.filter(is_header).iter_rows()
        if isinstance(header := parsed(text), dict)
    ]
    parts, rest = [], lines
    for at, (begins, header) in enumerate(headers):
        if header["sumcolor_journal"] not in (1, 2) or (at == 0 and begins != 1):
            break
        ends = headers[at + 1][0] if at + 1 < len(headers) else lines["line"][-1] + 1
        part, rest = rest.filter(pl.col("line") < ends), rest.filter(pl.col("line") >= ends)
        convert = _version_1 if header["sumcolor_journal"] == 1 else _version_2
        parts.append(convert(header, part, rest).sort("line", maintain_order=True))
    return pl.concat([*parts, rest])


def _version_1(header: dict[str, Any], lines: pl.DataFrame, later: pl.DataFrame) -> pl.DataFrame:
    match header:
        case {"sha256": str(), "jobs": int(rows), "began": float(began)}:
            pass
        case _:
            raise DamagedLine(1)
    job = _TEXT.str.extract(r"([0-9]+)").cast(pl.Int64, strict=False)
    lines = lines.with_columns(job=pl.when(_TEXT.str.contains(_EVENT_OF_VERSION_1)).then(job))
    is_event = _JOB.is_between(1, rows).fill_null(False)

    def records() -> _Records:
        yield 1, header
        yield 1, {"terms": {"sha256": header["sha256"]}}
        for number, text in lines[1:].filter(~is_event).select("line", "text").iter_rows():
            match parsed(text):
                case {"command": list(words)}:
                    yield number, {"terms": {"sha256": header["sha256"], **_action(words)}}
                case None:
                    pass
                case _:
                    raise DamagedLine(number)

    # Its jobs are rows. The resume that listed them as `done` may have given them ids.
    is_listed = later.filter(~IS_EVENT, _TEXT.str.contains('"done": {', literal=True))["text"]
    if any(map(parsed, is_listed)):
        return _lines(records())
    id, at = _JOB.cast(pl.String), f'", "at": {began}, '
    outcome = pl.when(_TEXT.str.ends_with(": 0}")).then(pl.lit("done")).otherwise(pl.lit("failed"))
    started = pl.lit('{"started": "') + id + (at + '"log": ') + id + "}"
    ended = pl.lit('{"ended": "') + id + (at + '"outcome": "') + outcome + '"}'
    text = pl.when(_TEXT.str.starts_with('{"started"')).then(started).otherwise(ended)
    return pl.concat([_lines(records()), lines.filter(is_event).select("line", text=text)])


def _version_2(header: dict[str, Any], lines: pl.DataFrame, later: pl.DataFrame) -> pl.DataFrame:
    first = lines["line"][0]
    if not isinstance(began := header.get("began"), float):
        raise DamagedLine(first)
    is_sitting = _TEXT.str.starts_with('{"sitting":')

    def records() -> _Records:
        terms = {"sha256": header.get("sha256"), "columns": header.get("columns")}
        yield first, {"sumcolor_journal": 2, "began": began}
        yield first, {"terms": terms, "done": header.get("done", {})}
        for number, text in lines.filter(is_sitting).iter_rows():
            if isinstance(sitting := parsed(text), dict):
                terms = {**terms, "columns": sitting.get("columns", terms["columns"])}
                words = sitting.get("command")
                # A function was not recorded.
                action = _action(words) if isinstance(words, list) else {}
                yield number, {"terms": {**terms, **action, "after": sitting.get("after")}}

    return pl.concat([_lines(records()), lines[1:]])


def _action(words: list[Any]) -> dict[str, str]:
    name = "".join(map(str, words[:1])).rpartition("/")[2]
    return {"action": _digest(Action.of_command(name, words)), "name": name}


def _lines(records: _Records) -> pl.DataFrame:
    rows = [(number, json.dumps(record)) for number, record in records]
    return pl.DataFrame(rows, {"line": pl.get_index_type(), "text": pl.String}, orient="row")
