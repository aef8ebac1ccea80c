"""What a column's header says: a name, and perhaps a unit."""

from __future__ import annotations

import re

from .units import is_unit

_LAST_WORD = re.compile(r"(.+?)(?:[\W_]+in)?[\W_]+([^\W_]+)[\W_]*")
_LAST_HUMP = re.compile(r"(.*[a-z])(?<!In)(?:In)?([A-Z][A-Za-z]+)")
_PUNCTUATION = re.compile(r"[\W_]+")
_LONGEST_HEADER = 100


def plain(header: str) -> str:
    """A header without case, spaces or punctuation."""
    folded = header.casefold()
    return folded if folded.isalnum() else _PUNCTUATION.sub("", folded)


def split_unit(header: str) -> tuple[str, str | None]:
    """A header's name, and the unit that it ends in."""
    if len(header) <= _LONGEST_HEADER:
        for ending in (_LAST_WORD, _LAST_HUMP):
            if (match := ending.fullmatch(header)) and is_unit(match[2]):
                return match[1], match[2]
    return header, None


def unit_of(header: str) -> str | None:
    """The unit that a header ends in, or consists of. A lone letter is more likely a variable."""
    word = header.strip("()[] ")
    return word if len(word) > 1 and is_unit(word) else split_unit(header)[1]
