"""Wording for errors and warnings, and quoting a user's text in them."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

_LONGEST_QUOTE = 60
_MOST_NAMES = 12


class FileWarning(UserWarning):
    """A file was read or written under an assumption that its owner should know of."""


class HazardWarning(FileWarning):
    """What a run would refuse, said where jobs are only read or planned."""


def warn(message: str, category: type[FileWarning] = FileWarning) -> None:
    warnings.warn(message, category, stacklevel=2)


def quoted(value: object) -> str:
    """A value in quotes, cut short, with its control characters escaped."""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def printable(text: str) -> str:
    """Text that cannot steer a terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def first_line(error: BaseException) -> str:
    """A library's complaint, without its advice about options that our users do not have."""
    return printable(str(error).strip().partition("\n")[0][:200]) or type(error).__name__


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def abridged(names: Sequence[str]) -> str:
    """The first few names, with dots if there are more."""
    return ", ".join(names[:_MOST_NAMES]) + (", ..." if len(names) > _MOST_NAMES else "")
