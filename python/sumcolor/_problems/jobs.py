"""The scheduling problem."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._core import scheduling
from .._core.graph import Conflicts
from .._errors import InputError
from .columns import Column, amounts, as_floats, frozen, reject, weights
from .edges import Edges
from .graphs import Attribute, GraphLike, conflict_graph, is_networkx, node_column
from .labels import checked_ids
from .resources import Holdings, Limits, Slots, checked_limits, listed_holdings, transfer_holdings

if TYPE_CHECKING:
    import networkx as nx


class Jobs:
    """Jobs that hold resources while they run.

    Parameters
    ----------
    resources
        One collection of hashable names for each job, which holds them all for its whole length.
    length
        How long each job runs. Integers give exact integer results; floats give floats.
    weight
        What each unit of time until a job finishes costs. By default 1.
    release
        When each job may start. By default 0.
    slots
        How many jobs a resource serves at once: one number, or a mapping by name. A name that is
        absent has 1, or the default of a `defaultdict`.
    max_parallel
        The most jobs that run at once in all.
    ids
        Distinct hashable names. By default 0, 1, 2...

    Examples
    --------
    >>> import sumcolor
    >>> sumcolor.Jobs([["disk", "tape"], ["disk"]], [5, 2], ids=["backup", "scan"])
    Jobs(size=2)
    """

    __module__ = "sumcolor"

    # Either both of these are set, or the conflicts are.
    _holdings: Holdings | None = None
    _limits: Limits | None = None
    _conflicts: Conflicts | None = None

    def __init__(
        self,
        resources: Iterable[Collection[Hashable]],
        length: ArrayLike,
        *,
        weight: ArrayLike | None = None,
        release: ArrayLike | None = None,
        slots: Slots = 1,
        max_parallel: int | None = None,
        ids: Iterable[Hashable] | None = None,
    ) -> None:
        self._holdings = listed_holdings(resources)
        self._limits = checked_limits(self._holdings.names, slots, False, max_parallel)
        self._complete(len(self._holdings), length, weight, release, ids)

    @classmethod
    def from_transfers(
        cls,
        source: Iterable[Hashable],
        target: Iterable[Hashable],
        length: ArrayLike,
        *,
        weight: ArrayLike | None = None,
        release: ArrayLike | None = None,
        slots: Slots = 1,
        duplex: bool = False,
        max_parallel: int | None = None,
        ids: Iterable[Hashable] | None = None,
    ) -> Self:
        """Jobs that each hold two nodes.

        With `duplex`, a node has its slots once for outgoing and once for incoming transfers. The
        other parameters are those of `Jobs`.
        """
        holdings = transfer_holdings(source, target)
        limits = checked_limits(holdings.names, slots, duplex, max_parallel)
        return cls._from_holdings(holdings, limits, length, weight, release, ids)

    @classmethod
    def from_edges(
        cls,
        G: nx.Graph[Any],
        *,
        length: Attribute = "length",
        weight: Attribute = "weight",
        release: Attribute = "release",
        slots: Slots = 1,
        duplex: bool = False,
        max_parallel: int | None = None,
    ) -> Self:
        """A transfer for each edge, with the id `(u, v)`, or `(u, v, key)` in a multigraph.

        `length`, `weight` and `release` name an edge attribute, or are a column in the order of
        `G.edges`. Where they are missing they are 1, 1 and 0. `duplex` needs a directed graph.
        """
        edges = Edges(G)
        by_default = _is_named(length, "length") and _is_named(weight, "weight")
        if by_default and "weight" in edges.attributes and "length" not in edges.attributes:
            raise InputError(
                "the edges have 'weight' and no 'length': which is meant? For sizes give "
                'length="weight", weight=None; for priorities of equal jobs give length=None'
            )
        holdings = transfer_holdings(edges.source, edges.target)
        limits = checked_limits(holdings.names, slots, duplex, max_parallel)
        if limits.duplex and not G.is_directed():
            raise InputError("duplex is True, but the edges have no direction; give a DiGraph")
        lengths = edges.column("length", length, 1, partial(amounts, "length"))
        return cls._from_holdings(
            holdings,
            limits,
            np.ones(len(holdings), np.int64) if lengths is None else lengths,
            edges.column("weight", weight, 1, weights),
            edges.column("release", release, 0, partial(amounts, "release")),
            edges.ids,
        )

    @classmethod
    def from_conflicts(
        cls,
        G: GraphLike,
        *,
        length: Attribute = "length",
        weight: Attribute = "weight",
        release: Attribute = "release",
    ) -> Self:
        """A job for each node, which cannot run together with its neighbors.

        `length`, `weight` and `release` name a node attribute, or are a column in the order of the
        nodes. Where they are missing they are 1, 1 and 0. `Intervals`, `Permutation` and
        `Trapezoids` take columns, and bring their own weights.
        """
        graph = conflict_graph(G, weight)
        count = len(graph.ids)
        lengths = node_column(G, "length", length, 1, partial(amounts, "length"))
        releases = node_column(G, "release", release, 0, partial(amounts, "release"))
        jobs = cls.__new__(cls)
        jobs._conflicts = graph.core
        lengths = np.ones(count, np.int64) if lengths is None else lengths
        jobs._complete(count, lengths, graph.weight, releases, None)
        jobs._ids = graph.ids
        return jobs

    @classmethod
    def _from_holdings(
        cls,
        holdings: Holdings,
        limits: Limits,
        length: object,
        weight: object,
        release: object,
        ids: object,
    ) -> Self:
        jobs = cls.__new__(cls)
        jobs._holdings, jobs._limits = holdings, limits
        jobs._complete(len(holdings), length, weight, release, ids)
        return jobs

    def _complete(
        self, count: int, length: object, weight: object, release: object, ids: object
    ) -> None:
        self._length = amounts("length", length, count)
        self._release = None if release is None else amounts("release", release, count)
        if self._release is not None and self._release.dtype != self._length.dtype:
            self._length = _exact_floats("length", self._length)
            self._release = _exact_floats("release", self._release)
        self._weight = weights(weight, count)
        self._ids = checked_ids(ids, count)
        self._core = self._build_core()

    def _build_core(self) -> scheduling.Jobs:
        times, weight = (self._length, self.release), as_floats(self._weight)
        if self._conflicts is not None:
            return scheduling.Jobs.from_conflicts(times, weight, self._conflicts, (None, None))
        assert self._holdings is not None
        assert self._limits is not None
        codes, slots = self._holdings.codes, self._limits.slots
        if self._limits.duplex:
            # Node v sends through resource 2v and receives through 2v + 1.
            codes, slots = 2 * codes, slots.repeat(2)
            codes[1::2] += 1
        offsets, cap = self._holdings.offsets, self._limits.max_parallel
        return scheduling.Jobs.from_resources(
            times, weight, offsets, codes, slots, cap, (None, None), None
        )

    @property
    def ids(self) -> Column:
        """The jobs' names, in input order."""
        return self._ids

    @property
    def length(self) -> Column:
        """How long each job runs."""
        return self._length

    @property
    def weight(self) -> Column:
        """Each job's weight."""
        return np.broadcast_to(np.int64(1), len(self)) if self._weight is None else self._weight

    @property
    def release(self) -> Column:
        """When each job may start."""
        zero = self._length.dtype.type(0)
        return np.broadcast_to(zero, len(self)) if self._release is None else self._release

    def __len__(self) -> int:
        return len(self._length)

    def __repr__(self) -> str:
        return f"Jobs(size={len(self)})"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_core"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            vars(self)[name] = frozen(value) if isinstance(value, np.ndarray) else value
        self._core = self._build_core()


def as_jobs(jobs: Any) -> Jobs:
    """What a solver was given as `jobs`: a networkx graph stands for its conflicts."""
    if isinstance(jobs, Jobs):
        return jobs
    if is_networkx(jobs):
        return Jobs.from_conflicts(jobs)
    remedy = "give Jobs (see Jobs.from_transfers and Jobs.from_conflicts) or a networkx graph"
    raise InputError(f"jobs is a {type(jobs).__name__}; {remedy}")


def altered(jobs: Jobs, **columns: Column | None) -> Jobs:
    """The same jobs with some of `ids`, `length` and `release` replaced by valid columns."""
    other = Jobs.__new__(Jobs)
    other.__setstate__(jobs.__getstate__() | {f"_{name}": to for name, to in columns.items()})
    return other


def _is_named(given: object, name: str) -> bool:
    return isinstance(given, str) and given == name


def _exact_floats(name: str, column: Column) -> Column:
    if column.dtype.kind == "f":
        return column
    floats = column.astype(np.float64)
    remedy = "no float holds it exactly, so give length and release both as integers"
    reject(name, column, floats.astype(np.uint64) != column.astype(np.uint64), remedy)
    return frozen(floats)
