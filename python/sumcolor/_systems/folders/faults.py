"""Why an entry is left where it is, and how its name is shown."""

from __future__ import annotations

import errno
import os
import re

from ..._messages import option

NO_ROOM = (errno.ENOSPC, errno.EDQUOT)

_ESCAPE = re.compile(rb"\\x([0-9a-f]{2})")
# A table drops the spaces around a cell, and a line about an entry ends its name with ": ".
# A CSV file gets a quote before what a spreadsheet would run, and a plan is read without that.
_MISREAD = re.compile(r"\\|^ | \Z|(?<=:) |'(?=\s*[-+=@\uff0b\uff0d\uff1d\uff20])|^'(?=\s)")


class Fault(Exception):
    """Concerns one entry. The others go on."""


class Passing(Fault):
    """Worth another try at once."""


class Changed(Passing):
    def __init__(self, path: bytes) -> None:
        super().__init__(f"{shown(path)} changed meanwhile")


class Unkept(Fault):
    """A copy has the contents, but not all of the metadata."""


class Unlike(Fault):
    """The sources of an entry hold different bytes."""


class NoCopy(Fault):
    def __init__(self, copy: bytes, source: bytes) -> None:
        super().__init__(f"{shown(copy)} is no copy, but {shown(source)} by another path")


class Clash(Fault):
    """Two things that differ have one name. Either may hold the only copy of something."""

    def __init__(self, difference: Fault | OSError, *, are_folders: bool) -> None:
        merging = f", or raise {option('depth')} to merge them" if are_folders else ""
        super().__init__(f"{cause_of(difference)}; nothing is overwritten, so rename one{merging}")


class Full(Exception):
    """A target has no room for a batch. That showed either beforehand, or while it was writing."""

    def __init__(self, cause: str, *, was_writing: bool = True) -> None:
        super().__init__(cause)
        self.was_writing = was_writing


class Cancelled(Exception):
    """The run must stop."""


def shown(name: bytes) -> str:
    r"""A name as text that is safe on a terminal and in a table. Odd bytes become \xNN."""
    text = _MISREAD.sub(lambda odd: _escaped(odd[0]), name.decode(errors="surrogateescape"))
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else _escaped(char) for char in text)


def name_of(text: str) -> bytes:
    """Undoes `shown`."""
    return _ESCAPE.sub(lambda code: bytes([int(code[1], 16)]), text.encode())


def cause_of(error: Fault | OSError) -> str:
    if isinstance(error, Fault):
        return str(error)
    path = error.filename
    place = f"{shown(os.fsencode(path))}: " if isinstance(path, str | bytes) else ""
    return f"{place}{error.strerror or error}"


def _escaped(char: str) -> str:
    return "".join(f"\\x{byte:02x}" for byte in char.encode(errors="surrogateescape"))
