"""Tables in JSON Lines and JSON."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import polars as pl

from ..._hazards import Kind
from ..._messages import first_line, quoted
from ..headers import Layout, NoHeader, listed
from ..limits import MAX_COLUMNS, check_filling, is_too_sparse
from ..source import Source
from ..table import LIBRARY_ERRORS, Table
from .json_replies import failure_in, has_no_rows, shortfall_in

_MAX_NESTING = 64
_MAX_WRAPPERS = 4
_RECORDS_SAMPLED = 100
_LINES_SAMPLED = 2000
_MANY_KEYS = 1000
_SPACE = re.compile(r"\s*")
_OBJECT_ON_A_LINE = re.compile(rb"\s*\{.*\}[ \t]*\n")
_NUMBER = r"-?[0-9][0-9.eE+-]*"


class _Written(str):
    """A number as the file spells it. As a float, the version 1.10 would become 1.1."""


_DECODER = json.JSONDecoder(parse_float=_Written)


def read_json(source: Source, layout: Layout) -> Table:
    text = source.text
    if text.isspace():
        if not layout.may_be_empty:
            raise NoHeader(f"{source.name} is empty; {layout.needs}, in an object for each row")
        return _table_of(source, [], layout)
    first = _OBJECT_ON_A_LINE.match(text)
    if first and re.compile(rb"\s*\{").match(text, first.end()):
        return _read_lines(source, layout)
    documents = list(_documents(source))
    if len(documents) == 1 and isinstance(documents[0], dict):
        records = _unwrapped(source, documents[0], layout)
        if records is None and first:
            return _read_lines(source, layout)
        return _table_of(source, documents if records is None else records, layout)
    for each in documents:
        if isinstance(each, list) and len(each) == 1 and _has_header(each):
            # No record will carry these titles, and they may be the words of an error.
            layout.roles(each[0], source.name)
    parts = (_records_in(each) if isinstance(each, list) else [each] for each in documents)
    return _table_of(source, [record for part in parts for record in part], layout)


def _read_lines(source: Source, layout: Layout) -> Table:
    source.check_line_lengths()
    lines = pl.Series([source.text.decode()]).str.split("\n")[0]
    filled = (lines.str.strip_chars() != "").arg_true() + 1
    # Polars follows nested values without a limit, and would overflow its stack.
    deep = (lines.str.count_matches(r"[\[{]") > _MAX_NESTING).any()
    frame = None if deep or _has_scattered_keys(lines) else _quick_lines(source.text, len(filled))
    if frame is not None:
        frame = _with_numbers_as_written(frame, lines[filled - 1])
    if frame is not None:
        table = Table.of_frame(source.name, frame, layout.roles(frame.columns, source.name))
    else:
        records = []
        for number, line in zip(filled, lines[filled - 1], strict=True):
            with _locating_errors(source, number):
                records.append(_DECODER.decode(line))
        table = _table_of(source, records, layout)
    return replace(table, lines=filled, line_word="line")


def _has_scattered_keys(lines: pl.Series) -> bool:
    """Polars takes seconds to list thousands of rare keys, which a sample shows at once."""
    stride = len(lines) // _LINES_SAMPLED + 1
    # A key that the sample has once stands for as many others as lines were skipped.
    rare = _keys_in(lines.gather_every(stride)).is_unique().sum() * stride
    if rare < _MANY_KEYS:
        return False
    keys = _keys_in(lines)
    return is_too_sparse(len(lines), keys.n_unique(), len(keys))


def _keys_in(lines: pl.Series) -> pl.Series:
    return pl.Series(lines.str.join("").str.extract_all(r'"[^"]*"\s*:')[0])


def _quick_lines(text: bytes, rows: int) -> pl.DataFrame | None:
    """Polars makes a column of each key at any depth, so the keys are counted first."""
    with suppress(*LIBRARY_ERRORS):
        schema = pl.scan_ndjson(text, infer_schema_length=None).collect_schema()
        keys = sum(map(_leaves, schema.values()))
        if len(schema) > MAX_COLUMNS:
            return None
        if not is_too_sparse(rows, keys, rows) or not is_too_sparse(rows, keys, text.count(b":")):
            return pl.read_ndjson(text, schema=schema)
    return None


def _with_numbers_as_written(frame: pl.DataFrame, lines: pl.Series) -> pl.DataFrame | None:
    """Takes from the `lines` what polars has read as floats. `None` if that cannot be done."""
    if len(frame) != len(lines) or pl.List(pl.Float64) in frame.dtypes:
        return None
    for column in frame.select(pl.col(pl.Float64, pl.String)):
        key = pl.escape_regex(json.dumps(column.name, ensure_ascii=False))
        numbers = column.cast(pl.Float64, strict=False)
        if not numbers.count():
            continue
        written = lines.str.extract(rf'{key}\s*:\s*"?({_NUMBER})').set(numbers.is_null(), None)
        if not written.cast(pl.Float64, strict=False).equals(numbers):
            return None
        frame = frame.with_columns(written.fill_null(column.cast(pl.String)).alias(column.name))
    return frame


def _leaves(dtype: object) -> int:
    if isinstance(dtype, pl.Struct):
        return sum(_leaves(field.dtype) for field in dtype.fields)
    return _leaves(dtype.inner) if isinstance(dtype, pl.List) else 1


def _documents(source: Source) -> Iterator[Any]:
    """One value, or several in a row as jq prints them."""
    text, at = source.text.decode(), 0
    with _locating_errors(source, 1):
        while (space := _SPACE.match(text, at)) and space.end() < len(text):
            document, at = _DECODER.raw_decode(text, space.end())
            yield document


@contextmanager
def _locating_errors(source: Source, line: int) -> Iterator[None]:
    try:
        yield
    except json.JSONDecodeError as error:
        complaint = f"not valid JSON ({error.msg}, at character {error.colno})"
        raise source.error(complaint, line + error.lineno - 1) from None
    except (ValueError, RecursionError) as error:
        raise source.error(f"not valid JSON ({first_line(error)})", line) from None


def _unwrapped(source: Source, document: dict[str, Any], layout: Layout) -> list[Any] | None:
    """The rows within an object, or `None` if it is itself a row."""
    is_flat = not all(isinstance(value, list | dict) for value in document.values())
    if is_flat and layout.fit(list(document))[0]:
        return None
    tables = list(_tables_in(document, "", _MAX_WRAPPERS))

    def fit(records: list[Any]) -> tuple[bool, int]:
        sample = (record for record in records[:_RECORDS_SAMPLED] if isinstance(record, dict))
        return layout.fit(list({key: None for record in sample for key in record}))

    fitting = [(path, records) for path, records in tables if fit(records)[0]]
    for path, _ in fitting[1:2]:
        found = f"{source.name}: only {quoted(fitting[0][0])} was read, not {quoted(path)}"
        source.note_hazard(Kind.SKIPPED_ROWS, found)
    if fitting:
        _question_reply(source, document, len(fitting[0][1]))
        return fitting[0][1]
    failure = failure_in(document)
    has_roles = layout.fit(list(document))[1] > 0
    if failure is not None and not has_roles:
        raise NoHeader(f"{source.name} has no rows and reports a failure, {failure}; export again")
    if not has_roles and has_no_rows(document):
        _question_reply(source, document, 0)
        return []
    closest = max((records for _, records in tables if records), key=fit, default=None)
    if closest is None and not has_roles and [] in document.values():
        remedy = "export again, or write [] if there are none"
        raise NoHeader(f"{source.name} has no rows under {listed(document)}; {remedy}")
    return closest


def _question_reply(source: Source, document: dict[str, Any], rows: int) -> None:
    for found in islice(shortfall_in(document, rows), 1):
        message = f"{source.name} {found}; check that no rows are missing"
        source.note_hazard(Kind.FAILED_EXPORT, message)


def _tables_in(value: Any, path: str, depth: int) -> Iterator[tuple[str, list[Any]]]:
    """Each way to take a part of a document as rows, with the keys that lead to it."""
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        yield path, _records_in(value)
    if not isinstance(value, dict) or not value or not depth:
        return
    members = list(value.values())
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        yield path, _records_in([value["columns"], *value["data"]])
        return
    if len(value) <= _RECORDS_SAMPLED:
        for key, member in value.items():
            yield from _tables_in(member, f"{path}.{key}", depth - 1)
    # A list or an object for each column, as data frames are saved.
    if all(isinstance(member, list) and len(member) == len(members[0]) for member in members):
        yield path, [dict(zip(value, row, strict=True)) for row in zip(*members, strict=True)]
    elif all(isinstance(member, dict) for member in members):
        if all(member.keys() == members[0].keys() for member in members):
            yield path, [{name: value[name][row] for name in value} for row in members[0]]
        yield path, [{"id": key, **member} for key, member in value.items()]


def _has_header(rows: list[Any]) -> bool:
    header = rows[0] if rows else None
    return isinstance(header, list) and all(isinstance(title, str) for title in header)


def _records_in(rows: list[Any]) -> list[Any]:
    """Rows are objects, or lists of which the first is the header."""
    if not _has_header(rows) or len(set(rows[0])) < len(rows[0]):
        return rows
    return [
        dict(zip(rows[0], row, strict=True))
        if isinstance(row, list) and len(row) == len(rows[0])
        else row
        for row in rows[1:]
    ]


def _table_of(source: Source, records: list[Any], layout: Layout) -> Table:
    """The slow way, which takes values of mixed types as text."""
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise source.error(f"record {number} is {quoted(record)}; give an object for each row")
    names = dict.fromkeys(name for record in records for name in record)
    if not records:
        # No rows also means no header.
        names = {layout.chosen.get(role, role): None for role in (*layout.forms[0], *layout.chosen)}
    remedy = "use the same keys in each row"
    check_filling(source.name, len(records), len(names), sum(map(len, records)), remedy)
    if len(names) > MAX_COLUMNS:
        raise source.error(f"it has {len(names):,} distinct keys; the limit is {MAX_COLUMNS:,}")
    try:
        frame = pl.DataFrame({name: _column([row.get(name) for row in records]) for name in names})
    except RecursionError:
        raise source.error("its values are nested too deeply; flatten them") from None
    except UnicodeError:
        raise source.error("it has an escape that is half a character; correct it") from None
    return Table.of_frame(source.name, frame, layout.roles(frame.columns, source.name))


def _column(values: list[Any]) -> pl.Series:
    cells = [value if value is None or isinstance(value, str) else _json(value) for value in values]
    return pl.Series(cells, dtype=pl.String)


def _json(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_json(key)}: {_json(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_json, value)) + "]"
    return str(value) if type(value) in (int, _Written) else json.dumps(value, ensure_ascii=False)
