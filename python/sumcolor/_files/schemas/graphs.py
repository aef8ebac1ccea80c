"""Whatever can be colored: intervals, or a graph as DIMACS, GraphML or a list of edges."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

import polars as pl

from ..._errors import InputError
from ..._messages import first_line, option, warn
from ..._problems.intervals import Intervals
from ..formats.dimacs import is_dimacs, parse_dimacs
from ..formats.reading import is_text, read_table
from ..formats.words import split_words
from ..headers import Layout, NoHeader, column_option
from ..source import Source, load
from ..table import Table
from ..values.dates import has_dates
from ..values.titles import plain
from .intervals import interval_table, intervals_of, is_bed
from .layouts import EDGES, INTERVALS

if TYPE_CHECKING:
    import networkx as nx

_EDGE_SUFFIXES = (".edges", ".edgelist", ".edge", ".el")
# Two names, and perhaps a weight or the attributes that networkx writes.
_EDGE_LINE = re.compile(rb"\s*[^\s,;]+\s+[^\s,;]+(\s+([\d.eE+-]+|\{.*\}))?\s*")
_NUMBER = r"^[+-]?\d*[.,]?\d+$"
_EITHER = Layout(
    "intervals need start and end, and edges need source and target",
    {**INTERVALS.aliases, **EDGES.aliases},
    [*INTERVALS.forms, *EDGES.forms],
)


def load_colorable(
    path: str | PathLike[str], closed: bool, columns: Mapping[str, str], encoding: str | None = None
) -> tuple[Table, Intervals | nx.Graph[Any]]:
    """The items as rows, and their conflicts."""
    layout = _EITHER.choosing(columns)
    source = load(path, encoding)
    if columns and (_is_graphml(source) or (is_text(source) and is_dimacs(source))):
        raise source.error(f"it is a graph, which has no columns; drop {option('columns')}")
    if _is_graphml(source):
        return _with_rows(source, _read_graphml(source))
    if is_bed(source):
        table = interval_table(source, columns)
        return table, intervals_of(table, closed)
    if is_text(source) and is_dimacs(source):
        dimacs = parse_dimacs(source)
        return Table.of_nodes(source.name, id=dimacs.table()["id"]), dimacs.graph()
    if source.suffix in _EDGE_SUFFIXES and is_text(source) and not columns:
        table = read_table(source, EDGES) if _has_header(source) else _edge_list(source)
        return _with_rows(source, _graph_of(table))
    try:
        table = read_table(source, layout)
    except NoHeader:
        if columns or not _is_edge_list(source):
            raise
        table = _edge_list(source)
    if _has_intervals(table, columns):
        return table, intervals_of(table, closed)
    return _with_rows(source, _graph_of(table))


def _has_intervals(table: Table, chosen: Mapping[str, str]) -> bool:
    if "start" not in table or "end" not in table or chosen.keys() & {"source", "target"}:
        return False
    if (plain(table.title("start")), plain(table.title("end"))) != ("from", "to") or chosen:
        return True
    start = table["start"]
    if has_dates(table, "start") or start.dtype.is_temporal():
        return True
    if table.text("start").str.contains(r"^\d\d?:\d\d").all():
        return True
    if all(table.text(role).str.contains(_NUMBER).all() for role in ("start", "end")):
        raise InputError(
            f"{table.name}: from and to could be intervals or edges; add "
            f"{column_option('start', 'from')} for intervals, or "
            f"{column_option('source', 'from')} for edges"
        )
    return False


def _first_row(source: Source) -> bytes:
    found = re.search(rb"^[ \t]*[^#%\s].*", source.text, re.M)
    return found[0] if found else b""


def _has_header(source: Source) -> bool:
    """Further down in a list of edges, `from to` is an edge like any other."""
    return EDGES.fit(re.split(r"[\s,;|]+", _first_row(source).decode()))[0]


def _is_edge_list(source: Source) -> bool:
    """Where the name does not say so, two words on each line do."""
    is_plain = is_text(source) and source.suffix in ("", ".txt")
    return is_plain and _EDGE_LINE.fullmatch(_first_row(source)) is not None


def _edge_list(source: Source) -> Table:
    if source.text.isspace():
        raise source.error("it is empty; give a line for each edge")
    if not re.search(rb"^[ \t]*[^#%\s][^,\n]*$", source.text, re.M):
        source = Source(source.name, source.suffix, source.text.replace(b",", b"\t"))
    fields, lines = split_words(source, r"^[#%]", least=2, tabbed="\t")
    return Table(source.name, ["source", "target"], fields[:2], {"source": 0, "target": 1}, lines)


def _graph_of(table: Table) -> nx.Graph[str]:
    import networkx as nx

    graph: nx.Graph[str] = nx.Graph()
    ends = (table.names(role).to_list() for role in ("source", "target"))
    graph.add_edges_from(zip(*ends, strict=True))
    return graph


def _is_graphml(source: Source) -> bool:
    # Without its zero bytes, UTF-16 shows the same letters.
    head = source.data[:8192].replace(b"\0", b"")
    return source.suffix == ".graphml" or (is_text(source) and b"<graphml" in head)


def _read_graphml(source: Source) -> nx.Graph[str]:
    import networkx as nx

    # The text is UTF-8 by now, unless the file declared a code page that the parser can apply.
    declared = re.match(rb"<\?xml[^>]*encoding=.(?!utf)", source.data, re.I)
    data = source.data if declared else re.sub(rb"\A\s*<\?xml[^>]*>", b"", source.text)
    try:
        with warnings.catch_warnings(action="ignore"):
            graph: nx.Graph[str] = nx.read_graphml(io.BytesIO(data))
    except Exception as error:  # networkx lets errors of every type through
        raise source.error(f"it is not readable GraphML: {first_line(error)}") from None
    # networkx reads only the first graph, and not those that are nested in its nodes.
    if (written := len(re.findall(rb"<node\s", data))) > len(graph):
        warn(f"{source.name} has {written:,} nodes, of which {len(graph):,} were read as one graph")
    default = graph.graph.get("node_default", {}).get("weight")
    for node, attributes in graph.nodes(data=True):
        weight = attributes.get("weight", default)
        try:
            if weight is not None:
                attributes["weight"] = float(weight) if isinstance(weight, str) else weight
        except ValueError:
            raise source.error(f"weight of node {node!r} is {weight!r}; give a number") from None
    return graph


def _with_rows(source: Source, graph: nx.Graph[str]) -> tuple[Table, nx.Graph[str]]:
    return Table.of_nodes(source.name, id=pl.Series(list(graph), dtype=pl.String)), graph
