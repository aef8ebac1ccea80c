"""The bytes of a file or of standard input, unpacked and decoded."""

from __future__ import annotations

import codecs
import os
import re
import sys
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from .._errors import InputError
from .._hazards import Hazard, Kind
from .._messages import HazardWarning, quoted, warn
from .limits import MAX_LINE_BYTES, check_size
from .packing import PACKED_SUFFIXES, read_all, unpacked

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE_LINES = 2000
_NOT_TEXT = "it is damaged or not text; export it again, as UTF-8 text"


@dataclass(frozen=True)
class Source:
    """A file's content. `suffix` is its extension in lower case, after any of compression.

    `hazards` grows as the file is read, and is shared with its table.
    """

    name: str
    suffix: str
    data: bytes
    hazards: list[Hazard] = field(default_factory=list, compare=False)

    @cached_property
    def _decoded(self) -> bytes:
        text = _as_utf8(self).removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\x00")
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


def load(path: str | os.PathLike[str]) -> Source:
    """Reads a whole file, or standard input for "-", and unpacks it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is a {type(path).__name__}; give the name of a file")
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
    return Source(name, suffix_of(Path(member or path)), data)


def _as_utf8(source: Source) -> bytes:
    data = source.data
    if encoding := _wide_encoding(data):
        try:
            return data.decode(encoding).encode()
        except UnicodeError:
            raise source.error(f"it is not valid {encoding}, so {_NOT_TEXT}") from None
    if data.isascii() or _decodes(data, "utf-8") or b"\0" in data:
        return data
    return _from_code_page(source)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each ASCII character.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _from_code_page(source: Source) -> bytes:
    """A wrong guess misspells names but keeps them apart, so it is worth only a warning."""
    lines = enumerate(source.data.splitlines(), 1)
    foreign = [(number, line) for number, line in lines if not line.isascii()]
    broken = [(number, line) for number, line in foreign if not _decodes(line, "utf-8")]
    number, line = broken[0]
    encoding = _code_page(source.data, b"\n".join(line for _, line in broken[:_SAMPLE_LINES]))
    # In a file that is partly UTF-8, one name could be read as two. Text in other scripts passes
    # for UTF-8 now and then by chance.
    if encoding == "cp1252":
        mixed = len(broken) < len(foreign) or re.search(rb"\xc3[\xa0-\xbf]", line) is not None
    else:
        mixed = len(broken) < 0.8 * len(foreign)
    if mixed or source.data.startswith(codecs.BOM_UTF8):
        raise source.error(f"{quoted(line)} is not UTF-8; save the whole file as UTF-8", number)
    warn(
        f"{source.name} is not UTF-8 and was read as {encoding}, which makes line {number} "
        f"{quoted(line.decode(encoding))}; if that is misspelled, save the file as UTF-8"
    )
    return source.data.decode(encoding).encode()


def _code_page(data: bytes, sample: bytes) -> str:
    # Western text has its accents one or two at a time, which is too little for statistics.
    if not re.search(rb"[\x80-\xff]{3}", sample) and _decodes(data, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    guesses = [match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES)]
    return next((page for page in [*guesses, "cp1252"] if _decodes(data, page)), "latin-1")
