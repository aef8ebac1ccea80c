"""A cluster's settings, in which a transient value hides a persistent one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

from .client import Client

ALLOCATION = "cluster.routing.allocation."
EXCLUDE = ALLOCATION + "exclude._name"
REBALANCE = "cluster.routing.rebalance.enable"
THROTTLE = "indices.recovery.max_bytes_per_sec"


@dataclass(frozen=True)
class Layers:
    defaults: Mapping[str, Any] = field(default_factory=dict)
    """They include the node's own configuration file."""
    persistent: Mapping[str, Any] = field(default_factory=dict)
    transient: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, client: Client) -> Self:
        query = {"flat_settings": "true", "include_defaults": "true"}
        answer = client.ask("GET", "/_cluster/settings", **query)
        return cls(answer["defaults"], answer["persistent"], answer["transient"])

    @classmethod
    def at_a_glance(cls, client: Client) -> Self:
        """Without the defaults, which are many, and without a retry."""
        answer = client.ask_once("GET", "/_cluster/settings", flat_settings="true")
        return cls({}, answer["persistent"], answer["transient"])

    @cached_property
    def in_force(self) -> dict[str, Any]:
        return {**self.defaults, **self.persistent, **self.transient}

    def is_set(self, name: str) -> bool:
        return name in self.persistent or name in self.transient

    def is_rebalancing(self) -> bool:
        return str(self.in_force.get(REBALANCE)).lower() != "none"

    def excluded(self) -> list[str]:
        return names_in(self.in_force.get(EXCLUDE))

    def change_since(self, earlier: Layers) -> str | None:
        """The first limit or rule that somebody has changed, in words."""
        now, then = ({**it.persistent, **it.transient} for it in (self, earlier))
        for name in sorted(now.keys() | then.keys()):
            matters = name == THROTTLE or (name.startswith(ALLOCATION) and name != EXCLUDE)
            if matters and now.get(name) != then.get(name):
                return f"{name} is now {now.get(name, 'at its default')}"
        return None


def put(client: Client, **layers: Mapping[str, str | None]) -> None:
    """The cluster applies one request whole, or not at all."""
    if body := {layer: values for layer, values in layers.items() if values}:
        client.ask("PUT", "/_cluster/settings", body)


def names_in(value: str | list[str] | None) -> list[str]:
    names = value.split(",") if isinstance(value, str) else value or []
    return [name.strip() for name in names if name.strip()]
