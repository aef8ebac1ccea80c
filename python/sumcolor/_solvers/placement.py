"""Choosing the nodes of a system's moves, under its rules on what may go where."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import choice
from .._core.run import SolverCall
from .._errors import Interrupted
from .._problems.columns import Column
from .._problems.labels import labels, numbered
from .._problems.node_sets import node_column, node_sets
from .running import solve

_NO_LIMIT = 2**62


@dataclass(frozen=True)
class Held:
    """The copies that stay where they are, as columns."""

    node: Iterable[Hashable]
    shard: Iterable[Hashable]
    family: Iterable[Hashable] | None = None


@dataclass(frozen=True)
class Placement:
    """An entry for each item. If no node can take it, it has its first source and no target."""

    source: list[Any]
    target: list[Any]
    goes_first: list[bool]


def place(
    source: Any,
    target: Any,
    size: ArrayLike,
    *,
    room: Mapping[Any, float] | None = None,
    most_items: Mapping[Any, float] | None = None,
    shard: Iterable[Hashable] | None = None,
    rack: Mapping[Any, Hashable] | None = None,
    held: Held | None = None,
    family: Iterable[Hashable] | None = None,
    fair_room: Mapping[Any, float] | None = None,
    load: Mapping[Any, float] | None = None,
    leads: ArrayLike | None = None,
    duplex: bool = False,
    for_end: bool = False,
) -> Placement:
    """Evens the bytes through the nodes, and lets the items arrive soon. It is deterministic.

    Parameters
    ----------
    source, target
        As for `Jobs.from_transfers`, but an item may have no target at all.
    size
        In bytes, like every amount here.
    room, most_items
        What a node can still take, and how many items and held copies it may have in all. A node
        that is not named has no limit.
    shard
        Items and held copies with the same label get distinct nodes.
    rack
        An item goes only to a rack with the fewest copies of its shard, among those that its
        targets offer. A node that is not named is a rack of its own.
    family
        A label such as an index. With it or `held`, nodes should get like numbers of copies, in
        all and of each family.
    fair_room
        What a node can take before it is fuller than its share. More has a price.
    load
        What a node sends and receives anyway. Under `duplex` it counts in each direction.
    leads
        Marks the copies from which the others of their shard are made. One that `goes_first`
        sends those from its new node.
    for_end
        Only the last arrival counts, so no evenness is given up for the mean.
    """
    sizes = np.ceil(np.asarray(size, np.float64)).astype(np.int64)
    columns = node_column("source", source), node_column("target", target)
    names, (sources, targets), _ = node_sets(*columns, len(sizes))
    nodes = names.tolist()
    # A node that only holds copies still counts for its rack.
    holders = [] if held is None else labels("node", held.node).tolist()
    code_of = {name: code for code, name in enumerate(dict.fromkeys([*nodes, *holders]))}

    def by_node(given: Mapping[Any, float] | None, absent: float) -> NDArray[np.float64]:
        return np.array([(given or {}).get(name, absent) for name in code_of], np.float64)

    copies = None
    if any(rule is not None for rule in (most_items, shard, held, family)):
        count, staying = len(sizes), held or Held((), ())
        own = np.arange(count + len(holders))
        shards = own if shard is None else _codes(shard, staying.shard, len(holders))
        families = 0 * own if family is None else _codes(family, staying.family, len(holders))
        shards, families = shards.astype(np.uint32), families.astype(np.uint32)
        on = np.fromiter(map(code_of.__getitem__, holders), np.uint32, len(holders))
        copies = {
            "shard": shards[:count],
            "family": families[:count],
            "leads": np.zeros(count, bool) if leads is None else np.asarray(leads, bool),
            "held": (shards[count:], families[count:], on),
            "most": by_node(most_items, math.inf).clip(0, 2**32 - 1).astype(np.uint32),
            "rack": _racks(rack, code_of) if rack else None,
            "evens_counts": family is not None or held is not None,
        }
    candidates = choice.Candidates(sources, targets, len(code_of), duplex)
    free = by_node(room, math.inf).clip(0, _NO_LIMIT).astype(np.int64) if room else None
    loads, fair = by_node(load, 0).repeat(1 + duplex), by_node(fair_room, math.inf).clip(0)

    def work(run: SolverCall) -> choice.Places:
        return choice.place(candidates, sizes, loads, free, fair, copies, for_end, run)

    try:
        placed = solve(work)
    except Interrupted:
        raise Interrupted from None
    sender = np.where(placed.source < 0, sources.nth(0), placed.source)
    receiver = np.append(names.astype(object), [None])[placed.target]
    return Placement(names[sender].tolist(), receiver.tolist(), placed.goes_first.tolist())


def _codes(of_items: Iterable[Hashable], of_held: Iterable[Hashable] | None, held: int) -> Column:
    """Numbers for the labels of the items, and then for those of the held copies."""
    columns = (
        labels("items", of_items),
        labels("held", [None] * held if of_held is None else of_held),
    )
    return numbered("labels", np.concatenate(columns))[0]


def _racks(rack: Mapping[Any, Hashable], nodes: Iterable[Hashable]) -> NDArray[np.uint32]:
    racks = [object() if rack.get(name) is None else rack[name] for name in nodes]
    return numbered("rack", labels("rack", racks))[0]
