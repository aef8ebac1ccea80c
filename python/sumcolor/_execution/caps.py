"""How many jobs a run starts at once: as stated now, or else as its journal and its plan had it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .._messages import counted
from .._problems.jobs import Jobs, altered
from .._problems.limits import NO_LIMIT
from .._problems.resources import DIRECTIONS, Holdings, LinkSlots
from .journal.history import Caps, Controls, Terms, Workers
from .work import Work

# Under shared bandwidth a plan would start any number of small jobs, each with its connection.
DEFAULT_SLOTS = 16
# Far below the 1,024 open files and processes that many systems allow a user.
DEFAULT_MAX_PARALLEL = 256
_Counts = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Capped:
    jobs: Jobs
    limits: Caps
    """All that the user has stated, now or before."""
    peaks: Caps
    notices: tuple[str, ...] = ()
    """A sentence for each limit that holds although it was not stated now."""


def as_set(jobs: Jobs, controls: Controls) -> Jobs:
    """With the limits that were set during the run. A node keeps a lower count of its own.

    What was stated is left as it is, so a later call starts from that again.
    """
    if (limits := jobs._limits) is None or not (controls.slots or controls.max_parallel):
        return jobs
    slots, own = limits.slots, limits.stated_slots
    if controls.slots:
        slots = np.full_like(slots, controls.slots)
        if own is not None:
            slots = np.where((own > 0) & (own != limits.usual_slots), np.minimum(own, slots), slots)
    most = controls.max_parallel or limits.max_parallel
    return altered(jobs, limits=replace(limits, slots=slots, max_parallel=most))


def capped(work: Work, former: Terms | None, controls: Controls) -> Capped:
    jobs, former = as_set(work.jobs, controls), former or Terms()
    limits = jobs._limits
    if work.workers is None or limits is None or jobs._holdings is None:
        return Capped(jobs, Caps(), Caps())
    names = list(map(str, jobs._holdings.names.tolist()))
    peaks = work.peaks or former.peaks
    now, before = _stated(limits, names), former.limits
    if most := controls.slots:
        lowered = {node: [min(n or most, most) for n in ways] for node, ways in now.by_node.items()}
        now = Caps(now.max_parallel, most, lowered)
    stated = Caps(
        now.max_parallel or before.max_parallel,
        now.slots or before.slots,
        # A table of nodes may have been forgotten, but fewer slots for all are meant for all.
        {node: [min(n, now.slots or n) for n in ways] for node, ways in before.by_node.items()}
        | now.by_node,
    )
    # What is stated now also lifts the plan's limit of that kind for later sittings.
    peaks = Caps(
        0 if now.max_parallel else peaks.max_parallel,
        0,
        {} if now.slots else {n: ways for n, ways in peaks.by_node.items() if n not in now.by_node},
    )
    slots = _least(_by_link(stated, names, limits.duplex), _by_link(peaks, names, limits.duplex))
    slots = np.where(slots > 0, slots, limits.slots)
    cap = min(filter(None, [stated.max_parallel, peaks.max_parallel]), default=0)
    notices = _what_is_kept(limits, slots, cap, peaks)
    if not stated.max_parallel:
        is_stated = _by_link(stated, names, limits.duplex) > 0
        slots, cap, defaults = _with_defaults(work, slots, is_stated, cap)
        notices += defaults
    if (cap or None) != limits.max_parallel or (slots != limits.slots).any():
        limits = replace(limits, slots=slots.astype(np.uint32), max_parallel=cap or None)
        jobs = altered(jobs, limits=limits)
    return Capped(_with_directions(jobs, names, peaks), stated, peaks, tuple(notices))


def _stated(limits: LinkSlots, names: list[str]) -> Caps:
    by_node = {}
    if limits.stated_slots is not None and names:
        counts = limits.stated_slots.reshape(len(names), -1)
        differs = np.flatnonzero((counts != limits.usual_slots).any(axis=1))
        by_node = {names[node]: counts[node].tolist() for node in differs.tolist()}
    return Caps(limits.max_parallel or 0, limits.usual_slots, by_node)


def _by_link(caps: Caps, names: list[str], duplex: bool) -> _Counts:
    counts = np.full((len(names), len(DIRECTIONS) if duplex else 1), caps.slots, np.int64)
    for node, name in enumerate(names if caps.by_node else ()):
        if ways := caps.by_node.get(name):
            counts[node] = ways[:2] if duplex else min(filter(None, ways[2:] or ways), default=0)
    return counts.ravel()


def _least(one: _Counts, other: _Counts) -> _Counts:
    return np.where((one > 0) & (other > 0), np.minimum(one, other), one + other)


def _what_is_kept(limits: LinkSlots, slots: _Counts, cap: int, peaks: Caps) -> list[str]:
    notices = []
    if cap and limits.max_parallel is None:
        whose = "the plan" if cap == peaks.max_parallel else "the last run"
        notices.append(f"Running at most {counted(cap, 'job')} at once, as in {whose}.")
    if (is_kept := slots != limits.slots).any():
        whose = "the plan" if peaks.by_node else "the last run"
        most = counted(int(slots[is_kept].max()), "job")
        notices.append(f"Running up to {most} at once on a node, as in {whose}.")
    return notices


def _with_defaults(
    work: Work, slots: _Counts, is_stated: NDArray[np.bool_], cap: int
) -> tuple[_Counts, int, list[str]]:
    """A default is set only where it could bind, since every limit makes planning slower."""
    holdings, limits, notices = work.jobs._holdings, work.jobs._limits, []
    assert holdings is not None
    assert limits is not None
    jobs_on = np.bincount(holdings.links(limits.duplex), minlength=len(slots))
    is_crowded = ~is_stated & (np.minimum(slots, jobs_on) > DEFAULT_SLOTS)
    if work.jobs._network is not None and is_crowded.any():
        slots = np.where(is_crowded, DEFAULT_SLOTS, slots)
        notices.append(f"Running at most {DEFAULT_SLOTS} jobs at once on a node, by default.")
    possible = len(work.jobs)
    if holdings.offsets is None:
        ends = np.minimum(slots, jobs_on).sum()
        possible = ends if (holdings.codes[::2] == holdings.codes[1::2]).any() else ends // 2
    default = max(DEFAULT_MAX_PARALLEL, int(slots[is_stated].max(initial=0)))
    if work.workers is not Workers.EXECUTOR and min(possible, cap or NO_LIMIT) > default:
        cap = default
        notices.append(f"Running at most {cap:,} jobs at once, by default.")
    return slots, cap, notices


def _with_directions(jobs: Jobs, names: list[str], peaks: Caps) -> Jobs:
    """Where a node's slots would let one direction pass its peak, that becomes a resource too."""
    holdings, limits = jobs._holdings, jobs._limits
    assert holdings is not None
    assert limits is not None
    if limits.duplex or holdings.offsets is not None or jobs._network or not peaks.by_node:
        return jobs
    links, ways = holdings.links(True), _by_link(peaks, names, True)
    possible = np.minimum(limits.slots.repeat(2), np.bincount(links, minlength=len(ways)))
    if not (binds := (ways > 0) & (ways < possible)).any():
        return jobs
    codes = np.column_stack([holdings.codes.reshape(-1, 2), len(names) + links.reshape(-1, 2)])
    is_held = np.column_stack([np.ones((len(jobs), 2), bool), binds[links].reshape(-1, 2)])
    directions = [f"{name} ({way})" for name in names for way in DIRECTIONS]
    holdings = Holdings(
        np.array(names + directions, object), codes[is_held], np.append(0, is_held.sum(1).cumsum())
    )
    slots = np.append(limits.slots, np.maximum(ways, 1)).astype(np.uint32)
    return altered(jobs, holdings=holdings, limits=LinkSlots(slots, False, limits.max_parallel))
