"""Surveying a system within what is left of the free space that the user has stated."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from .._execution.journal.writing import Journal
from .._execution.ledger import Balance, balance
from .._hazards import Kind
from .._messages import HazardWarning, abridged, option
from .._problems.limits import unused_limits
from .._systems.migration import SET_THROTTLE, STATED_FREE, Survey, least_free
from ._options import Request


def surveyed(
    survey: Callable[[Mapping[str, Any]], Survey], request: Request, journal: Journal
) -> tuple[Survey, Balance]:
    """A move that began and is no longer listed may have ended unseen, so it counts as made."""
    kept = {**journal.kept, SET_THROTTLE: journal.controls.throttle}
    if (stated := request.limits.free_space) is None:
        return survey(kept), Balance({}, [], {})
    placed = journal.history.placed
    pending = None if placed is None else placed.filter("is_open")
    left = balance(stated, journal, pending, request.allowed)
    found = survey({**kept, STATED_FREE: left.free})
    if pending is not None:
        listed = pending.join(found.moves.rows, on=["id", "target"], how="semi")
        if len(listed) < len(pending):
            left = balance(stated, journal, listed, request.allowed)
            found = survey({**kept, STATED_FREE: left.free})
    return _within(found, left), left


def _within(survey: Survey, left: Balance) -> Survey:
    own, rows, notes = survey.limits.free_space or {}, survey.moves.rows, list(survey.notes)
    known = sorted({*own, *rows["source"], *rows["target"]})
    with warnings.catch_warnings(action="ignore", category=HazardWarning):
        listed = {node: [free] for node, free in left.free.items()}
        hazards = unused_limits("free space", listed, [math.inf], known)
    if left.doubted:
        notes.append(
            f"Earlier runs have left less than is stated for {abridged(left.doubted)}; "
            f"if that was measured since, add {option('allow', [Kind.MORE_ROOM.value])}."
        )
    limits = replace(survey.limits, free_space=least_free(own, {STATED_FREE: left.free}))
    return replace(survey, limits=limits, notes=notes, hazards=[*survey.hazards, *hazards])
