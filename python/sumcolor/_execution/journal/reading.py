"""Reading a journal of any version. It takes no lock, and changes nothing."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import polars as pl

from ..._errors import InputError
from .events import IS_EVENT, DamagedLine, last_events, numbered_lines, parsed
from .history import VERSION, Attempt, History

ELSEWHERE = "name another with --journal (in Python, journal=)"
_OPENING = b'{"sumcolor_journal":'
_EVENT_OF_VERSION_1 = r'^\{"(?:started": [0-9]+|ended": [0-9]+, "status": -?[0-9]+)\}$'
_END = ["id", "at", "outcome", "cause", "retry", "row", "size", "line"]


@contextmanager
def explaining_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        complaint = f"cannot use {path} as the journal: {error.strerror}"
        raise InputError(f"{complaint}; mend that, or {ELSEWHERE}") from None


def check_is_journal(path: Path, remedy: str = ELSEWHERE) -> None:
    """Refuses a file that is no journal, nor the torn beginning of one."""
    with explaining_errors(path):
        if not path.exists():
            return
        if path.is_file():
            with path.open("rb") as file:
                if _OPENING.startswith(file.read(len(_OPENING))):
                    return
    raise InputError(f"{path} is not a journal of sumcolor; {remedy}")


def read_history(path: Path) -> History:
    """A line that is not JSON was torn by a crash, and is skipped. At worst its job runs again."""
    check_is_journal(path)
    with explaining_errors(path):
        if not path.exists():
            return History()
        with path.open("rb") as file:
            if not file.readline().endswith(b"\n"):
                return History()
        with path.open("rb") as file:
            lines = numbered_lines(file)
    reader = _Reader(path)
    reader.read_records(lines.filter(~IS_EVENT))
    try:
        reader.read_events(last_events(lines))
    except DamagedLine as damaged:
        raise _damaged(path, damaged.number) from None
    return reader.history


class _Reader:
    def __init__(self, path: Path) -> None:
        self.history = History()
        self._path = path
        self._commands: dict[int, list[str] | None] = {}
        """By the line on which their sitting begins."""
        self._done: dict[str, int | None] = {}
        """The jobs that were done under version 1, with the checksums of their rows."""

    def read_records(self, lines: pl.DataFrame) -> None:
        for number, text in lines.head(1).iter_rows():
            self._read(number, parsed(text))
        rest = self._without_finished(lines[1:]) if self.history.version == 1 else lines[1:]
        for number, text in rest.iter_rows():
            self._read(number, parsed(text))

    def _without_finished(self, lines: pl.DataFrame) -> pl.DataFrame:
        """Notes the jobs that version 1 has as done, whose lines are too many to read one by one.

        The last of those lines stays, since it tells which command last finished a job.
        """
        text, job = pl.col("text"), pl.col("job")
        number = text.str.slice(len('{"ended":')).str.strip_chars_start('d": ').str.splitn(",", 2)
        number = number.struct[0].str.strip_suffix("}").cast(pl.Int64, strict=False)
        lines = lines.with_columns(job=pl.when(text.str.contains(_EVENT_OF_VERSION_1)).then(number))
        done = lines.filter(text.str.ends_with(": 0}"), job.is_between(1, self.history.rows or 0))
        self._done = dict.fromkeys(done["job"].cast(pl.String).to_list())
        others = lines.join(done, on="job", how="anti")
        return pl.concat([others, done.tail(1)]).sort("line").drop("job")

    def _read(self, number: int, record: Any) -> None:
        history = self.history
        match record:
            case {"sumcolor_journal": int(version)} if version > VERSION:
                raise InputError(f"{self._path} has format version {version}; upgrade sumcolor")
            case {"sumcolor_journal": 1, "sha256": str(), "jobs": int(), "began": float()}:
                history.version, history.began = 1, record["began"]
                history.digest, history.rows = record["sha256"], record["jobs"]
            case {"sumcolor_journal": 2, "began": float(began)} if _is_header(record):
                history.version, history.began = 2, began
                history.digest, history.columns = record.get("sha256"), record.get("columns")
                history.under_way, self._done = {}, record.get("done", {})
            case _ if number == 1:
                remedy = f"to run every job, delete it or {ELSEWHERE}"
                raise InputError(f"{self._path}, line 1 is damaged; {remedy}")
            case None:
                pass
            case dict() if (self._version_1 if history.version == 1 else self._version_2)(
                number, record
            ):
                pass
            case _:
                raise _damaged(self._path, number)

    def _version_1(self, number: int, record: dict[str, Any]) -> bool:
        """Returns whether the record is known."""
        history, rows = self.history, self.history.rows or 0
        match record:
            case {"command": list(words)}:
                self._commands[number] = list(map(str, words))
            case {"started": int(job)} if 0 < job <= rows:
                history.under_way[str(job)] = Attempt(None, log=job)
            case {"ended": int(job), "status": int(status)} if 0 < job <= rows:
                history.under_way.pop(str(job), None)
                if status == 0:
                    self._done[str(job)] = None
                    history.command = next(reversed(self._commands.values()), None)
            case _:
                return False
        return True

    def _version_2(self, number: int, record: dict[str, Any]) -> bool:
        sittings = self.history.sittings
        match record:
            case {
                "sitting": float(),
                "process": str(),
                "command": list() | None,
                "jobs": int(),
                "done": int(),
                "bytes": float() | None,
                "bytes_done": float() | None,
            } if _are_titles(record.get("columns")):
                sittings.append(record | {"line": number})
                self._commands[number] = record["command"] and list(map(str, record["command"]))
            case {"forecast": float()} | {"closed": float(), "ending": str()} if sittings:
                sittings[-1].update(record)
            case {"keep": str(name), "value": value}:
                self.history.kept[name] = value
            case _:
                return False
        return True

    def read_events(self, last: pl.DataFrame) -> None:
        history = self.history
        unended = last.filter(pl.col("ended").is_null()).select("id", "at", "handle", "log")
        history.under_way |= {id: Attempt(*fields) for id, *fields in unended.iter_rows()}
        ends = last.filter(pl.col("ended").is_not_null())
        if (line := ends.filter(pl.col("outcome") == "done")["line"].last()) is not None:
            earlier = [words for begins, words in self._commands.items() if begins < line]  # type: ignore[operator]
            history.command = earlier[-1] if earlier else None
        history.ends = ends.select(_END)
        if self._done:
            columns = {"id": list(self._done), "row": list(self._done.values())}
            carried = pl.DataFrame(columns, {"id": pl.String, "row": pl.Int64}, strict=False)
            carried = carried.join(last, on="id", how="anti").with_columns(outcome=pl.lit("done"))
            history.ends = pl.concat([history.ends, carried], how="diagonal")


def _is_header(record: dict[str, Any]) -> bool:
    return (
        isinstance(record.get("sha256"), str | None)
        and isinstance(record.get("done", {}), dict)
        and _are_titles(record.get("columns"))
    )


def _are_titles(columns: object) -> bool:
    return columns is None or (isinstance(columns, list) and set(map(type, columns)) <= {str})


def _damaged(path: Path, line: int) -> InputError:
    return InputError(f"{path}, line {line} is damaged; delete that line")
