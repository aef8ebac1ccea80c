"""Wording for errors and warnings, and quoting a user's text in them."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

_LONGEST_QUOTE = 60
_MOST_NAMES = 12


class FileWarning(UserWarning):
    """A file was read or written under an assumption that its owner should know of."""


class HazardWarning(FileWarning):
    """What a run would refuse, said where jobs are only read or planned."""


def warn(message: str, category: type[FileWarning] = FileWarning) -> None:
    warnings.warn(message, category, stacklevel=2)


def _keyword(name: str, value: object) -> str:
    return name if value is None else f"{name}={value!r}"


_spell: Callable[[str, object], str] = _keyword


def option(name: str, value: object = None) -> str:
    """An option as the caller would write it: `size_base=1024`, or `--size-base 1024`.

    `name` and `value` are Python's. Call it where the message is made, and never on import.
    """
    return _spell(name, value)


@contextmanager
def spelling_options(spell: Callable[[str, object], str]) -> Iterator[None]:
    """For the command line. It holds on all threads, since messages are made on several."""
    global _spell
    before, _spell = _spell, spell
    try:
        yield
    finally:
        _spell = before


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
