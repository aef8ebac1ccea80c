"""Reading and writing files. The libraries that do it are imported on first use."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import timedelta
from os import PathLike
from typing import TYPE_CHECKING, Any

from .._problems.stated_limits import Limits
from .forking import with_live_threads

if TYPE_CHECKING:
    import networkx as nx

    from .._problems.graph import Graph
    from .._problems.intervals import Intervals
    from .._problems.jobs import Jobs
    from .._problems.limits import Slots
    from .._problems.space import FreeSpace
    from .source import Loadable

__all__ = ["read_dimacs", "read_graph", "read_intervals", "read_jobs"]


def read_jobs(
    path: Loadable,
    *,
    rate: str | float | Mapping[str, Any] | None = None,
    slots: Slots = None,
    duplex: bool = False,
    max_parallel: int | None = None,
    columns: Mapping[str, str] | None = None,
    bandwidth: str | float | Mapping[str, Any] | None = None,
    overhead: str | float | timedelta | Mapping[str, Any] | None = None,
    group_by: str | None = None,
    after: str | None = None,
    size_base: int | None = None,
    encoding: str | None = None,
    free_space: FreeSpace = None,
    vacates: str | None = None,
    to: str | Iterable[str] | None = None,
) -> Jobs:
    """Reads jobs from a table, or from a DIMACS graph whose vertices have lengths.

    A table has `source` and `target`, or `resources`; then `length`, or `size`; and optionally
    `id`, `weight` and `release`. `sources` and `targets` list nodes of which any one will do.
    Names stay text. Times with units, and dates, become seconds.

    Parameters
    ----------
    path
        CSV, TSV, Parquet, JSON Lines, xlsx or DIMACS, plain or compressed; `"-"` is standard input.
        It may also be a `DataFrame` of pandas or polars, or a dict of columns.
    rate
        The speed of one transfer, such as `"100MB/s"`, or bytes a second. With it, `size` is read
        in place of `length`. With `bandwidth` it is the top speed, and may be a mapping by node.
    slots, duplex, max_parallel
        As for `Jobs.from_transfers`.
    columns
        The header of each role that goes by another name, such as `{"source": "old host"}`.
    bandwidth
        What a node moves in all, such as `"1Gbit/s"`, or a mapping by node. With it, `size` is read
        in place of `length`, and stays a size in bytes.
    overhead
        The time before a job's data flows, such as `"2s"`. With `bandwidth` it may be a mapping by
        node; without, it is added to each length.
    group_by
        The column of the jobs' groups. A job whose cell is empty is a group alone.
    after
        The column of the ids that each job waits for, written like `resources`.
    size_base
        1024 or 1000: the base of sizes such as the `1.2G` of `du -h`, or OpenSearch's `1.2gb`.
    encoding
        The code page of a text file that is not Unicode, such as `"cp1252"`.
    free_space
        What each node can still take, as for `Jobs.from_transfers`. A job takes its `size`.
    vacates
        The column of the node that gets a job's size back at its finish, such as `"source"`.
    to
        In place of a column of targets: the nodes of which any one will do.

    Raises
    ------
    InputError
        If the file cannot be read. For a bad cell, it names the line, the column and the value.
    """
    from .schemas.ends import checked_targets
    from .schemas.jobs import Reading, jobs_in
    from .source import load

    limits = Limits(
        slots=slots,
        duplex=duplex,
        max_parallel=max_parallel,
        bandwidth=bandwidth,
        rate=rate,
        overhead=overhead,
        free_space=free_space,
    )
    reading = Reading(columns, group_by, after, size_base, vacates, checked_targets(to))
    return with_live_threads(jobs_in, load(path, encoding), limits.portable(), reading)


def read_intervals(
    path: Loadable,
    *,
    closed: bool = False,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> Intervals:
    """Reads intervals from a table with `start` and `end`, or from a BED file.

    The ends are numbers, dates or times; `id` and `weight` are optional. Chromosomes are laid end
    to end on one line, so that intervals on different ones never conflict.

    Parameters
    ----------
    path, columns, encoding
        As for `read_jobs`.
    closed
        Whether touching ends conflict.
    """
    from .schemas.intervals import intervals_in
    from .source import load

    return with_live_threads(intervals_in, load(path, encoding), columns, closed)


def read_graph(
    path: Loadable, *, columns: Mapping[str, str] | None = None, encoding: str | None = None
) -> Graph:
    """Reads a graph from DIMACS, Matrix Market, GraphML, a list of edges or a table of them.

    The ids of DIMACS and Matrix Market are 1 to n, and other names stay text. Only GraphML has
    weights. For the lengths of a DIMACS file, use `read_jobs`.

    Parameters
    ----------
    path, columns, encoding
        As for `read_jobs`. A table has `source` and `target`. Matrix Market needs scipy.
    """
    from .schemas.graphs import graph_in
    from .source import load

    return with_live_threads(graph_in, load(path, encoding), columns or {})


def read_dimacs(path: str | PathLike[str], *, encoding: str | None = None) -> nx.Graph[int]:
    """Reads a graph in the DIMACS coloring format, plain or compressed, into networkx.

    The nodes are 1 to n. A line `n v x` gives node `v` the attribute `length`. Loops, repeated
    edges and numbers after an edge's ends are left out. `encoding` is as for `read_jobs`.
    """
    from .formats.dimacs import parse_dimacs
    from .source import load

    return parse_dimacs(load(path, encoding)).to_networkx()
