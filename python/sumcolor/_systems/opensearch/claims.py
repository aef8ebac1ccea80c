"""The record of a run in the cluster's own settings, where every other run looks first.

Two drains would each take the other's nodes for targets. Settings have no compare-and-swap, so
each run writes a claim under a name of its own and then looks again. Of two runs that begin
together, at least one sees the other.
"""

from __future__ import annotations

import json
import os
import secrets
import socket
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

from ..._errors import InputError
from ..._execution.journal.status import keep_changes
from ..._execution.journal.writing import Journal
from ..._hazards import Hazard, Kind, refuse
from ..._messages import option
from .client import Client, Rejected
from .layers import EXCLUDE, REBALANCE, THROTTLE, Layers, put

CLAIMS = "cluster.metadata.sumcolor."
_RECORD = "opensearch"
# The keys of a record that hold the former value of a setting.
_REPLACED = {"rebalance", "throttle"}
_SECONDS_FOR_A_RIVAL, _SECONDS_BETWEEN_LOOKS = 15.0, 0.25


@dataclass(frozen=True)
class Claim:
    process: str = "an unknown process"
    journal: str = "unknown"
    nodes: list[str] = field(default_factory=list)
    is_stopped: bool = False
    """Whether the run has ended with moves left. One that was killed could not say so."""
    changed: dict[str, Any] = field(default_factory=dict)
    """What is to be put back, so that this is known without the journal. See `Settings`."""

    def __str__(self) -> str:
        work = f"a drain of {','.join(self.nodes)}" if self.nodes else "a run"
        state = "was stopped with moves left" if self.is_stopped else "is under way, or was killed"
        return f"{work} {state} ({self.process}, with the journal {self.journal})"


class Claims:
    """The journal's record has the `cluster`'s id, the name of the `claim`, and what is changed."""

    def __init__(self, client: Client, allowed: frozenset[Kind]) -> None:
        self._client, self._allowed = client, allowed
        now = datetime.now().astimezone().isoformat(" ", "seconds")
        self._process = f"process {os.getpid()} on {socket.gethostname()}, begun at {now}"
        self._name, self._journal = CLAIMS + secrets.token_hex(8), ""
        self.nodes: list[str] | None = None
        """Those that this run drains. `None` if it only restores."""
        self.has_claimed = False
        """Whether its claim may have been written."""
        self._has_held = False

    def check_journal(self, kept: Mapping[str, Any]) -> None:
        """Raises unless the URL is a cluster's, and the journal is fit for that one."""
        self._record(kept)

    def hazards(self, layers: Layers, kept: Mapping[str, Any]) -> list[Hazard]:
        """A run may go on from its own journal, or from a stopped one, with all its nodes."""
        own, hazards = self._record(kept).get("claim"), []
        for name, claim in claims_in(layers).items():
            left = set(claim.nodes).difference(layers.excluded())
            if name != own and not claim.is_stopped:
                remedy = "wait for it or, if it is dead, name its journal"
            elif self.nodes is not None and not left <= set(self.nodes):
                remedy = "drain its nodes too, or restore its settings first"
            else:
                continue
            hazards.append(Hazard(Kind.OTHER_RUN, f"{claim}; {remedy}"))
        return hazards

    def refuse_others(self, layers: Layers, kept: Mapping[str, Any]) -> None:
        refuse(self.hazards(layers, kept), self._allowed)

    def changed(self, layers: Layers, kept: Mapping[str, Any]) -> dict[str, Any]:
        """What this run has to put back, with all that it takes over from earlier ones."""
        record, claims = self._record(kept), self._mine(layers)
        every: list[Mapping[str, Any]] = [claim.changed for claim in claims.values()]
        # Whoever has taken the journal's claim over has taken its changes too, and may have put
        # them back long ago. A journal of version 2 names no claim.
        is_only_record = not claims and (self.has_claimed or "claim" not in record)
        if is_only_record or record.get("claim") in claims:
            every.append(record)
        changed = {key: each[key] for each in every for key in each.keys() & _REPLACED}
        lifted = sorted({name for each in every for name in each.get("lifted", ())})
        return changed | ({"lifted": lifted} if lifted else {})

    def acquire(self, journal: Journal) -> Layers:
        """Claims the cluster, unless this run has done so. Returns the settings after that."""
        layers = Layers.of(self._client)
        if self._has_held:
            self.check(layers)
        elif not self.is_held(layers):
            self.refuse_others(layers, journal.kept)
            self._write_first(journal, layers)
            layers = Layers.of(self._client)
        # Of two that see each other, the one with the later name gives way at once.
        end = time.monotonic() + _SECONDS_FOR_A_RIVAL
        while not self._has_held and (rivals := self._rivals(layers)):
            if min(rivals) < self._name or time.monotonic() > end:
                raise InputError(f"another run came first: {rivals[min(rivals)]}")
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            layers = Layers.of(self._client)
        self._has_held = True
        return layers

    def _rivals(self, layers: Layers) -> dict[str, Claim]:
        return {name: claim for name, claim in claims_in(layers).items() if name != self._name}

    def _write_first(self, journal: Journal, layers: Layers) -> None:
        before, changed = journal.kept.get(_RECORD), self.changed(layers, journal.kept)
        self._name = self._record(journal.kept).get("claim", self._name)
        self._journal = str(journal.path and journal.path.absolute())
        replaced = self.removal(layers)
        self.note(journal, changed)
        self.has_claimed = True
        try:
            put(self._client, persistent=replaced | self.entry(changed))
        except Rejected:
            self.has_claimed = False
            journal.keep(_RECORD, before)
            raise

    def is_held(self, layers: Layers) -> bool:
        return claims_in(layers).get(self._name, Claim()).process == self._process

    def check(self, layers: Layers) -> None:
        """Ends a run whose claim is gone, since the settings are no longer its own."""
        if self._has_held and not self.is_held(layers):
            others = "".join(f"; {claim}" for claim in claims_in(layers).values())
            raise InputError(f"somebody has taken this run's record out of the cluster{others}")

    def entry(self, changed: dict[str, Any], *, is_stopped: bool = False) -> dict[str, str]:
        claim = Claim(self._process, self._journal, self.nodes or [], is_stopped, changed)
        return {self._name: json.dumps(asdict(claim))}

    def removal(self, layers: Layers) -> dict[str, None]:
        return dict.fromkeys([*self._mine(layers), *[self._name] * self.has_claimed])

    def note(self, journal: Journal, changed: Mapping[str, Any] | None) -> None:
        """`None` says that nothing is left in the cluster."""
        if changed is not None:
            journal.keep(_RECORD, {"cluster": self._cluster, "claim": self._name, **changed})
        elif is_recorded(journal.kept):
            journal.keep(_RECORD, None)
        else:
            return
        keep_changes(journal, _in_words(changed or {}), {})

    def _mine(self, layers: Layers) -> dict[str, Claim]:
        """Until this run has a claim, the others are those that it is about to take over."""
        claims = claims_in(layers)
        return {self._name: claims[self._name]} if self.is_held(layers) else claims

    @cached_property
    def _cluster(self) -> str:
        match self._client.ask("GET", "/_cluster/state/version"):
            case {"cluster_uuid": str(id)}:
                return id
        raise InputError(f"{self._client.url} is not a cluster's address; check the URL")

    def _record(self, kept: Mapping[str, Any]) -> Mapping[str, Any]:
        """Refuses a journal that has settings of another cluster to put back."""
        cluster, another = self._cluster, f"name another with {option('journal')}"
        match kept.get(_RECORD):
            case None:
                return {}
            case {"cluster": str(id), **rest} if _is_valid(rest):
                if rest and id != cluster:
                    raise InputError(
                        f"the journal has settings to restore on another cluster, of id {id}; "
                        f"use {option('restore', True)} with that one's URL, or {another}"
                    )
                return {str(name): value for name, value in rest.items()}
        raise InputError(f"the journal's record of settings is damaged; {another}")


def _in_words(changed: Mapping[str, Any]) -> list[str]:
    def was(value: str | None) -> str:
        return f"its transient value was {value or 'null'}"

    lines = [f"{REBALANCE} is none; {was(changed['rebalance'])}"] if "rebalance" in changed else []
    if throttle := changed.get("throttle"):
        lines.append(f"{THROTTLE} is {throttle['ours'][-1]}; {was(throttle['was'])}")
    if lifted := changed.get("lifted"):
        lines.append(f"{EXCLUDE} lacks {', '.join(lifted)} until each is empty")
    return lines


def is_recorded(kept: Mapping[str, Any]) -> bool:
    return kept.get(_RECORD) is not None


def claims_in(layers: Layers) -> dict[str, Claim]:
    """By the name of the setting."""
    return {name: _claim(it) for name, it in layers.persistent.items() if name.startswith(CLAIMS)}


def _claim(text: Any) -> Claim:
    """A record that cannot be read still keeps other runs away."""
    try:
        fields = json.loads(text)
    except (TypeError, ValueError):
        return Claim()
    match fields:
        case {"process": str(by), "journal": str(at), "nodes": [*nodes], "changed": dict(changed)}:
            if _is_valid(changed):
                is_stopped = fields.get("is_stopped") is True
                return Claim(by, at, list(map(str, nodes)), is_stopped, changed)
    return Claim()


def _is_valid(record: Mapping[Any, Any]) -> bool:
    lifted, claim = record.get("lifted", []), record.get("claim", CLAIMS)
    are_names = isinstance(lifted, list) and all(isinstance(name, str) for name in lifted)
    is_claim = isinstance(claim, str) and claim.startswith(CLAIMS)
    match record.get("throttle"):
        case None | {"was": str() | None, "ours": [str(), *_]}:
            return are_names and is_claim and isinstance(record.get("rebalance"), str | None)
    return False
