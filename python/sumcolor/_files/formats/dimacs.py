"""The DIMACS format for graph coloring."""

from __future__ import annotations

import io
import math
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from ..._core.graph import scan_dimacs
from ..._errors import InputError
from ..._hazards import Kind
from ..._messages import quoted
from ..._problems.columns import MAX_ITEMS, Column
from ..._problems.graph import Graph
from ..limits import most_nodes
from ..source import Source
from ..table import Table

if TYPE_CHECKING:
    import networkx as nx

_START = re.compile(rb"(?:[ \t]*(?:c(?:[ \t].*)?)?\n)*+[ \t]*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d", re.I)
_MAX_DIGITS = 18
# These lines tell how a graph was made: its geometry, its vertices' places, and parameters.
_DESCRIPTORS = (b"d", b"v", b"x")
_FIRST = "a DIMACS file begins with 'p edge VERTICES EDGES'"
_LATER = "after the one 'p' line, each line is 'e U V', 'n V LENGTH' or 'c COMMENT'"


@dataclass(eq=False)
class Dimacs:
    """Vertices 1 to `count`. `edges` has a row for each, and no loops, but may have repeats."""

    name: str
    count: int
    edges: Column
    lengths: dict[int, int | float] = field(default_factory=dict)

    def graph(self) -> Graph:
        """The edges are sorted, and each is there once: many files list it from both ends."""
        u, v = self.edges.T
        pairs = np.minimum(u, v).astype(np.int64) << 32 | np.maximum(u, v)
        pairs.sort()
        pairs = pairs[np.diff(pairs, prepend=0) > 0]
        lower, higher = (ends.astype(np.uint32) - 1 for ends in (pairs >> 32, pairs))
        return Graph(lower, higher, ids=np.arange(1, self.count + 1))

    def to_networkx(self) -> nx.Graph[int]:
        import networkx as nx

        graph: nx.Graph[int] = nx.Graph()
        graph.add_nodes_from(range(1, self.count + 1))
        graph.add_edges_from(zip(*self.edges.T.tolist(), strict=True))
        nx.set_node_attributes(graph, self.lengths, "length")
        return graph

    def table(self) -> Table:
        """A row for each vertex, with its `id` and `length`."""
        lengths = np.ones(
            self.count, float if float in map(type, self.lengths.values()) else np.int64
        )
        lengths[np.fromiter(self.lengths, np.int64) - 1] = list(self.lengths.values())
        ids = pl.int_range(1, self.count + 1, eager=True)
        return Table.of_nodes(self.name, id=ids, length=pl.Series(lengths))


class _BadLine(ValueError):
    """The message is the remedy."""


def is_dimacs(source: Source) -> bool:
    return source.suffix in (".col", ".dimacs", ".clq") or _START.match(source.text) is not None


def parse_dimacs(source: Source) -> Dimacs:
    source.check_line_lengths()
    text = source.text
    count, promised, first_line, begin = _heading(source)
    ends, loops, others = scan_dimacs(text, begin, count)
    graph = Dimacs(source.name, count, ends.reshape(-1, 2))
    for number, offset in zip(map(int, others[::2]), map(int, others[1::2] + begin), strict=True):
        line = text[offset : text.index(b"\n", offset)]
        try:
            _read_other_line(_words(line), graph)
        except _BadLine as error:
            raise _line_error(source, line, first_line + number, error) from None
    # Some published files count each edge from both of its ends.
    if (found := len(graph.edges) + loops) < promised != 2 * found:
        message = f"{source.name} promises {promised:,} edges and has {found:,}; is it cut short?"
        source.note_hazard(Kind.FAILED_EXPORT, message)
    return graph


def _heading(source: Source) -> tuple[int, int, int, int]:
    """The vertices and edges of the `p` line, and the number and the offset of the next line."""
    file = io.BytesIO(source.text)
    for number, line in enumerate(file, 1):
        if words := _words(line):
            try:
                return *_sizes(words, most_nodes(len(source.text))), number + 1, file.tell()
            except _BadLine as error:
                raise _line_error(source, line, number, error) from None
    raise source.error(f"it has no graph; {_FIRST}")


def _words(line: bytes) -> list[bytes]:
    """No words for a line that says nothing about the graph."""
    words = line.lower().split()
    is_remark = words and (words[0] in _DESCRIPTORS or words[0].startswith((b"c", b"#", b"%")))
    return [] if is_remark else words


def _line_error(source: Source, line: bytes, number: int, remedy: _BadLine) -> InputError:
    return source.error(f"found {quoted(line.strip())}; {remedy}", number)


def _read_other_line(words: list[bytes], graph: Dimacs) -> None:
    """A line after the `p` line that the scan has not taken for an edge."""
    match words:
        case [b"n", *_]:
            _add_length(words, graph)
        case [b"e", *ends]:
            if len(ends) >= 2:
                _vertex(ends[0], graph)
                _vertex(ends[1], graph)
            raise _BadLine("give both ends, set apart by spaces, as in 'e 1 2'")
        case [_, *_]:
            raise _BadLine(_LATER)


def _sizes(words: list[bytes], most_vertices: int) -> tuple[int, int]:
    if len(words) != 4 or words[0] != b"p" or not words[2].isdigit() or not words[3].isdigit():
        raise _BadLine(_FIRST)
    limits = (most_vertices, "vertices for a file of this size"), (MAX_ITEMS, "edges")
    for word, (limit, what) in zip(words[2:], limits, strict=True):
        if len(word) > _MAX_DIGITS or int(word) > limit:
            raise _BadLine(f"the limit is {limit:,} {what}")
    return int(words[2]), int(words[3])


def _vertex(word: bytes, graph: Dimacs) -> int:
    if word.isdigit() and len(word) <= _MAX_DIGITS and 1 <= (vertex := int(word)) <= graph.count:
        return vertex
    raise _BadLine(f"vertex {quoted(word)} is out of range, so give one from 1 to {graph.count}")


def _add_length(words: list[bytes], graph: Dimacs) -> None:
    if len(words) != 3:
        raise _BadLine("give a vertex and its length, as in 'n 1 5'")
    vertex, word = _vertex(words[1], graph), words[2]
    if word.isdigit() and len(word) > _MAX_DIGITS:
        raise _BadLine("that length could overflow 64 bits, so use a coarser unit")
    try:
        length = int(word) if word.isdigit() else float(word)
    except ValueError:
        length = math.nan
    if not 0 <= length < math.inf:
        raise _BadLine("give a length of 0 or more")
    if graph.lengths.setdefault(vertex, length) != length:
        raise _BadLine(f"vertex {vertex} already has the length {graph.lengths[vertex]}")
