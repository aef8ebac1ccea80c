"""The syntax of a command: literal text, `{column}` and `{column:q}`."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import TypeAlias

_MARKS = re.compile(r"(\{\{|\}\}|\{[^{}]*\})")
_QUOTED = ":q"


@dataclass(frozen=True)
class Placeholder:
    column: str
    is_quoted: bool = False

    def __str__(self) -> str:
        return f"{{{self.column}{_QUOTED * self.is_quoted}}}"


Word: TypeAlias = list[str | Placeholder]
"""Literal text and placeholders by turns, with text at both ends."""


def parsed(argument: str, titles: Collection[str]) -> Word:
    """A column whose title ends in ":q" keeps that name."""
    word: Word = []
    text = ""
    for at, part in enumerate(_MARKS.split(argument)):
        if at % 2 == 0 or part in ("{{", "}}"):
            text += part[: 1 if at % 2 else None]
            continue
        name = part[1:-1]
        column = name if name in titles else name.removesuffix(_QUOTED)
        word += [text, Placeholder(column, column != name)]
        text = ""
    return [*word, text]


def placeholders_in(word: Word) -> list[Placeholder]:
    return [part for part in word if isinstance(part, Placeholder)]


def literal(word: Word) -> str:
    """The word with a zero byte, which no argument can hold, for each placeholder."""
    return "".join(part if isinstance(part, str) else "\0" for part in word)


def program_in(word: Word) -> str:
    """The name of the program, if the word is one."""
    return literal(word).rpartition("/")[2]
