"""The scheduling problem."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import scheduling
from .._core.graph import Conflicts
from .._errors import InputError
from .._hazards import Hazard
from .attributes import Attribute
from .choice import offered_holdings, with_choice
from .columns import (
    Column,
    amounts,
    are_timedeltas,
    as_array,
    as_floats,
    frozen,
    reject,
    times,
    weights,
)
from .dependencies import Dependencies, checked_dependencies
from .graph_views import KINDS, graph_view, is_graph
from .graphs import AnyGraph, GraphLike, with_attributes
from .groups import Groups, checked_groups
from .labels import checked_ids
from .limits import ByResource, Network, Slots, checked_limits
from .node_sets import Choice
from .resources import Holdings, LinkSlots, listed_holdings
from .space import FreeSpace, Space, checked_space
from .stated_limits import Limits


class Jobs:
    """Jobs that hold resources while they run.

    Parameters
    ----------
    resources
        One collection of hashable names for each job, which holds them all for its whole length.
    length
        How long each job runs. Integers give exact integer results; floats give floats. With
        `bandwidth` it is a size, and all times are floats. Here and in `release`, `timedelta`s
        become seconds.
    weight
        What each unit of time until a job finishes costs. By default 1.
    release
        When each job may start. By default 0.
    slots
        How many jobs a resource serves at once: one number, or a mapping by name, which may be a
        `defaultdict`. By default 1, and with `bandwidth` no limit.
    max_parallel
        The most jobs that run at once in all.
    ids
        Distinct hashable names. By default 0, 1, 2...
    bandwidth
        What a resource moves per unit of time, in all: one number, or a mapping that names every
        resource, or a `defaultdict`. The running jobs share it max-min fairly. With a text such as
        `"1Gbit/s"`, here or as `rate`, sizes are bytes and times are seconds.
    rate
        With `bandwidth`, the top speed of one job: one number, or a mapping by name, of which a job
        gets the least among its resources.
    overhead
        With `bandwidth`, how long a job holds its slots before its data flows: one number, or a
        mapping by name, of which a job gets the greatest among its resources. A text such as
        `"2s"`, or a `timedelta`, becomes seconds.
    group
        A label for each job. The cost is then the weighted sum of the groups' last finishes, and a
        group weighs as much as its heaviest job. A job whose label is `None` is a group alone.
    after
        For each job, a collection of the ids that must finish before it starts.

    Examples
    --------
    >>> import sumcolor
    >>> sumcolor.Jobs([["disk", "tape"], ["disk"]], [5, 2], ids=["backup", "scan"])
    Jobs(size=2)
    """

    __module__ = "sumcolor"

    # Either both of these are set, or the conflicts are.
    _holdings: Holdings | None = None
    _limits: LinkSlots | None = None
    _conflicts: Conflicts | None = None

    _network: Network | None = None
    _space: Space | None = None
    _groups: Groups | None = None
    _dependencies: Dependencies | None = None
    _has_ids = False
    _hazards: tuple[Hazard, ...] = ()
    # Whether the times are known to be seconds, and the sum of the sizes behind the lengths.
    _in_seconds = False
    _bytes: Column | None = None
    # If the releases were dates, the earliest of them in seconds since 1970.
    _first_date: float | None = None
    # Of jobs from a table: the titles that were named for roles, which its plans have too; and,
    # without ids, a checksum of the other columns, by which an action may find its work.
    _titles: Mapping[str, str] = {}
    _other_cells: int | None = None

    def __init__(
        self,
        resources: Iterable[Collection[Hashable]],
        length: ArrayLike,
        *,
        weight: ArrayLike | None = None,
        release: ArrayLike | None = None,
        slots: Slots = None,
        max_parallel: int | None = None,
        ids: Iterable[Hashable] | None = None,
        bandwidth: ByResource | None = None,
        rate: ByResource | None = None,
        overhead: ByResource = 0,
        group: Iterable[Hashable] | None = None,
        after: Iterable[Collection[Hashable] | None] | None = None,
    ) -> None:
        self._holdings = listed_holdings(resources)
        limits = Limits(
            slots=slots,
            max_parallel=max_parallel,
            bandwidth=bandwidth,
            rate=rate,
            overhead=overhead,
        )
        self._limits, self._network, self._hazards = checked_limits(self._holdings, limits)
        self._in_seconds = limits.have_units()
        self._set_times(len(self._holdings), length, weight, release)
        self._has_ids = ids is not None
        self._complete(checked_ids(ids, len(self)), group, after)

    @classmethod
    def from_transfers(
        cls,
        source: Iterable[Hashable | Collection[Hashable]],
        target: Iterable[Hashable | Collection[Hashable]],
        length: ArrayLike,
        *,
        weight: ArrayLike | None = None,
        release: ArrayLike | None = None,
        slots: Slots = None,
        duplex: bool = False,
        max_parallel: int | None = None,
        ids: Iterable[Hashable] | None = None,
        bandwidth: ByResource | None = None,
        rate: ByResource | None = None,
        overhead: ByResource = 0,
        group: Iterable[Hashable] | None = None,
        after: Iterable[Collection[Hashable] | None] | None = None,
        free_space: FreeSpace = None,
        size: ArrayLike | None = None,
        vacates: Iterable[Hashable] | None = None,
    ) -> Self:
        """Jobs that each hold two nodes. The parameters not listed here are those of `Jobs`.

        Parameters
        ----------
        source, target
            For each job a node, or a list or a set of nodes of which any one will do. One set in
            place of the column holds for every job. A tuple is a node's name.
        duplex
            Whether a node has its slots and its bandwidth once for outgoing and once for incoming
            transfers. Its value in a mapping may then be `{"in": ..., "out": ...}`.
        free_space
            What each node can still take: one number, or a mapping by name. A node that is not
            named has no limit. With a text such as `"2TB"`, sizes are bytes.
        size
            What a job takes on its target, from its start on. With `bandwidth` it is `length`.
        vacates
            The node that gets a job's size back at its finish: a node or `None` for each job, or
            `"source"`. By default none does, as in a copy.
        """
        jobs = cls.__new__(cls)
        count = None
        if isinstance(source, set | frozenset) and isinstance(target, set | frozenset):
            count = len(length := as_array("length", length))
        jobs._holdings = offered_holdings(source, target, count)
        limits = Limits(
            slots=slots,
            duplex=duplex,
            max_parallel=max_parallel,
            bandwidth=bandwidth,
            rate=rate,
            overhead=overhead,
        )
        jobs._limits, jobs._network, jobs._hazards = checked_limits(jobs._holdings, limits)
        jobs._in_seconds = limits.have_units()
        jobs._set_times(len(jobs._holdings), length, weight, release)
        if free_space is not None or size is not None or vacates is not None:
            sizes = jobs._length if size is None and bandwidth is not None else size
            jobs._space, hazards = checked_space(jobs._holdings, free_space, sizes, vacates)
            jobs._hazards += hazards
        jobs._has_ids = ids is not None
        jobs._complete(checked_ids(ids, len(jobs)), group, after)
        return jobs

    @classmethod
    def from_edges(
        cls,
        G: AnyGraph,
        *,
        length: Attribute = "length",
        weight: Attribute = "weight",
        release: Attribute = "release",
        slots: Slots = None,
        duplex: bool = False,
        max_parallel: int | None = None,
        bandwidth: ByResource | None = None,
        rate: ByResource | None = None,
        overhead: ByResource = 0,
        group: str | Iterable[Hashable] | None = None,
        after: str | Iterable[Collection[Hashable] | None] | None = None,
    ) -> Self:
        """A transfer for each edge of a graph, or for each stored entry of a matrix.

        `length`, `weight` and `release` name an edge attribute, or are a column in the order of
        the edges. Where they are missing they are 1, 1 and 0. `group` and `after` are given in
        the same way. `duplex` needs a directed graph. An edge of networkx has the id `(u, v)`, or
        `(u, v, key)` in a multigraph; any other has its index.
        """
        if (view := graph_view(G)) is None:
            raise InputError(f"G is a {type(G).__name__}; give {KINDS}")
        source, target, edges, are_directed = view.edges()
        if duplex and not are_directed:
            raise InputError("duplex is True, but the edges have no direction; give a DiGraph")
        by_default = _is_named(length, "length") and _is_named(weight, "weight")
        if by_default and "weight" in edges.names and "length" not in edges.names:
            raise InputError(
                "the edges have 'weight' and no 'length': which is meant? For sizes give "
                'length="weight", weight=None; for priorities of equal jobs give length=None'
            )
        named = [each for each in (length, weight, release, group, after) if isinstance(each, str)]
        checked = times if bandwidth is None else amounts
        lengths = edges.column("length", length, 1, partial(checked, "length"), named)
        return cls.from_transfers(
            _as_names(source),
            _as_names(target),
            np.ones(len(edges.ids), np.int64) if lengths is None else lengths,
            weight=edges.column("weight", weight, 1, weights, named),
            release=edges.column("release", release, 0, partial(times, "release"), named),
            slots=slots,
            duplex=duplex,
            max_parallel=max_parallel,
            ids=edges.ids,
            bandwidth=bandwidth,
            rate=rate,
            overhead=overhead,
            group=edges.column("group", group, None, _unchanged),
            after=edges.column("after", after, None, _unchanged),
        )

    @classmethod
    def from_conflicts(
        cls,
        G: GraphLike,
        *,
        length: Attribute = "length",
        weight: Attribute = "weight",
        release: Attribute = "release",
        group: str | Iterable[Hashable] | None = None,
        after: str | Iterable[Collection[Hashable] | None] | None = None,
    ) -> Self:
        """A job for each node, which cannot run together with its neighbors.

        `length`, `weight` and `release` name a node attribute, or are a column in the order of the
        nodes. Where they are missing they are 1, 1 and 0. `group` and `after` are given in the
        same way. `Graph`, `Intervals`, `Permutation` and `Trapezoids` take columns, and bring
        their own weights.
        """
        named = [each for each in (length, weight, release, group, after) if isinstance(each, str)]
        graph, nodes = with_attributes(G, weight)
        count = len(graph.ids)
        lengths = nodes.column("length", length, 1, partial(times, "length"), named)
        releases = nodes.column("release", release, 0, partial(times, "release"), named)
        jobs = cls.__new__(cls)
        jobs._conflicts = graph.core
        lengths = np.ones(count, np.int64) if lengths is None else lengths
        jobs._set_times(count, lengths, graph.weight, releases)
        jobs._complete(
            graph.ids,
            nodes.column("group", group, None, _unchanged),
            nodes.column("after", after, None, _unchanged),
        )
        return jobs

    def _set_times(self, count: int, length: object, weight: object, release: object) -> None:
        length = as_array("length", length, count)
        self._in_seconds |= are_timedeltas(length)
        self._length = (times if self._network is None else amounts)("length", length, count)
        self._release = None if release is None else times("release", release, count)
        if self._network is not None:
            assert self._holdings is not None
            assert self._limits is not None
            self._length = frozen(self._length.astype(np.float64, copy=False))
            self._network.check_sizes(self._holdings, self._limits.duplex, self._length)
        if self._release is not None and self._release.dtype != self._length.dtype:
            self._length = _exact_floats("length", self._length)
            self._release = _exact_floats("release", self._release)
        self._weight = weights(weight, count)

    def _complete(self, ids: Column, group: object, after: object) -> None:
        self._ids = ids
        self._groups = None if group is None else checked_groups(group, len(ids))
        self._dependencies = None if after is None else checked_dependencies(after, ids)
        self._core = self._build_core()

    def _build_core(self) -> scheduling.Jobs:
        columns, weight = (self._length, self.release), as_floats(self._weight)
        groups, waits = self._groups, self._dependencies
        relations = (
            None if groups is None else groups.codes,
            None if waits is None else waits.acyclic(lambda job: repr(self._ids.item(job))),
        )
        if self._conflicts is not None:
            return scheduling.Jobs.from_conflicts(columns, weight, self._conflicts, relations)
        holdings, limits, network, space = self._holdings, self._limits, self._network, self._space
        assert holdings is not None
        assert limits is not None
        return scheduling.Jobs.from_resources(
            columns,
            weight,
            holdings.offsets,
            holdings.links(limits.duplex),
            limits.slots,
            limits.max_parallel,
            relations,
            None if network is None else (network.bandwidth, network.overhead, network.rate),
            None if space is None else (space.free, space.size, space.target, space.vacates),
        )

    def _least_durations(self) -> Column:
        """How long each job takes if it runs alone."""
        if self._network is None:
            return self._length
        assert self._holdings is not None
        assert self._limits is not None
        return self._network.least_durations(self._holdings, self._limits.duplex, self._length)

    @property
    def _choice(self) -> Choice | None:
        return None if self._holdings is None else self._holdings.choice

    @property
    def _are_transfers(self) -> bool:
        return self._holdings is not None and self._holdings.offsets is None

    @property
    def ids(self) -> Column:
        """The jobs' names, in input order."""
        return self._ids

    @property
    def length(self) -> Column:
        """How long each job runs or, with `bandwidth`, its size."""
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
    """What a solver was given as `jobs`: a graph stands for its conflicts."""
    if isinstance(jobs, Jobs):
        return jobs
    if is_graph(jobs):
        return Jobs.from_conflicts(jobs)
    remedy = f"give Jobs (see Jobs.from_transfers and Jobs.from_conflicts), {KINDS}"
    raise InputError(f"jobs is a {type(jobs).__name__}; {remedy}")


def altered(jobs: Jobs, **parts: object) -> Jobs:
    """The same jobs with parts such as `ids`, `length` or `groups` replaced by valid ones."""
    other = Jobs.__new__(Jobs)
    other.__setstate__(jobs.__getstate__() | {f"_{name}": to for name, to in parts.items()})
    return other


def with_ends(jobs: Jobs, source: Column, target: Column, choice: Choice | None = None) -> Jobs:
    """The same transfers between the nodes with these codes, with no choice left but `choice`."""
    assert jobs._holdings is not None
    assert jobs._limits is not None
    holdings = with_choice(jobs._holdings.names, choice, source, target)
    network = jobs._network and jobs._network.with_ends(holdings, jobs._limits.duplex)
    space = jobs._space and jobs._space.with_ends(holdings)
    return altered(jobs, holdings=holdings, network=network, space=space)


def pinned(jobs: Jobs, is_pinned: NDArray[np.bool_], source: Column, target: Column) -> Jobs:
    """The marked jobs have these ends and no others. Each column has an entry for every job."""
    assert jobs._holdings is not None
    ends = np.where(is_pinned, [source, target], jobs._holdings.codes.reshape(-1, 2).T)
    sides = zip(jobs._choice or (), ends, strict=False)
    choice = jobs._choice and Choice(*(sets.pinned(is_pinned, codes) for sets, codes in sides))
    return with_ends(jobs, ends[0], ends[1], choice)


def refuse_features(jobs: Jobs, solver: str) -> None:
    """Raises if the jobs use what a published algorithm has no notion of."""
    features = {
        "bandwidth": jobs._network,
        "group": jobs._groups,
        "after": jobs._dependencies,
        "free_space": jobs._space,
        "a choice of nodes": jobs._choice,
    }
    if used := [name for name, value in features.items() if value is not None]:
        raise InputError(f"{solver} cannot honour {' or '.join(used)}; use schedule")


def _as_names(nodes: Column) -> Iterable[Any]:
    """A graph's node may be a frozenset, which as a cell would be a choice."""
    has_sets = nodes.dtype == object and frozenset in set(map(type, nodes))
    return [[node] for node in nodes] if has_sets else nodes


def _unchanged(values: Any, _count: int) -> Any:
    return values


def _is_named(given: object, name: str) -> bool:
    return isinstance(given, str) and given == name


def _exact_floats(name: str, column: Column) -> Column:
    if column.dtype.kind == "f":
        return column
    floats = column.astype(np.float64)
    remedy = "no float holds it exactly, so give length and release both as integers"
    reject(name, column, floats.astype(np.uint64) != column.astype(np.uint64), remedy)
    return frozen(floats)
