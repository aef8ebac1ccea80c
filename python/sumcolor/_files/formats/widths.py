"""The ways in which programs measure a cell that they pad with spaces."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import filterfalse, islice

Ruler = Callable[[str], int]

_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
# Accents and the scripts from India eastward, whose characters need not be one column wide.
_UNEVEN = r"[^\x00-\u02ff\u0370-\u058f]"
_LINES_SAMPLED = 200


def _on_screen(text: str) -> int:
    from rich.cells import cell_len

    return cell_len(text)


def _in_bytes(text: str) -> int:
    return len(text.encode())


# As column and psql, as Python and Java, and as the printf of C.
RULERS: tuple[Ruler, ...] = (_on_screen, len, _in_bytes)


def stand_in(line: str, ruler: Ruler) -> str:
    """A line in which each word stands where `ruler` puts it, and that has no tabs."""
    if ruler is not len and not line.isascii():
        line = _NOT_ASCII.sub(lambda run: "x" * ruler(run[0]), line)
    return line.expandtabs()


def telling_lines(lines: Sequence[str]) -> list[str]:
    """Some of the lines in which the place of a word depends on the ruler."""
    foreign = list(filterfalse(str.isascii, lines))
    patterns = (re.compile(rf"{mark}[!-~]*+[ \t]++\S") for mark in (r"[^\x00-\x7f]", _UNEVEN))
    found = (islice(filter(pattern.search, foreign), _LINES_SAMPLED) for pattern in patterns)
    return [line for each in found for line in each]
