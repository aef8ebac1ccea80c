"""Matrix Market files, by scipy's reader. Each entry is an edge."""

from __future__ import annotations

import io
import re
import warnings
from typing import Any

import numpy as np

from ..._messages import first_line
from ..._problems.graph import Graph
from ..limits import most_nodes
from ..source import Source

_BANNER = re.compile(rb"\s*%%?MatrixMarket\s", re.I)
_LINE = re.compile(rb"^[ \t]*[^%\s]", re.M)


def is_matrix_market(source: Source) -> bool:
    return source.suffix == ".mtx" or _BANNER.match(source.text) is not None


def read_matrix_market(source: Source) -> Graph:
    """The nodes are 1 to n. In the dense form, only the entries other than 0 are edges."""
    try:
        from scipy.io import mminfo, mmread
    except ImportError:
        remedy = "install it with: pip install 'sumcolor[matrix]'"
        raise source.error(f"reading Matrix Market needs scipy; {remedy}") from None

    rows, columns, entries, form, _, symmetry = _parsed(source, mminfo)
    if rows != columns:
        raise source.error(f"it is a {rows:,} by {columns:,} matrix; a graph needs a square one")
    # The reader takes memory for all that the header promises.
    if rows > (limit := most_nodes(len(source.text))):
        raise source.error(f"it has {rows:,} rows; the limit is {limit:,} for a file of this size")
    if is_triangle := form == "array" and symmetry != "general":
        entries = rows * (rows + (-1 if symmetry == "skew-symmetric" else 1)) // 2
    # It fills a short triangle up with zeros in silence. One of the lines has the sizes.
    room = len(_LINE.findall(source.text)) - 1 if is_triangle else len(source.text)
    if entries > room:
        raise source.error(f"it promises {entries:,} entries and has fewer; is it cut short?")
    matrix = _parsed(source, mmread)
    u, v = np.nonzero(matrix) if form == "array" else (matrix.row, matrix.col)
    if symmetry != "general":
        # The reader has added the mirror image of each entry, which is the same edge.
        u, v = u[u >= v], v[u >= v]
    return Graph(u, v, ids=np.arange(1, rows + 1))


def _parsed(source: Source, read: Any) -> Any:
    file = io.BytesIO(source.text)
    try:
        # Newer versions announce another type of result, which has the same fields.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            return read(file)
    except (ValueError, OverflowError, RuntimeError) as error:
        raise source.error(f"it is not readable Matrix Market: {first_line(error)}") from None
