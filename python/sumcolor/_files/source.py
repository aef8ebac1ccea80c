"""The bytes of a file or of standard input, unpacked and decoded."""

from __future__ import annotations

import codecs
import json
import os
import re
import sys
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from .._errors import InputError
from .._hazards import Hazard, Kind
from .._messages import HazardWarning, option, quoted, warn
from .limits import MAX_LINE_BYTES, check_size
from .packing import PACKED_SUFFIXES, read_all, unpacked

_NOT_TEXT = "it is damaged or not text; export it again, as UTF-8 text"


class Frame(Protocol):
    """A `DataFrame` of pandas or polars."""

    @property
    def columns(self) -> Any: ...


Loadable: TypeAlias = str | os.PathLike[str] | Frame | dict[str, Any]


@dataclass(frozen=True)
class Source:
    """A file's content. `suffix` is its extension in lower case, after any of compression.

    `encoding` is the code page that the user has named. `hazards` grows as the file is read, and
    is shared with its table. A data `frame`, or a dict of columns, takes the place of `data`.
    """

    name: str
    suffix: str
    data: bytes
    encoding: str | None = None
    hazards: list[Hazard] = field(default_factory=list, compare=False)
    frame: Any = field(default=None, compare=False)

    @cached_property
    def _decoded(self) -> bytes:
        # This tells the forms of Unicode apart, and says "utf-8" if the file bears no sign.
        unicode = json.detect_encoding(self.data)
        encoding = self.encoding if self.encoding and unicode == "utf-8" else unicode
        try:
            is_ready = encoding == "utf-8" and self.data.isascii()
            text = self.data if is_ready else self.data.decode(encoding).encode()
        except UnicodeError as error:
            line = self.data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            complaint = (
                f"it is not {encoding.upper()} text; save the whole file as UTF-8, or name its "
                f"code page, as in {option('encoding', 'cp1252')} for Excel in Western Europe"
            )
            raise self.error(complaint, line) from None
        text = text.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\x00")
        if (zero := text.find(b"\0")) >= 0:
            line = text.count(b"\n", 0, zero) + 1
            raise self.error(f"there is a zero byte, so {_NOT_TEXT}", line)
        return text

    @cached_property
    def text(self) -> bytes:
        """The content in UTF-8, with every line ended by a line feed."""
        text = self._decoded
        if b"\r" in text:
            text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return text if text.endswith(b"\n") else text + b"\n"

    def check_line_lengths(self) -> None:
        """For the formats that have a row on each line."""
        text, begin = self.text, 0
        while begin + MAX_LINE_BYTES < len(text):
            end = text.rfind(b"\n", begin, begin + MAX_LINE_BYTES + 1)
            if end < 0:
                complaint = f"it is longer than the limit of {MAX_LINE_BYTES:,} bytes; shorten it"
                raise self.error(complaint, text.count(b"\n", 0, begin) + 1)
            begin = end + 1

    def has_carriage_returns(self) -> bool:
        return b"\r" in self._decoded

    def ends_in_line_end(self) -> bool:
        return self._decoded.endswith((b"\n", b"\r"))

    def line_ends(self) -> list[bytes]:
        """How each line of `text` ends in the file."""
        return re.findall(rb"\r\r\n|\r\n|\r|\n", self._decoded)

    def note_hazard(self, kind: Kind, message: str) -> None:
        """`Table.note_hazard`, for what is found before there is a table."""
        self.hazards.append(Hazard(kind, message))
        warn(message, HazardWarning)

    def error(self, complaint: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {complaint}")


def expanded(path: str | os.PathLike[str]) -> Path:
    """A path with its ~ resolved. One that names no user, as in ~$moves.xlsx, is just a name."""
    try:
        return Path(path).expanduser()
    except RuntimeError:
        return Path(path)


def suffix_of(path: Path) -> str:
    """The extension that tells the format."""
    suffix = path.suffix.lower()
    return Path(path.stem).suffix.lower() if suffix in PACKED_SUFFIXES else suffix


def load(path: Loadable, encoding: str | None = None) -> Source:
    """Reads a whole file, or standard input for "-", and unpacks it. A frame stays as it is."""
    libraries = (sys.modules.get(name) for name in ("pandas", "polars"))
    if isinstance(path, (dict, *(library.DataFrame for library in libraries if library))):
        return Source("the data frame", "", b"", frame=path)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is a {type(path).__name__}; give a file's name or a DataFrame")
    try:
        "".encode("utf-8" if encoding is None else encoding)
    except (LookupError, TypeError, ValueError):
        remedy = "give a code page such as cp1252, cp1250, latin-1 or shift_jis"
        raise InputError(f"the encoding {quoted(encoding)} is unknown; {remedy}") from None
    piped = os.fspath(path) == "-"
    name = "standard input" if piped else os.fspath(path)
    if piped and sys.stdin is None:
        raise InputError("cannot read standard input: it is closed")
    try:
        if piped:
            data = read_all(name, sys.stdin.buffer)
        else:
            with expanded(path).open("rb") as file:
                check_size(name, os.fstat(file.fileno()).st_size)
                data = read_all(name, file)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    data, member = unpacked(name, data)
    return Source(name, suffix_of(Path(member or path)), data, encoding)
