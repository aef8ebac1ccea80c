"""Unpacking compressed files, and archives that hold one file."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import PurePosixPath
from typing import IO, Any

from .._errors import InputError
from .._messages import first_line
from .limits import check_size

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

PACKED_SUFFIXES = (".gz", ".bgz", ".bz2", ".xz", ".zst")
# zipfile raises RuntimeError for a password or a method that it lacks.
UNPACKING_ERRORS = (
    *(OSError, EOFError, RuntimeError, UnicodeError),
    *(zlib.error, lzma.LZMAError, zstd.ZstdError, zipfile.BadZipFile, tarfile.TarError),
)
_CHUNK = 2**26
_MAX_LAYERS = 3
_COMPRESSIONS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip,
    rb"BZh\d1AY&SY": bz2,
    rb"\xfd7zXZ\x00": lzma,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": zstd,
}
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
        for _ in range(_MAX_LAYERS):
            if library := next(
                (by for at, by in _COMPRESSIONS.items() if re.match(at, data)), None
            ):
                with library.open(io.BytesIO(data)) as file:
                    data = read_all(name, file)
            elif _TAR.match(data):
                with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tar:
                    member = _only(name, (entry.name for entry in tar if entry.isfile()))
                    data = read_all(name, tar.extractfile(member) or io.BytesIO())
            elif _is_zip_archive(data):
                with zipfile.ZipFile(io.BytesIO(data)) as archive:
                    member = _only(name, (e.filename for e in archive.infolist() if not e.is_dir()))
                    data = read_all(name, archive.open(member))
    except UNPACKING_ERRORS as error:
        raise InputError(f"{name} is damaged or cut short: {first_line(error)}") from None
    return data, member


def _is_zip_archive(data: bytes) -> bool:
    """A workbook is a zip file too, and has a reader of its own."""
    if not data.startswith(b"PK\x03\x04") or not zipfile.is_zipfile(io.BytesIO(data)):
        return False
    return _WORKBOOK_PARTS.isdisjoint(zipfile.ZipFile(io.BytesIO(data)).namelist())


def _only(name: str, members: Iterable[str]) -> str:
    # macOS adds hidden files to an archive.
    files = [member for member in members if not PurePosixPath(member).name.startswith(".")]
    if len(files) != 1:
        raise InputError(f"{name} is an archive of {len(files):,} files; unpack the one to read")
    return files[0]
