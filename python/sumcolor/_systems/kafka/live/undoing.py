"""Cancelling our own moves, and leaving the cluster as it was found."""

from __future__ import annotations

from collections.abc import Collection

from ...._messages import abridged, counted
from ..checks import may_cancel
from .board import Means
from .client import wait_for
from .looking import confirmed, partitions_of, with_logs

_MOST_ELECTIONS = 20


def cancel(means: Means, names: Collection[str]) -> list[str]:
    """Cancels those moves that are ours, and of which an old replica is in sync. Returns them."""
    client, record = means.client, means.record
    found = partitions_of(client, names).partitions
    ours = {name: it for name, it in found.items() if record.is_ours(name, it) and may_cancel(it)}
    safe = {name for name, latest in confirmed(client, ours).items() if may_cancel(latest)}
    cancelled = sorted(safe - client.reassign(dict.fromkeys(safe)).keys())

    def have_ended() -> bool:
        now = partitions_of(client, cancelled).partitions
        return all(ours[name].adding.isdisjoint(it.replicas) for name, it in now.items())

    wait_for(have_ended, "the cancelled moves")
    return cancelled


def cancel_shift(means: Means, id: str) -> bool:
    """Naming the folder that a replica is still in drops its new copy."""
    name, _, broker = id.partition(":")
    return id in running_shifts(means) and not means.client.name_folder(
        int(broker), name, means.record.shifts[id][0]
    )


def running_shifts(means: Means) -> list[str]:
    """Those on a broker that cannot be asked count as running."""
    ends = [(name, int(at)) for name, _, at in (id.partition(":") for id in means.record.shifts)]
    targets: dict[str, list[int]] = {}
    for name, broker in ends:
        targets.setdefault(name, []).append(broker)
    cluster = with_logs(means.client, partitions_of(means.client, targets), targets)
    heard = cluster.brokers.keys() - cluster.silent
    return [
        f"{name}:{at}"
        for name, at in ends
        if name in cluster.partitions and (at not in heard or (name, at) in cluster.futures)
    ]


def call_off(means: Means) -> list[str]:
    """Cancels all that is ours, as far as that is safe."""
    cancelled = cancel(means, means.client.reassignments().keys() & means.record.begun.keys())
    shifts = [id for id in running_shifts(means) if cancel_shift(means, id)]
    wait_for(lambda: set(shifts).isdisjoint(running_shifts(means)), "the cancelled moves")
    if cancelled := [*cancelled, *shifts]:
        return [f"Cancelled {counted(len(cancelled), 'move')}: {abridged(cancelled)}."]
    return []


def settle_leaders(means: Means) -> list[str]:
    """A partition that has moved gets its preferred leader, and one that has not its old order."""
    client, begun = means.client, means.record.begun
    found = partitions_of(client, begun).partitions
    resting = {name: it for name, it in found.items() if not it.is_moving}
    unmoved = {
        name: it
        for name, it in resting.items()
        if set(it.replicas) == set(begun[name].old) and it.replicas != begun[name].wanted
    }
    names = confirmed(client, unmoved).keys() - client.reassignments().keys()
    old = {name: begun[name].old for name in names if unmoved[name].replicas != begun[name].old}
    reordered = old.keys() - client.reassign(old).keys()
    due = sorted(
        name
        for name, it in resting.items()
        if name in reordered or (it.replicas == begun[name].wanted and it.leader != it.replicas[0])
    )
    failed: list[str] = []
    for first in range(0, len(due), _MOST_ELECTIONS):
        failed += client.elect(due[first : first + _MOST_ELECTIONS])
    # Only the record knows how many replicas a partition is to have that is short of some now.
    whole = [name for name in names if len(begun[name].old) >= len(begun[name].wanted)]
    means.record.note(begun=dict.fromkeys(whole))
    lines = []
    if reordered:
        lines.append(f"Put the replicas back in their old order: {abridged(sorted(reordered))}.")
    if failed:
        lines.append(
            f"The preferred leader is not in sync, so it does not lead: {abridged(failed)}."
        )
    return lines


def lift_throttles(means: Means) -> tuple[list[str], str | None]:
    """Returns what was put back, and why anything is still set. A running move keeps its own."""
    client, record = means.client, means.record
    moving = partitions_of(client, client.reassignments()).partitions
    moving = {name: it for name, it in moving.items() if it.is_moving}
    shifts = running_shifts(means)
    ours = [name for name, it in moving.items() if record.is_ours(name, it)]
    topics = means.lists.put_back(moving)
    others = means.lists.throttled(moving.keys() - ours)
    busy = {at for name in ours for at in moving[name].replicas}
    busy.update(int(id.partition(":")[2]) for id in shifts)
    relied_on = {at for name in others for at in moving[name].replicas}
    brokers = means.rates.put_back(busy, relied_on)
    lines = []
    if brokers:
        lines.append(f"Put back the throttled rates of broker {abridged(list(map(str, brokers)))}.")
    if topics:
        lines.append(f"Put back the throttled replicas of {abridged(topics)}.")
    if running := sorted([*ours, *shifts]):
        return lines, f"{counted(len(running), 'move')} of ours will go on ({abridged(running)})"
    left = {broker for broker, _ in means.rates.recorded()}
    if silent := sorted(left - relied_on):
        return lines, f"broker {abridged(list(map(str, silent)))} cannot be reached"
    if record.has_settings():
        return lines, f"somebody else is moving {abridged(sorted({*others, *record.listed}))}"
    return lines, None
