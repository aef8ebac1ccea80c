"""Tables whose cells are set apart by spaces alone.

Counting words is not enough for these, since a cell may be empty or hold a space. Where a row is
padded to line up with the header, a word belongs to the title that it stands under.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

from ..._messages import warn
from ..headers import MEASURED, Layout
from ..values.titles import plain
from ..values.units import is_unit

_WORD = re.compile(r'"(?:[^"]|"")*+"[^ ]*|[^ ]+')
_NUMBER = re.compile(r"[+-]?[0-9][0-9.,]*")
_Span = tuple[int, int]


@dataclass(frozen=True)
class Titles:
    """A header, and where each title stands. The `measured` columns may have units."""

    names: list[str]
    spans: list[_Span]
    measured: frozenset[int]
    with_role: frozenset[int]

    @classmethod
    def of(cls, line: str, words: list[str], layout: Layout, join: bool) -> Self:
        """With `join`, words such as `Size (GB)` and `source host` make one title."""
        spans = _spans(line)[-len(words) :]
        if join and len(spans) == len(words):
            known = {
                *" ".join(layout.aliases.values()).split(),
                *map(plain, layout.chosen.values()),
            }
            words = list(words)
            for at in range(len(words) - 1, 0, -1):
                title = f"{words[at - 1]} {words[at]}"
                belongs = _is_unit_word(words[at].strip("()[]"), words[at]) or plain(title) in known
                if belongs and spans[at][0] == spans[at - 1][1] + 1:
                    words[at - 1 : at + 1] = [title]
                    spans[at - 1 : at + 1] = [(spans[at - 1][0], spans[at][1])]
        found = layout.candidates(words)
        measured = {at for role in (*MEASURED, "bandwidth") for at in found.get(role, ())}
        measured -= {at - 1 for at, word in enumerate(words) if "unit" in word.lower()}
        with_role = frozenset(at for columns in found.values() for at in columns)
        return cls(words, spans if len(spans) == len(words) else [], frozenset(measured), with_role)

    def cells(self, line: str, words: list[str]) -> list[str] | None:
        """A cell for each title, or `None` if neither their places nor their number fit."""
        placed = self._by_place(line, words)
        if placed is not None:
            return placed
        joined = self.with_units(words)
        return joined if len(joined) == len(self.names) else None

    def with_units(self, words: list[str]) -> list[str]:
        """Makes one cell of an amount and its unit."""
        for at in sorted(self.measured):
            # A node may be named us, so a word that another role needs is left to it.
            if at + 1 in self.with_role and len(words) <= len(self.names):
                continue
            if (
                at + 1 < len(words)
                and _is_unit_word(words[at + 1])
                and _NUMBER.fullmatch(words[at])
            ):
                words = [*words[:at], f"{words[at]} {words[at + 1]}", *words[at + 2 :]]
        return words

    def _by_place(self, line: str, words: list[str]) -> list[str] | None:
        is_full = len(words) == len(self.names)
        if not _is_padded(line) or (is_full and not re.search(r"\S \S", line)):
            return None
        spans = _spans(line)
        if len(spans) != len(words) or (columns := self._columns_of(spans)) is None:
            return None
        cells = [""] * len(self.names)
        for column in set(columns):
            own = [at for at, of in enumerate(columns) if of == column]
            begin, end = self.spans[column]
            is_flush = spans[own[0]][0] == begin or spans[own[-1]][1] == end
            has_gap = any(spans[b][0] > spans[a][1] + 1 for a, b in pairwise(own))
            # In a row that was typed by hand, a number may stand too close to the one before it.
            is_crowded = is_full and len(own) > 1 and _NUMBER.fullmatch(words[own[-1]])
            if not is_flush or has_gap or is_crowded:
                return None
            cells[column] = " ".join(words[at] for at in own)
        return cells

    def _columns_of(self, spans: list[_Span]) -> list[int] | None:
        """A word that is under no title goes with a word that is one space away."""
        columns = []
        for begin, end in spans:
            above = [at for at, (a, b) in enumerate(self.spans) if a < end and begin < b]
            if len(above) > 1:
                return None
            columns.append(above[0] if above else -1)
        close = [(a, b) for a, b in pairwise(range(len(spans))) if spans[b][0] == spans[a][1] + 1]
        for known, other in [*close, *((b, a) for a, b in reversed(close))]:
            if columns[other] < 0:
                columns[other] = columns[known]
        return None if -1 in columns else columns


def titles_above(
    line: str, words: list[str], next_line: str, next_words: list[str], layout: Layout
) -> Titles | None:
    """Words make a header only if the next row fits them, or if both are padded."""
    has_brackets = any(word.startswith(("(", "[")) for word in words)
    titles = Titles.of(line, words, layout, join=has_brackets or len(words) != len(next_words))
    if not next_words or titles.cells(next_line, next_words) is not None:
        return titles
    if len(words) == len(next_words):
        return Titles.of(line, words, layout, join=False)
    return titles if _is_padded(line) and _is_padded(next_line) else None


def placed_rows(
    name: str, rows: Iterable[tuple[int, list[str]]], lines: list[str], titles: Titles
) -> Iterator[tuple[int, list[str]]]:
    """Turns the words of numbered rows into cells. `lines` are those of the whole file."""
    header_words, has_warned = " ".join(titles.names).split(), False
    for number, words in rows:
        line = lines[number - 1]
        if words == header_words and (spans := _spans_of_titles(line, titles.names)):
            titles = replace(titles, spans=spans)
        cells = titles.cells(line, words) if words else words
        if cells is None:
            cells = titles.with_units(words)
            if len(cells) < len(titles.names) and _is_padded(line) and not has_warned:
                has_warned = True
                warn(
                    f"{name}, line {number} has too few cells and does not line up with the header;"
                    ' if the empty cells are not the last ones, write "" for each'
                )
        yield number, cells


def _spans(line: str) -> list[_Span]:
    return [word.span() for word in _WORD.finditer(line.expandtabs())]


def _spans_of_titles(line: str, names: list[str]) -> list[_Span]:
    """A repeated header may set new widths for the rows below it."""
    found = re.search(" +".join(f"({re.escape(name)})" for name in names), line.expandtabs())
    return [found.span(at + 1) for at in range(len(names))] if found else []


def _is_padded(line: str) -> bool:
    return "  " in line.rstrip() or "\t" in line


def _is_unit_word(unit: str, written: str | None = None) -> bool:
    """A lone letter is more likely a name."""
    return len(written or unit) > 1 and is_unit(unit.partition("/")[0])
