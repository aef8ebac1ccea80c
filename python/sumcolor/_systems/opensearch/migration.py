"""A drain or a list of moves, from the survey to the restored settings."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..._errors import InputError
from ..._execution.journal.writing import Journal
from ..._messages import abridged, counted, quoted, warn
from ..._problems.limits import ByResource
from ..migration import Survey
from .backend import OpenSearchBackend
from .client import Client, Unavailable
from .cluster import THROTTLE, Cluster, health_of, live_cluster
from .drain import Drain
from .emptying import Emptying
from .move_files import Move
from .ordering import Ordered, in_order
from .rules import Rules
from .settings import REBALANCE, Settings

_LEFT_OFF = "Rebalancing is off, and stays so. If a killed run did that, use --restore --journal."
_SECONDS_BETWEEN_HEALTH_CHECKS = 1.0


class Task:
    """The nodes to drain or the moves to make, and the moves that must not be tried again."""

    def __init__(self, nodes: Sequence[str], moves: Sequence[Move]) -> None:
        self.drained, self._moves = list(nodes), moves
        self.refused: dict[Move, str] = {}

    def check(self, cluster: Cluster) -> None:
        """Only at the start, since later a drained node may leave."""
        for name in self.drained:
            if cluster.node_named(name) is None:
                known = abridged(list(cluster.nodes))
                raise InputError(f"there is no node {quoted(name)} to drain; the nodes are {known}")
        self.drained = sorted({cluster.node_named(name) or name for name in self.drained})
        holders = {name for name, node in cluster.nodes.items() if node.holds_data}
        if self.drained and holders <= set(self.drained):
            raise InputError("--drain names every node that holds data; leave some to take it")

    def ordered(self, cluster: Cluster, rules: Rules) -> Ordered:
        if self.drained:
            drain = Drain(cluster, self.drained, rules, self.refused)
            moves, obstacles = drain.choose()
            ordered = in_order(cluster, moves, {})
            ordered.obstacles += obstacles
            ordered.surplus = drain.surplus
            return ordered
        names = {node.id: name for name, node in cluster.nodes.items()}
        moves = [
            Move(index, shard, names.get(origin, origin), names.get(target, target))
            for index, shard, origin, target in self._moves
        ]
        ordered = in_order(cluster, moves, self.refused)
        # A move that waits for another may be illegal until then, so it is judged when it is due.
        first = (step.move for step in ordered.steps if not step.is_under_way and not step.after)
        refused = rules.trial(list(first))
        return in_order(cluster, moves, {**self.refused, **refused}) if refused else ordered


def saved_survey(cluster: Cluster, task: Task) -> Survey:
    task.check(cluster)
    ordered = task.ordered(cluster, Rules(None, cluster))
    assumed = "Saved output has no allocation rules, disks or settings; the defaults are assumed."
    notes = [*_notes(cluster, ordered), assumed]
    return Survey(ordered.moves(), cluster.limits(), notes, (), ordered.obstacles)


class LiveMigration:
    def __init__(self, client: Client, task: Task) -> None:
        self._client, self._task, self._settings = client, task, Settings(client)
        self._last: tuple[Cluster, Ordered] | None = None
        self._bandwidth: ByResource | None = None

    def survey(self, kept: Mapping[str, Any]) -> Survey:
        is_left_changed = "rebalance" in self._settings.record_in(kept)
        if self._last is None:
            self._task.check(cluster := live_cluster(self._client))
            self._last = self._with_moves(cluster)
        else:
            self._last = self._once_recovered()
        cluster, ordered = self._last
        notes = _notes(cluster, ordered)
        if cluster.settings[REBALANCE].lower() == "none" and not is_left_changed:
            notes.append(_LEFT_OFF)
        elif not self._task.drained:
            notes.append("Once rebalancing is on again, the cluster may undo these moves.")
        changes = self._settings.changes(cluster.settings, kept, self._task.drained, ordered)
        # If the throttle is lifted during a run, the last speed known must do.
        self._bandwidth = cluster.limits().bandwidth or self._bandwidth
        limits = replace(cluster.limits(), bandwidth=self._bandwidth)
        return Survey(ordered.moves(), limits, notes, changes, ordered.obstacles)

    def _with_moves(self, cluster: Cluster) -> tuple[Cluster, Ordered]:
        return cluster, self._task.ordered(cluster, Rules(self._client, cluster))

    def _once_recovered(self) -> tuple[Cluster, Ordered]:
        """While a drained node is away it seems empty, though it may have a shard's only copy."""
        told = None
        while True:
            try:
                if (health := health_of(self._client)) == "green":
                    cluster = live_cluster(self._client)
                    if (health := cluster.health) == "green":
                        return self._with_moves(cluster)
                trouble = f"the cluster is {health}"
            except Unavailable as error:
                trouble = str(error)
            if trouble != told:
                warn(f"{trouble}; the next plan waits until it has recovered")
            told = trouble
            time.sleep(_SECONDS_BETWEEN_HEALTH_CHECKS)

    def begin(self, journal: Journal) -> OpenSearchBackend:
        assert self._last is not None
        (cluster, ordered), drained = self._last, self._task.drained
        # Lifting an exclusion would attract unassigned copies. Recovery brings a new plan.
        waiting = ordered.waiting_on(drained) if cluster.health == "green" else []
        if ordered.steps:
            self._settings.take_over(journal, waiting)
        moves = [step.move for step in ordered.steps]
        emptying = Emptying(self._client, cluster, drained, moves, self._settings, journal)
        return OpenSearchBackend(self._client, cluster, ordered.steps, self._task.refused, emptying)

    def restore(self, journal: Journal) -> Sequence[str]:
        return self._settings.restore(journal)


def _notes(cluster: Cluster, ordered: Ordered) -> list[str]:
    nodes = sum(node.holds_data for node in cluster.nodes.values())
    notes = [
        f"{counted(len(cluster.copies), 'shard')} on {counted(nodes, 'node')}, "
        f"with {THROTTLE} at {cluster.settings[THROTTLE]}."
    ]
    if cluster.health != "green":
        notes.append(f"The cluster is {cluster.health}, and no move starts until it is green.")
    if under_way := sum(step.is_under_way for step in ordered.steps):
        notes.append(f"Under way, and counted with what is left: {counted(under_way, 'move')}.")
    if ordered.surplus:
        surplus = counted(ordered.surplus, "shard")
        notes.append(f"Left to auto_expand_replicas, which acts on the exclusion: {surplus}.")
    if ordered.made:
        notes.append(f"Made already: {counted(len(ordered.made), 'move')}.")
    if unknown_origins := sorted({move.origin for move in ordered.made} - cluster.nodes.keys()):
        names = abridged(list(map(quoted, unknown_origins)))
        notes.append(f"Of their from_node, these are misspelt, empty or gone: {names}.")
    if unknown := sum(step.size == 0 and not step.is_under_way for step in ordered.steps):
        notes.append(f"Of unknown size, as in a closed index: {counted(unknown, 'move')}.")
    return notes
