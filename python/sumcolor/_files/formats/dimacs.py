"""The DIMACS format for graph coloring."""

from __future__ import annotations

import io
import math
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import polars as pl

from ..._hazards import Kind
from ..._messages import quoted
from ..source import Source
from ..table import Table

if TYPE_CHECKING:
    import networkx as nx

# Each vertex takes a few hundred bytes in networkx, though no line of the file mentions it.
MAX_VERTICES = 5_000_000
MAX_EDGES = 200_000_000
_START = re.compile(rb"(?:[ \t]*(?:c(?:[ \t].*)?)?\n)*+[ \t]*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d", re.I)
_MAX_DIGITS = 18
# These lines tell how a graph was made: its geometry, its vertices' places, and parameters.
_DESCRIPTORS = (b"d", b"v", b"x")


@dataclass(eq=False)
class Dimacs:
    """Vertices 1 to `count`. `edges` has no loops, but may have repeats."""

    name: str
    count: int
    edges: list[tuple[int, int]] = field(default_factory=list)
    lengths: dict[int, int | float] = field(default_factory=dict)

    def graph(self) -> nx.Graph[int]:
        import networkx as nx

        graph: nx.Graph[int] = nx.Graph()
        graph.add_nodes_from(range(1, self.count + 1))
        graph.add_edges_from(self.edges)
        nx.set_node_attributes(graph, self.lengths, "length")
        return graph

    def table(self) -> Table:
        """A row for each vertex, with its `id` and `length`."""
        vertices = range(1, self.count + 1)
        dtype = pl.Float64 if float in map(type, self.lengths.values()) else pl.Int64
        lengths = pl.Series([self.lengths.get(vertex, 1) for vertex in vertices], dtype=dtype)
        return Table.of_nodes(self.name, id=pl.Series(vertices, dtype=pl.Int64), length=lengths)


class _BadLine(ValueError):
    """The message is the remedy."""


def is_dimacs(source: Source) -> bool:
    return source.suffix in (".col", ".dimacs", ".clq") or _START.match(source.text) is not None


def parse_dimacs(source: Source) -> Dimacs:
    source.check_line_lengths()
    graph = None
    promised = found = 0
    for number, line in enumerate(io.BytesIO(source.text), 1):
        words = line.split() or [b"c"]
        kind = words[0].lower()
        try:
            if kind == b"e" and graph is not None:
                if len(words) < 3:
                    raise _BadLine("give both ends, as in 'e 1 2'")
                edge = _vertex(words[1], graph), _vertex(words[2], graph)
                found += 1
                if edge[0] != edge[1]:
                    graph.edges.append(edge)
            elif kind == b"n" and graph is not None:
                _add_length(words, graph)
            elif kind == b"p" and graph is None:
                count, promised = _sizes(words)
                graph = Dimacs(source.name, count)
            elif kind not in _DESCRIPTORS and not kind.startswith((b"c", b"#", b"%")):
                raise _BadLine(_expected(graph))
        except _BadLine as error:
            raise source.error(f"found {quoted(line.strip())}; {error}", number) from None
    if graph is None:
        raise source.error(f"it has no graph; {_expected(graph)}")
    # Some published files count each edge from both of its ends.
    if found < promised != 2 * found:
        message = f"{source.name} promises {promised:,} edges and has {found:,}; is it cut short?"
        source.note_hazard(Kind.FAILED_EXPORT, message)
    return graph


def _expected(graph: Dimacs | None) -> str:
    if graph is None:
        return "a DIMACS file begins with 'p edge VERTICES EDGES'"
    return "after the one 'p' line, each line is 'e U V', 'n V LENGTH' or 'c COMMENT'"


def _sizes(words: list[bytes]) -> tuple[int, int]:
    if len(words) != 4 or not words[2].isdigit() or not words[3].isdigit():
        raise _BadLine(_expected(None))
    for word, limit, what in ((words[2], MAX_VERTICES, "vertices"), (words[3], MAX_EDGES, "edges")):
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
