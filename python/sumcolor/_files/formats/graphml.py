"""GraphML files, by the reader of networkx."""

from __future__ import annotations

import io
import re
import warnings

from ..._errors import InputError
from ..._messages import first_line, warn
from ..._problems.attributes import Attributes
from ..._problems.columns import weights
from ..._problems.graph import Graph
from ..._problems.labels import labels
from ..source import Source
from .reading import is_text


def is_graphml(source: Source) -> bool:
    # Without its zero bytes, UTF-16 shows the same letters.
    head = source.data[:8192].replace(b"\0", b"")
    return source.suffix == ".graphml" or (is_text(source) and b"<graphml" in head)


def read_graphml(source: Source) -> Graph:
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
    default = graph.graph.get("node_default", {}).get("weight", 1)
    given = [
        _weight(source, node, weight)
        for node, weight in graph.nodes(data="weight", default=default)
    ]
    ids = labels("nodes", list(graph))
    try:
        weight = Attributes("node", ids).column("weight", given, 1, weights)
    except InputError as error:
        raise source.error(str(error)) from None
    number = {node: at for at, node in enumerate(graph)}
    u, v = ([number[edge[end]] for edge in graph.edges()] for end in (0, 1))
    return Graph(u, v, weight=weight, ids=ids)


def _weight(source: Source, node: str, weight: object) -> object:
    try:
        return float(weight) if isinstance(weight, str) else weight
    except ValueError:
        raise source.error(f"weight of node {node!r} is {weight!r}; give a number") from None
