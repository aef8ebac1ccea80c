"""Whatever can be colored: intervals, or a graph in one of its formats or as a list of edges."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from os import PathLike

import polars as pl

from ..._errors import InputError
from ..._messages import option, warn
from ..._problems.graph import Graph
from ..._problems.intervals import Intervals
from ..formats.dimacs import is_dimacs, parse_dimacs
from ..formats.graphml import is_graphml, read_graphml
from ..formats.matrix_market import is_matrix_market, read_matrix_market
from ..formats.reading import is_text, read_table
from ..formats.words import split_words
from ..headers import Layout, NoHeader, column_option
from ..source import Source, load
from ..table import Table
from ..values.cells import numbered_names
from ..values.dates import has_dates
from ..values.titles import plain
from .intervals import interval_table, intervals_of, is_bed
from .layouts import EDGES, INTERVALS

_ENDS = "source", "target"
_EDGE_SUFFIXES = (".edges", ".edgelist", ".edge", ".el")
# Two names, and perhaps a weight or the attributes that networkx writes.
_EDGE_LINE = re.compile(rb"\s*[^\s,;]+\s+[^\s,;]+(\s+([\d.eE+-]+|\{.*\}))?\s*")
# Fields that tabs or spaces set apart, so that a comma belongs to a name or to the weight.
_SPACED_LINE = re.compile(rb"\s*(.*[^\s,] *\t *[^\s,].*|[^\s,]+ +[^\s,]+ +([\d,.eE+-]+|\{.*\})\s*)")
# What a line leaves if it is split in the wrong places: an open quote or bracket, an arrow, another
# separator, or both ends as one name.
_FRAGMENT = r"""^(?:"[^"]*|\([^)]*|--|<?-+>|.*[,;]|\d+ +\d+)$"""
_NUMBER = r"^[+-]?\d*[.,]?\d+$"
_EITHER = Layout(
    "intervals need start and end, and edges need source and target",
    {**INTERVALS.aliases, **EDGES.aliases},
    [*INTERVALS.forms, *EDGES.forms],
)


def load_colorable(
    path: str | PathLike[str], closed: bool, columns: Mapping[str, str], encoding: str | None = None
) -> tuple[Table, Intervals | Graph]:
    """The items as rows, and their conflicts."""
    layout = _EITHER.choosing(columns)
    source = load(path, encoding)
    if (graph := _in_a_format_of_graphs(source, columns)) is None:
        if is_bed(source):
            table = interval_table(source, columns)
            return table, intervals_of(table, closed)
        rows = _rows(source, layout, columns)
        if isinstance(rows, Table) and _has_intervals(rows, columns):
            return rows, intervals_of(rows, closed)
        graph = _graph_of(rows) if isinstance(rows, Table) else rows
    ids = (
        pl.Series(graph.ids.tolist(), dtype=pl.String)
        if graph.ids.dtype == object
        else pl.Series(graph.ids)
    )
    return Table.of_nodes(source.name, id=ids), graph


def graph_in(source: Source, columns: Mapping[str, str]) -> Graph:
    layout = EDGES.choosing(columns)
    if (graph := _in_a_format_of_graphs(source, columns)) is not None:
        return graph
    rows = _rows(source, layout, columns)
    return _graph_of(rows) if isinstance(rows, Table) else rows


def _in_a_format_of_graphs(source: Source, columns: Mapping[str, str]) -> Graph | None:
    read: Callable[[Source], Graph]
    if is_graphml(source):
        read = read_graphml
    elif is_text(source) and is_matrix_market(source):
        read = read_matrix_market
    elif is_text(source) and is_dimacs(source):
        read = _read_dimacs
    else:
        return None
    if columns:
        raise source.error(f"it is a graph, which has no columns; drop {option('columns')}")
    return read(source)


def _read_dimacs(source: Source) -> Graph:
    return parse_dimacs(source).graph()


def _rows(source: Source, layout: Layout, columns: Mapping[str, str]) -> Table | Graph:
    """A table, or the graph of a list of edges that has no header."""
    if source.suffix in _EDGE_SUFFIXES and is_text(source) and not columns:
        return read_table(source, EDGES) if _has_header(source) else _edge_list(source)
    try:
        return read_table(source, layout)
    except NoHeader:
        if columns or not _is_edge_list(source):
            raise
        return _edge_list(source)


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


def _edge_list(source: Source) -> Graph:
    if source.text.isspace():
        raise source.error("it is empty; give a line for each edge")
    fields, lines = split_words(source, r"^[#%]", 2, "\t", _is_split_at_commas(source))
    table = Table(source.name, _ENDS, fields[:2], {"source": 0, "target": 1}, lines)
    graph = _graph_of(table)
    _question_names(table, graph)
    return graph


def _is_split_at_commas(source: Source) -> bool:
    if _SPACED_LINE.fullmatch(_first_row(source)):
        return False
    return re.search(rb"^[ \t]*[^#%\s,][^,\n]*$", source.text, re.M) is None


def _question_names(table: Table, graph: Graph) -> None:
    """A list of edges has no header and no quotes that would show where its names end."""
    names = pl.Series(graph.ids, dtype=pl.String)
    if (is_fragment := names.str.contains(_FRAGMENT)).any():
        node = is_fragment.arg_true()[0]
        row = int(((graph.u == node) | (graph.v == node)).argmax())
        raise table.error(
            _ENDS[int(graph.u[row] != node)],
            row,
            "that is not one whole name, so set all fields apart by tabs, or give CSV under the "
            "header source,target",
        )
    is_number = names.str.contains(_NUMBER)
    if len(names) > 2 and not is_number[:2].any() and is_number[2:].all():
        found = f"{table.name}, {table.place(0)} looks like a header, and was read as an edge"
        warn(f"{found}; if it is one, begin it with #")


def _graph_of(table: Table) -> Graph:
    ids, ends = numbered_names(table, *_ENDS)
    return Graph(ends[0::2], ends[1::2], ids=ids)
