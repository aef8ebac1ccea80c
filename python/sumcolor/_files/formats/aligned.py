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

from ..._hazards import Kind
from ..._messages import quoted
from ..._units import is_unit
from ..headers import MEASURED, Layout
from ..source import Source
from ..values.titles import plain
from .widths import RULERS, Ruler, stand_in, telling_lines

_WORD = re.compile(r'"(?:[^"]|"")*+"[^ ]*|[^ ]+')
_NUMBER = re.compile(r"[+-]?[0-9][0-9.,]*")
_ROWS_SAMPLED = 200
_Span = tuple[int, int]


@dataclass(frozen=True)
class Titles:
    """A header, and where each title stands. The `measured` columns may have units.

    The `spans` are places in `line`, as the `ruler` measures them.
    """

    line: str
    names: list[str]
    spans: list[_Span]
    measured: frozenset[int]
    with_role: frozenset[int]
    ruler: Ruler = len

    @classmethod
    def of(
        cls, line: str, words: list[str], layout: Layout, join: bool, index: str | None = None
    ) -> Self:
        """With `join`, words such as `Size (GB)` and `source host` make one title.

        `index` is the title of a column at the left edge, above which the line is blank.
        """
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
        if index is not None:
            words, spans = [index, *words], [(0, 1), *spans]
        found = layout.candidates(words)
        measured = {at for role in (*MEASURED, "bandwidth") for at in found.get(role, ())}
        measured -= {at - 1 for at, word in enumerate(words) if "unit" in word.lower()}
        with_role = frozenset(at for columns in found.values() for at in columns)
        spans = spans if len(spans) == len(words) else []
        return cls(line, words, spans, frozenset(measured), with_role)

    def measured_by(self, ruler: Ruler) -> Self:
        """From titles that were measured in characters."""
        line = self.line.expandtabs()
        spans = [(ruler(line[:begin]), ruler(line[:end])) for begin, end in self.spans]
        return replace(self, spans=spans, ruler=ruler)

    def flush_words(self, line: str) -> int:
        """How many words of a line begin or end where a title does."""
        begins, ends = {span[0] for span in self.spans}, {span[1] for span in self.spans}
        return sum(begin in begins or end in ends for begin, end in _spans(line, self.ruler))

    def cells(self, line: str, words: list[str]) -> list[str] | None:
        """A cell for each title, or `None` if neither their places nor their number fit."""
        is_plain = len(words) == len(self.names) and not re.search(r"\S \S", line)
        if not is_plain and (placed := self.by_place(line, words)) is not None:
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

    def by_place(self, line: str, words: list[str]) -> list[str] | None:
        """The cells of a row that lines up with the header."""
        if not _is_padded(line):
            return None
        is_full, spans = len(words) == len(self.names), _spans(line, self.ruler)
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
    if _has_index(line, next_line):
        # pandas prints the name of an index on a line of its own.
        if len(next_words) == 1:
            return Titles.of(line, words, layout, has_brackets, index=next_words[0])
        join = has_brackets or len(words) + 1 != len(next_words)
        indexed = Titles.of(line, words, layout, join, index="")
        if any(indexed.measured_by(ruler).by_place(next_line, next_words) for ruler in RULERS):
            return indexed
    titles = Titles.of(line, words, layout, join=has_brackets or len(words) != len(next_words))
    if not next_words or titles.cells(next_line, next_words) is not None:
        return titles
    if len(words) == len(next_words):
        return Titles.of(line, words, layout, join=False)
    return titles if _is_padded(line) and _is_padded(next_line) else None


def _has_index(line: str, next_line: str) -> bool:
    """Whether a row begins with a cell that is wholly left of the first title."""
    first = re.match(r"\S+(?: \S+)*(?=  | *$)", next_line)
    return first is not None and first.end() < len(line) - len(line.lstrip(" "))


def placed_rows(
    source: Source, rows: Iterable[tuple[int, list[str]]], lines: list[str], titles: Titles
) -> Iterator[tuple[int, list[str]]]:
    """Turns the words of numbered rows into cells. `lines` are those of the whole file."""
    header, has_warned = titles, False
    header_words = titles.line.lower().removeprefix("# ").split()
    index_name = titles.names[:1] if titles.line.startswith(" ") else None
    rows = list(rows)
    titles = _as_padded(source, header, {lines[number - 1]: words for number, words in rows})
    for number, words in rows:
        line = lines[number - 1]
        if words == index_name:
            continue
        if words and words[0].lower() == header_words[0] and line.lower().split() == header_words:
            titles = _repeated(header, line).measured_by(titles.ruler)
        cells = titles.cells(line, words) if words else words
        if cells is None:
            cells = titles.with_units(words)
            if len(cells) < len(titles.names) and _is_padded(line) and not has_warned:
                has_warned = True
                source.note_hazard(
                    Kind.DOUBTFUL_CELL,
                    f"{source.name}, line {number} has too few cells and does not line up with the "
                    'header; if the empty cells are not the last ones, write "" for each',
                )
        yield number, cells


def _as_padded(source: Source, titles: Titles, words_of: dict[str, list[str]]) -> Titles:
    """The titles with the ruler by which most words line up. `words_of` has each row's line."""
    lines = [titles.line, *words_of]
    sample = telling_lines(lines)
    if not sample:
        return titles
    if titles.line in sample:
        # The header's own words line up by any ruler, so only the rows can tell.
        sample += lines[:_ROWS_SAMPLED]
    rivals = [titles.measured_by(ruler) for ruler in RULERS]
    scores = [sum(map(rival.flush_words, sample)) for rival in rivals]
    best, *tied = (each for each, score in zip(rivals, scores, strict=True) if score == max(scores))
    for line in sample:
        words = words_of.get(line, titles.names)
        if any(other.cells(line, words) != best.cells(line, words) for other in tied):
            source.note_hazard(
                Kind.DOUBTFUL_CELL,
                f"{source.name}: the columns of {quoted(line)} depend on how wide its characters "
                'are; write "" for each empty cell, or save the table as CSV',
            )
            break
    return best


def _spans(line: str, ruler: Ruler = len) -> list[_Span]:
    return [word.span() for word in _WORD.finditer(stand_in(line, ruler))]


def _repeated(titles: Titles, line: str) -> Titles:
    """A repeated header may set new widths for the rows below it."""
    old, new = _spans(titles.line), _spans(line)
    if len(old) != len(new):
        return titles
    begins, ends = ({a[side]: b[side] for a, b in zip(old, new, strict=True)} for side in (0, 1))
    spans = [(begins.get(begin, begin), ends.get(end, end)) for begin, end in titles.spans]
    return replace(titles, line=line, spans=spans)


def _is_padded(line: str) -> bool:
    return "  " in line.rstrip() or "\t" in line


def _is_unit_word(unit: str, written: str | None = None) -> bool:
    """A lone letter is more likely a name."""
    return len(written or unit) > 1 and is_unit(unit.partition("/")[0])
