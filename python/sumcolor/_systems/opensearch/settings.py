"""The settings that a run changes, and putting them back.

The balancer is switched off, since it would undo moves within seconds. A drained node is excluded
only once it is empty: an exclusion starts the built-in drain, and nothing can hold that back
without also holding back recovery from a failure. For the same reason, an exclusion that is there
already is lifted while the node is drained.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from ..._errors import InputError
from ..._execution.journal.writing import Journal
from ..._messages import option
from ..._report.words import speed
from ..outages import outlasting
from .claims import CLAIMS, Claims, claims_in, is_recorded
from .client import Client, Rejected
from .layers import EXCLUDE, REBALANCE, THROTTLE, Layers, names_in, put

_Changes = dict[str, dict[str, str | None]]
# A recovery sleeps off each chunk of 512 KiB in one piece, which no later change cuts short.
_LEAST_THROTTLE = 50e3


class Settings:
    """What is to be put back is in the journal before it changes, and in the run's claim.

    There, `rebalance` is the transient value from before, which may be null. `lifted` has the nodes
    whose exclusion was taken away. `throttle` has the transient value that it `was`, and all that
    were `ours`, since a crash can leave any of them.
    """

    def __init__(self, client: Client, claims: Claims) -> None:
        self._client, self._claims = client, claims
        self.excluded: set[str] = set()
        """The nodes that this run has excluded."""
        self.has_moved = False
        """Whether this run has started a move, or goes on from one that may have."""

    def changes(self, now: Layers, kept: Mapping[str, Any], waiting: Collection[str]) -> list[str]:
        """What `take_over` will change, in words."""
        lines = [f"{CLAIMS}*: a record of the run, which keeps other runs away until the end"]
        if "rebalance" in self._claims.changed(now, kept):
            lines.append(f"{REBALANCE}: none since an earlier run, and then as before that")
        elif now.is_rebalancing():
            lines.append(
                f"{REBALANCE}: none while moving, and then {now.in_force[REBALANCE]} again"
            )
        if "throttle" in self._claims.changed(now, kept):
            lines.append(f"{THROTTLE}: as it was set during the run, and then as before that")
        if lifted := [name for name in waiting if name in now.excluded()]:
            lines.append(f"{EXCLUDE}: without {', '.join(lifted)} while shards wait to leave")
        return lines

    def take_over(self, journal: Journal, waiting: Collection[str]) -> None:
        """Keeps the cluster from moving shards itself. `waiting` are drained nodes with moves.

        It outlasts an outage of any length. Each try first reads what the one before has changed.
        """
        meanwhile = "the first move waits until the settings can be changed"
        outlasting(lambda: self._try_to_take_over(journal, waiting), meanwhile)

    def _try_to_take_over(self, journal: Journal, waiting: Collection[str]) -> None:
        layers = self._claims.acquire(journal)
        changed = self._claims.changed(layers, journal.kept)
        changes: _Changes = {"persistent": {}, "transient": {}}
        if layers.is_rebalancing():
            changed["rebalance"] = layers.transient.get(REBALANCE)
            changes["transient"][REBALANCE] = "none"
        if lifted := (set(waiting) - self.excluded).intersection(layers.excluded()):
            changed["lifted"] = sorted(lifted.union(changed.get("lifted", ())))
            layer = "transient" if EXCLUDE in layers.transient else "persistent"
            changes[layer][EXCLUDE] = ",".join(it for it in layers.excluded() if it not in lifted)
        if any(changes.values()):
            self._claims.note(journal, changed)
            changes["persistent"] |= self._claims.entry(changed)
            put(self._client, **changes)

    def set_throttle(self, journal: Journal, rate: float) -> bool:
        """As a transient value, which hides the operator's persistent one and leaves it intact."""
        if rate < _LEAST_THROTTLE:
            least = speed(_LEAST_THROTTLE)
            raise InputError(f"recoveries would all but stop; give at least {least}, or pause")
        layers, value = self._claims.acquire(journal), f"{round(rate)}b"
        if (now := layers.transient.get(THROTTLE)) == value:
            return False
        before = self._claims.changed(layers, journal.kept)
        throttle = before.get("throttle")
        if throttle is None or now not in throttle["ours"]:
            throttle = {"was": now, "ours": []}
        changed = before | {"throttle": throttle | {"ours": [*throttle["ours"], value]}}
        self._claims.note(journal, changed)
        try:
            put(self._client, persistent=self._claims.entry(changed), transient={THROTTLE: value})
        except Rejected:
            # Putting it back would be rejected too, and with it all the other settings.
            self._claims.note(journal, before)
            raise
        return True

    def surprise(self, planned_for: Layers) -> str | None:
        """How the settings differ from those of the plan. Raises if the run has been displaced."""
        now = Layers.at_a_glance(self._client)
        self._claims.check(now)
        if dropped := self.excluded.difference(now.excluded()):
            # There is one list, and whoever excludes another node may overwrite it.
            self.excluded -= dropped
            return f"{', '.join(sorted(dropped))} was taken off {EXCLUDE}"
        return now.change_since(planned_for)

    def exclude(self, journal: Journal, nodes: Collection[str]) -> None:
        layers = Layers.of(self._client)
        journal.keep(f"{EXCLUDE} before {','.join(nodes)}", layers.in_force.get(EXCLUDE, ""))
        put(self._client, **_excluding(layers, nodes))
        self.excluded.update(nodes)

    def restore(self, journal: Journal) -> list[str]:
        """Puts back what an earlier run has left changed."""
        layers = Layers.of(self._client)
        self._claims.refuse_others(layers, journal.kept)
        return self._put_back(journal, layers, keeps_progress=False)

    def leave(self, journal: Journal, *, has_moves_left: bool) -> list[str]:
        """Ends this run. The balancer stays off if it would undo the moves of unfinished work."""
        claims = self._claims
        if not claims.has_claimed:
            return [_still_set("what the last run left", journal)] * is_recorded(journal.kept)
        try:
            layers = Layers.of(self._client)
            if not claims.is_held(layers) and claims_in(layers):
                return ["The settings are left to the run that is recorded in the cluster."]
            closed = [*layers.excluded(), *claims.changed(layers, journal.kept).get("lifted", ())]
            is_open = not set(claims.nodes) <= set(closed) if claims.nodes else has_moves_left
            keeps_progress = is_open and self.has_moved and claims.is_held(layers)
            return self._put_back(journal, layers, keeps_progress=keeps_progress)
        except InputError as error:
            raise InputError(
                f"{error}. {_still_set('all that the run changed', journal)}"
            ) from None

    def _put_back(self, journal: Journal, layers: Layers, *, keeps_progress: bool) -> list[str]:
        """A value that looks right is put too, since a change that timed out may be queued.

        One that somebody has changed meanwhile is theirs, and stays.
        """
        changed = self._claims.changed(layers, journal.kept)
        again = sorted(set(changed.pop("lifted", ())) - self.excluded)
        changes = _excluding(layers, again)
        lines = [f"Excluded {', '.join(again)} again."] if again else []
        throttle = changed.pop("throttle", None)
        if throttle and layers.transient.get(THROTTLE) in (throttle["was"], *throttle["ours"]):
            changes["transient"][THROTTLE] = throttle["was"]
            lines.append(f"Restored {THROTTLE}.")
        now = layers.transient.get(REBALANCE)
        if keeps_progress:
            changes["persistent"] |= self._claims.entry(changed, is_stopped=True)
            off = f"{REBALANCE} at none, lest the moves be undone, and " * ("rebalance" in changed)
            lines.append(_still_set(f"{off}the record of this run", journal))
        else:
            changes["persistent"] |= self._claims.removal(layers)
            if "rebalance" in changed and now in ("none", changed["rebalance"]):
                changes["transient"][REBALANCE] = changed["rebalance"]
                lines.append(f"Restored {REBALANCE}.")
            elif claims_in(layers) and not self._claims.has_claimed:
                lines.append("Removed the record of the run.")
        put(self._client, **changes)
        try:
            self._claims.note(journal, changed if keeps_progress else None)
        except OSError as error:
            lines.insert(0, f"The journal could not be written: {error.strerror}.")
        return lines


def _still_set(what: str, journal: Journal) -> str:
    lift = f"{option('restore', True)} {option('journal', str(journal.path))}"
    return f"Still set: {what}. The same command goes on; to lift it, give the URL with {lift}"


def _excluding(layers: Layers, nodes: Collection[str]) -> _Changes:
    """A transient list hides the persistent one, but a restart loses it, so both get the names."""
    changes: _Changes = {"persistent": {}, "transient": {}}
    lists = {"persistent": {**layers.defaults, **layers.persistent}.get(EXCLUDE)}
    if EXCLUDE in layers.transient:
        lists["transient"] = layers.transient[EXCLUDE]
    for layer, names in lists.items() if nodes else ():
        changes[layer][EXCLUDE] = ",".join(dict.fromkeys([*names_in(names), *nodes]))
    return changes
