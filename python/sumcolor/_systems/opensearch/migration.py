"""A drain or a list of moves, from the survey to the restored settings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import polars as pl

from ..._execution.journal.writing import Journal
from ..._hazards import Hazard, Kind
from ..._messages import abridged, counted, option, quoted
from ..._problems.stated_limits import Limits
from ..migration import Survey, least_free
from ..outages import Unavailable, outlasting
from .backend import OpenSearchBackend
from .claims import Claims, claims_in, is_recorded
from .client import Client
from .cluster import ENABLE, Cluster, health_of, live_cluster
from .emptying import Emptying
from .layers import EXCLUDE, THROTTLE
from .ordering import Ordered
from .rules import Rules
from .settings import Settings
from .shards import SHARD
from .task import Task
from .writes import Writes

_LEFT_OFF = "Rebalancing is off, and stays so."


def saved_survey(cluster: Cluster, task: Task, kept: Mapping[str, Any]) -> Survey:
    task.check(cluster := replace(cluster, stated_free=least_free(None, kept)))
    survey = _survey(cluster, task.ordered(cluster, Rules(None, cluster)))
    assumed = "Saved output has no allocation rules, disks or settings; the defaults are assumed."
    return replace(survey, notes=[*survey.notes, assumed], leaving=task.drained)


class LiveMigration:
    def __init__(self, client: Client, task: Task, allowed: frozenset[Kind]) -> None:
        self._client, self._task, self._claims = client, task, Claims(client, allowed)
        self._settings, self._writes = Settings(client, self._claims), Writes(client)
        self._last: tuple[Cluster, Ordered] | None = None
        self._limits: list[Limits] = []
        """The cluster's own, at each survey."""
        self._enabled = "all"
        """The value of `ENABLE` that the run began under."""

    def survey(self, kept: Mapping[str, Any]) -> Survey:
        self._claims.check_journal(kept)
        if self._last is None:
            self._task.check(cluster := live_cluster(self._client))
            self._claims.nodes, self._enabled = self._task.drained, cluster.enabled()
            self._settings.has_moved = self._has_forerunner(cluster, kept)
            self._last = self._with_moves(cluster, kept)
        else:
            self._last = self._once_recovered(kept)
        cluster, ordered = self._last
        survey = _survey(cluster, ordered)
        self._limits.append(survey.limits)
        # If the throttle is lifted during a run, the last speed known must do.
        speed = next((it.bandwidth for it in reversed(self._limits) if it.bandwidth), None)
        replay = self._writes.seconds_of_replay(cluster, ordered.steps, speed)
        return replace(
            survey,
            limits=replace(
                survey.limits, bandwidth=speed, overhead=survey.limits.overhead + replay
            ),
            ceiling=_lowered(self._limits),
            notes=[*survey.notes, *self._notes(cluster, kept, replay)],
            changes=self._changes(cluster, ordered, kept),
            hazards=self._hazards(cluster, kept),
            leaving=self._task.drained,
            way_back=_way_back(self._task.drained),
        )

    def _with_moves(self, cluster: Cluster, kept: Mapping[str, Any]) -> tuple[Cluster, Ordered]:
        cluster = replace(self._writes.sized(cluster), stated_free=least_free(None, kept))
        return cluster, self._task.ordered(cluster, Rules(self._client, cluster))

    def _once_recovered(self, kept: Mapping[str, Any]) -> tuple[Cluster, Ordered]:
        """While a drained node is away it seems empty, though it may have a shard's only copy."""

        def if_green() -> tuple[Cluster, Ordered]:
            if (health := health_of(self._client)) == "green":
                cluster = live_cluster(self._client)
                if (health := cluster.health) == "green":
                    return self._with_moves(cluster, kept)
            raise Unavailable(f"the cluster is {health}")

        return outlasting(if_green, "the next plan waits until it has recovered")

    def _has_forerunner(self, cluster: Cluster, kept: Mapping[str, Any]) -> bool:
        return is_recorded(kept) or bool(claims_in(cluster.layers))

    def _notes(self, cluster: Cluster, kept: Mapping[str, Any], replay: float) -> list[str]:
        notes = []
        if replay:
            notes.append(f"Replaying recent writes adds about {replay:.2f} s to the average move.")
        if brake := cluster.brake(self._enabled):
            notes.append(f"No move starts while {brake}.")
        is_ours = "rebalance" in self._claims.changed(cluster.layers, kept)
        if not cluster.layers.is_rebalancing() and not is_ours:
            notes.append(_LEFT_OFF)
        elif not self._task.drained:
            notes.append("Once rebalancing is on again, the cluster may undo these moves.")
        return notes

    def _changes(self, cluster: Cluster, ordered: Ordered, kept: Mapping[str, Any]) -> list[str]:
        layers, drained, lines = cluster.layers, self._task.drained, []
        waiting = ordered.waiting_on(drained)
        if ordered.steps or self._has_forerunner(cluster, kept):
            lines = self._settings.changes(layers, kept, waiting)
        if added := [name for name in drained if name in waiting or name not in layers.excluded()]:
            lines.append(f"{EXCLUDE}: gains {', '.join(added)}, each after its last move, for good")
        return lines

    def _hazards(self, cluster: Cluster, kept: Mapping[str, Any]) -> list[Hazard]:
        hazards = self._claims.hazards(cluster.layers, kept)
        if self._enabled != "all":
            danger = (
                f"{ENABLE} is {self._enabled}, as during a restart, but moves would ignore that"
            )
            hazards.append(Hazard(Kind.ALLOCATION_OFF, f"{danger}; wait until it is all again"))
        return hazards

    def begin(self, journal: Journal) -> OpenSearchBackend:
        assert self._last is not None
        (cluster, ordered), task, settings = self._last, self._task, self._settings
        # Lifting an exclusion would attract unassigned copies. Recovery brings a new plan.
        waiting = ordered.waiting_on(task.drained) if cluster.health == "green" else []
        if ordered.steps or self._has_forerunner(cluster, journal.kept):
            settings.take_over(journal, waiting)
        emptying = Emptying(self._client, cluster, task, ordered, settings, journal)
        brake = cluster.brake(self._enabled)
        return OpenSearchBackend(
            self._client, cluster, ordered.steps, task.refused, emptying, settings, brake
        )

    def set_throttle(self, journal: Journal, rate: float) -> bool:
        return self._settings.set_throttle(journal, rate)

    def stop(self, journal: Journal) -> Sequence[str]:
        return self._settings.leave(journal, has_moves_left=True)

    def restore(self, journal: Journal) -> Sequence[str]:
        if self._last is None:
            return self._settings.restore(journal)
        return self._settings.leave(journal, has_moves_left=False)


def _way_back(drained: Sequence[str]) -> list[str]:
    lines = [
        "Ctrl-C stops the run at any time. Moves under way finish, and no shard is lost.",
        f"The same command with {option('restore', True)} then puts the settings back, after which "
        "the balancer may move shards back.",
    ]
    if drained:
        lines.append(f"To use {', '.join(drained)} again, take each off {EXCLUDE}.")
    return lines


def _lowered(limits: Sequence[Limits]) -> Limits:
    """Those of the last counts that an earlier one was above."""

    def lowered(counts: list[Any]) -> int | None:
        last: int | None = counts[-1]
        return last if last and any(count is None or count > last for count in counts) else None

    slots, most = lowered([it.slots for it in limits]), lowered([it.max_parallel for it in limits])
    return Limits(slots=slots, max_parallel=most)


def _survey(cluster: Cluster, ordered: Ordered) -> Survey:
    @cache
    def homes() -> set[str]:
        ids = pl.format("{}/{}/{}", *SHARD, pl.coalesce("moving_to", "node"))
        return set(cluster.copies.select(ids).to_series())

    made = {(move.id, move.target) for move in ordered.made}

    def is_made(id: str, target: str) -> bool:
        there = "/".join([*id.split("/")[:2], target])
        return (id, target) in made or (there in homes() and id not in homes())

    return Survey(
        ordered.moves(),
        replace(cluster.limits(), free_space=ordered.free_space or None),
        _findings(cluster, ordered),
        obstacles=ordered.obstacles,
        under_way=ordered.under_way(),
        is_made=is_made,
    )


def _findings(cluster: Cluster, ordered: Ordered) -> list[str]:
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
    guessed = set(cluster.copies.filter("is_guessed").select(SHARD).iter_rows())
    if unknown := sum(step.move[:2] in guessed for step in ordered.steps):
        notes.append(f"Of unknown size, and taken to be average: {counted(unknown, 'move')}.")
    return notes
