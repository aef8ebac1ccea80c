"""Unpacking compressed files, and archives that hold one file."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable
from pathlib import PurePosixPath
from typing import IO, Literal

from .._errors import InputError
from .._messages import first_line
from .limits import check_size

PACKED_SUFFIXES = (".gz", ".bgz", ".bz2", ".xz", ".zst")
# How each format begins. pzstd puts a frame to be skipped before its data.
_MARKS: dict[bytes, Literal["gz", "bz2", "xz", "zst"]] = {
    b"\x1f\x8b": "gz",
    b"BZh": "bz2",
    b"\xfd7zXZ\x00": "xz",
    b"\x28\xb5\x2f\xfd": "zst",
    b"\x50\x2a\x4d\x18": "zst",
}
_CHUNK = 2**26
_TAR = re.compile(rb"(?s).{257}ustar(?:\x00|  \x00)")
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}


def read_all(name: str, file: IO[bytes]) -> bytes:
    chunks: list[bytes] = []
    while chunk := file.read(_CHUNK):
        chunks.append(chunk)
        check_size(name, sum(map(len, chunks)))
    return b"".join(chunks)


def unpacked(name: str, data: bytes) -> tuple[bytes, str | None]:
    """The content, and its own name if it came out of an archive."""
    member = None
    try:
        data = _decompressed(name, data)
        if _TAR.match(data):
            import tarfile

            with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tar:
                member = _only(name, (entry.name for entry in tar if entry.isfile()))
                data = read_all(name, tar.extractfile(member) or io.BytesIO())
        elif data.startswith(b"PK\x03\x04") and _is_zip_archive(data):
            import zipfile

            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                member = _only(name, (e.filename for e in archive.infolist() if not e.is_dir()))
                data = read_all(name, archive.open(member))
        return _decompressed(name, data), member
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each codec has errors of its own.
        raise InputError(f"{name} is damaged or cut short: {first_line(error)}") from None


def _decompressed(name: str, data: bytes) -> bytes:
    for mark, format in _MARKS.items():
        if data.startswith(mark):
            from xopen import xopen

            with xopen(io.BytesIO(data), "rb", threads=0, format=format) as file:
                return read_all(name, file)
    return data


def _is_zip_archive(data: bytes) -> bool:
    """A workbook is a zip file too, and has a reader of its own."""
    import zipfile

    if not zipfile.is_zipfile(io.BytesIO(data)):
        return False
    return _WORKBOOK_PARTS.isdisjoint(zipfile.ZipFile(io.BytesIO(data)).namelist())


def _only(name: str, members: Iterable[str]) -> str:
    # macOS adds hidden files to an archive.
    files = [member for member in members if not PurePosixPath(member).name.startswith(".")]
    if len(files) != 1:
        raise InputError(f"{name} is an archive of {len(files):,} files; unpack the one to read")
    return files[0]
