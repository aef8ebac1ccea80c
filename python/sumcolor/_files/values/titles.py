"""What a column's header says: a name, and perhaps a unit."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction

from ..._units import bytes_in, is_unit

_LAST_WORD = re.compile(r"(.+?)(?:[\W_]+in)?[\W_]+([^\W_]+)[\W_]*")
_LAST_HUMP = re.compile(r"(.*[a-z])(?<!In)(?:In)?([A-Z][A-Za-z]+)")
_PUNCTUATION = re.compile(r"[\W_]+")
_LONGEST_HEADER = 100
_BETWEEN_WORDS = re.compile(r"[\W_]+|(?<=[a-z]{2})(?=[A-Z])|(?<=B)(?=[A-Z][a-z])")
_IN_BRACKETS = re.compile(r"[(\[]\s*(?:in\s+)?(\w+)\s*[)\]]")
_BLOCKS = re.compile(r"(?<![^\W_])([1-9][0-9]{0,5})([KMGT](?:i?B)?|B|)[\W_]*blocks", re.I)
# Within a header these are more often plain words than units.
_PLAIN_WORDS = ("min", "us", "second", "day", "week", "hour", "bit", "to", "pi", "mi", "ti", "ei")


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


def units_within(header: str, is_wanted: Callable[[str], bool]) -> list[str]:
    """The units anywhere in a header, as in gb_used. One in brackets rules out the others."""
    if len(header) > _LONGEST_HEADER:
        return []
    words = (w for w in _BETWEEN_WORDS.split(header) if len(w) > 1)
    loose = (word for word in words if word.lower() not in _PLAIN_WORDS)
    return list(filter(is_wanted, _IN_BRACKETS.findall(header))) or list(filter(is_wanted, loose))


def split_block_size(header: str) -> tuple[str, Fraction | None]:
    """A header without df's 1K-blocks or 512-blocks, and the bytes in a block. A bare K is 1024."""
    if len(header) > _LONGEST_HEADER or (match := _BLOCKS.search(header)) is None:
        return header, None
    block = int(match[1]) * bytes_in(match[2].upper() or "B", base=1024)
    return header.replace(match[0], " "), block
