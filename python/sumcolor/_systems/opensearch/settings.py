"""The settings that a run changes, and putting them back.

The balancer is switched off, since it would undo moves within seconds. A drained node is excluded
only once it is empty: an exclusion starts the built-in drain, and nothing can hold that back
without also holding back recovery from a failure. For the same reason, an exclusion that is there
already is lifted while the node is drained.
"""

from __future__ import annotations

import time
from collections.abc import Collection, Mapping
from typing import Any

from ..._errors import InputError
from ..._execution.journal.writing import Journal
from ..._messages import warn
from .client import Client, Unavailable
from .cluster import ALLOCATION
from .ordering import Ordered

REBALANCE = "cluster.routing.rebalance.enable"
EXCLUDE = ALLOCATION + "exclude._name"
_RECORD = "opensearch"
_SECONDS_BETWEEN_TRIES = 1.0


class Settings:
    """The journal's record has the `cluster`'s id, and what is still to be put back.

    `rebalance` is the transient value from before, which may be null. `lifted` has the nodes
    whose exclusion was taken away.
    """

    def __init__(self, client: Client) -> None:
        self._client = client
        self._id: str | None = None
        self.excluded: set[str] = set()
        """The nodes that this run has excluded."""

    def record_in(self, kept: Mapping[str, Any]) -> dict[str, Any]:
        """Refuses a journal that has settings of another cluster to put back."""
        if self._id is None:
            about = self._client.ask("GET", "/")
            if not isinstance(about, dict) or "cluster_uuid" not in about:
                raise InputError(f"{self._client.url} is not an OpenSearch cluster; check the URL")
            self._id = about["cluster_uuid"]
        match kept.get(_RECORD):
            case None:
                return {"cluster": self._id}
            case {"cluster": str(id), **changed} if _is_valid(changed):
                if changed and id != self._id:
                    raise InputError(
                        f"the journal has settings to restore on another cluster, of id {id}; "
                        "use --restore with that one's URL, or name another with --journal"
                    )
                return {**kept[_RECORD], "cluster": self._id}
        raise InputError("the journal's record of settings is damaged; name another with --journal")

    def changes(
        self,
        now: Mapping[str, Any],
        kept: Mapping[str, Any],
        drained: Collection[str],
        ordered: Ordered,
    ) -> list[str]:
        """What a run will change, in words."""
        lines = []
        if "rebalance" in self.record_in(kept):
            lines.append(f"{REBALANCE}: none since an earlier run, and then as before that")
        elif ordered.steps and now[REBALANCE].lower() != "none":
            lines.append(f"{REBALANCE}: none while moving, and then {now[REBALANCE]} again")
        excluded = excluded_in(now)
        if lifted := [name for name in ordered.waiting_on(drained) if name in excluded]:
            lines.append(f"{EXCLUDE}: without {', '.join(lifted)} while shards wait to leave")
        if added := [name for name in drained if name in lifted or name not in excluded]:
            lines.append(f"{EXCLUDE}: gains {', '.join(added)}, each after its last move, for good")
        return lines

    def take_over(self, journal: Journal, waiting: Collection[str]) -> None:
        """Keeps the cluster from moving shards itself. `waiting` are drained nodes with moves.

        It outlasts an outage of any length. Each try first reads what the one before has changed.
        """
        told = None
        while True:
            try:
                return self._try_to_take_over(journal, waiting)
            except Unavailable as error:
                if str(error) != told:
                    warn(f"{error}; the first move waits until the settings can be changed")
                told = str(error)
                time.sleep(_SECONDS_BETWEEN_TRIES)

    def _try_to_take_over(self, journal: Journal, waiting: Collection[str]) -> None:
        record, layers = self.record_in(journal.kept), self._layers()
        if _in_force(layers, REBALANCE).lower() != "none":
            record["rebalance"] = layers["transient"].get(REBALANCE)
            journal.keep(_RECORD, record)
            self._put("transient", REBALANCE, "none")
        names = _names(_in_force(layers, EXCLUDE))
        if lifted := (set(waiting) - self.excluded).intersection(names):
            record["lifted"] = sorted(lifted.union(record.get("lifted", ())))
            journal.keep(_RECORD, record)
            self._put_exclusion(layers, [name for name in names if name not in lifted])

    def exclude(self, journal: Journal, nodes: Collection[str]) -> None:
        layers = self._layers()
        journal.keep(f"{EXCLUDE} before {','.join(nodes)}", _in_force(layers, EXCLUDE))
        self._add_exclusions(layers, nodes)
        self.excluded.update(nodes)

    def restore(self, journal: Journal) -> list[str]:
        """A value that somebody has changed meanwhile is theirs, and stays."""
        kept = journal.kept
        if kept.get(_RECORD) is None:
            return []
        try:
            record = self.record_in(kept)
            lines = self._put_back(record) if len(record) > 1 else []
        except InputError as error:
            remedy = "to put the settings back, run again with --restore and the same --journal"
            raise InputError(f"{error}; {remedy}") from None
        try:
            journal.keep(_RECORD, None)
        except OSError as error:
            lines.append(f"The journal could not be told of it: {error.strerror}.")
        return lines

    def _put_back(self, record: Mapping[str, Any]) -> list[str]:
        """A value that looks right is put too, since a change that timed out may be queued."""
        lines, layers = [], self._layers()
        if again := sorted(set(record.get("lifted", ())) - self.excluded):
            self._add_exclusions(layers, again)
            lines.append(f"Excluded {', '.join(again)} again.")
        now = layers["transient"].get(REBALANCE)
        if "rebalance" in record and now in ("none", record["rebalance"]):
            self._put("transient", REBALANCE, record["rebalance"])
            lines.append(f"Restored {REBALANCE}.")
        return lines

    def _add_exclusions(self, layers: Mapping[str, Any], nodes: Collection[str]) -> None:
        names = _names(_in_force(layers, EXCLUDE))
        self._put_exclusion(layers, names + [node for node in nodes if node not in names])

    def _put_exclusion(self, layers: Mapping[str, Any], names: list[str]) -> None:
        """A transient value hides the persistent one."""
        layer = "transient" if EXCLUDE in layers["transient"] else "persistent"
        self._put(layer, EXCLUDE, ",".join(names))

    def _layers(self) -> Any:
        query = {"flat_settings": "true", "include_defaults": "true"}
        return self._client.ask("GET", "/_cluster/settings", **query)

    def _put(self, layer: str, name: str, value: str | None) -> None:
        self._client.ask("PUT", "/_cluster/settings", {layer: {name: value}})


def excluded_in(settings: Mapping[str, Any]) -> list[str]:
    return _names(settings.get(EXCLUDE))


def _is_valid(changed: Mapping[Any, Any]) -> bool:
    lifted = changed.get("lifted", [])
    are_names = isinstance(lifted, list) and all(isinstance(name, str) for name in lifted)
    return are_names and isinstance(changed.get("rebalance"), str | None)


def _in_force(layers: Mapping[str, Any], name: str) -> Any:
    """The defaults include the node's own configuration file."""
    return (layers["defaults"] | layers["persistent"] | layers["transient"]).get(name, "")


def _names(value: str | list[str] | None) -> list[str]:
    names = value.split(",") if isinstance(value, str) else value or []
    return [name.strip() for name in names if name.strip()]
