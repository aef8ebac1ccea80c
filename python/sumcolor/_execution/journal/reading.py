"""Reading a journal of any version. It takes no lock, and changes nothing."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import msgspec
import polars as pl

from ..._errors import InputError
from ..._messages import option
from .events import (
    IS_EVENT,
    IS_PLAN,
    DamagedLine,
    last_events,
    numbered_lines,
    parsed,
    placing_events,
)
from .history import VERSION, Attempt, Controls, History, Terms
from .older import converted

_OPENING = b'{"sumcolor_journal":'
_END = ["id", "at", "outcome", "cause", "retry", "row", "size", "line"]


@contextmanager
def explaining_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        complaint = f"cannot use {path} as the journal: {error.strerror}"
        raise InputError(f"{complaint}; mend that, or {_elsewhere()}") from None


def _elsewhere() -> str:
    return f"name another with {option('journal')}"


def check_is_journal(path: Path, remedy: str | None = None) -> None:
    """Refuses a file that is no journal, nor the torn beginning of one."""
    with explaining_errors(path):
        if not path.exists():
            return
        if path.is_file():
            with path.open("rb") as file:
                if _OPENING.startswith(file.read(len(_OPENING))):
                    return
    raise InputError(f"{path} is not a journal of sumcolor; {remedy or _elsewhere()}")


def read_history(path: Path) -> History:
    check_is_journal(path)
    with explaining_errors(path):
        return history_in(path.read_bytes() if path.exists() else b"", path)


def history_in(content: bytes, path: Path) -> History:
    return history_and_lines(content, path)[0]


def history_and_lines(content: bytes, path: Path) -> tuple[History, pl.DataFrame]:
    """A line that is not JSON was torn by a crash, and is skipped. At worst its job runs again."""
    if b"\n" not in content:
        return History(), pl.DataFrame()
    reader = _Reader(path)
    try:
        lines = converted(numbered_lines(content))
        for number, text in lines.filter(~IS_EVENT, ~IS_PLAN).iter_rows():
            reader.read_record(number, parsed(text))
        reader.read_events(last_events(lines))
        reader.read_placements(placing_events(lines))
    except DamagedLine as damaged:
        is_header = damaged.number == 1
        remedy = (
            f"to run every job, delete it or {_elsewhere()}" if is_header else "delete that line"
        )
        raise InputError(f"{path}, line {damaged.number} is damaged; {remedy}") from None
    return reader.history, lines


class _Reader:
    def __init__(self, path: Path) -> None:
        self.history = History()
        self._path = path
        self._listed: list[pl.DataFrame] = []
        """The jobs that records of terms have as `done`."""

    def read_record(self, number: int, record: Any) -> None:
        history, sittings = self.history, self.history.sittings
        match record:
            case {"sumcolor_journal": int(version)} if version > VERSION:
                raise InputError(f"{self._path} has format version {version}; upgrade sumcolor")
            case {"sumcolor_journal": int(version), "began": float(began)}:
                history.version, history.began = version, began
                history.rows = record.get("jobs", history.rows)
            case _ if history.version is None:
                raise DamagedLine(number)
            case {"terms": terms}:
                self._read_terms(number, terms, record.get("done", {}))
            case {
                "sitting": float(),
                "process": str(),
                "jobs": int(),
                "done": int(),
                "bytes": float() | None,
                "bytes_done": float() | None,
            }:
                sittings.append(record | {"line": number})
            case {"forecast": float()} | {"closed": float(), "ending": str()} if sittings:
                sittings[-1].update(record)
            case {
                "seen": float(),
                "hold": str() | None,
                "moved": dict(),
                "stalled": dict(),
                "idle": float(),
                "bytes_before": float(),
            } if sittings:
                sittings[-1].update(record)
            case {"controls": controls}:
                try:
                    history.controls.append(msgspec.convert(controls, Controls))
                except msgspec.ValidationError:
                    raise DamagedLine(number) from None
            case {"keep": str(name), "value": value}:
                history.kept[name] = value
            case None | {"refused": str()}:
                pass
            case _:
                raise DamagedLine(number)

    def _read_terms(self, number: int, terms: object, done: object) -> None:
        try:
            self.history.terms_by_line[number] = msgspec.convert(terms, Terms)
            rows = msgspec.convert(done, dict[str, int | None])
        except msgspec.ValidationError:
            raise DamagedLine(number) from None
        if rows:
            columns = {"id": list(rows), "row": list(rows.values())}
            listed = pl.DataFrame(columns, {"id": pl.String, "row": pl.Int64})
            line = pl.lit(number, pl.get_index_type())
            self._listed.append(listed.with_columns(ended="id", outcome=pl.lit("done"), line=line))

    def read_events(self, last: pl.DataFrame) -> None:
        if self._listed:
            last = pl.concat([last, *self._listed], how="diagonal").sort("line")
            last = last.unique("id", keep="last", maintain_order=True)
        unended = last.filter(pl.col("ended").is_null()).select("id", "at", "handle", "log")
        self.history.under_way = {id: Attempt(*fields) for id, *fields in unended.iter_rows()}
        self.history.ends = last.filter(pl.col("ended").is_not_null()).select(_END)

    def read_placements(self, starts: pl.DataFrame) -> None:
        if starts.is_empty() or (ends := self.history.ends) is None:
            return
        if starts["amends"].any():
            starts = starts.filter(pl.col("amends").shift(-1).over("id").is_null())
        is_last = pl.col("id").is_last_distinct()
        is_done = pl.col("id").is_in(ends.filter(outcome="done")["id"].implode())
        self.history.placed = starts.select(
            *("id", "source", "target", "takes", "vacates"),
            is_done=is_last & is_done,
            is_open=is_last & ~is_done,
        )
