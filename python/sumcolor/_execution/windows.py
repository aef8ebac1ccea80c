"""The windows of a run: as stated now, or else as its journal or its plan had them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._messages import option
from .._problems.windows import Windows, checked_windows
from .journal.writing import Journal
from .work import Work

_WINDOWS, _NEXT_WINDOW = "windows", "next_window"


def kept_windows(kept: Mapping[str, Any]) -> Windows | None:
    return checked_windows(kept.get(_WINDOWS))


def kept_next_window(kept: Mapping[str, Any]) -> float | None:
    """When the window opens that the last sitting was waiting for, in seconds since 1970."""
    moment = kept.get(_NEXT_WINDOW)
    return moment if isinstance(moment, int | float) else None


def windows_in_force(
    stated: Windows | None, of_plan: Windows | None, kept: Mapping[str, Any]
) -> tuple[Windows | None, list[str]]:
    """With a sentence, if they hold although they were not stated now."""
    former = kept_windows(kept)
    windows = stated or former or of_plan
    if windows is None or windows.longest == math.inf:
        return None, []
    whose, way_out = "the last run" if former else "the plan", option("window", "always")
    return windows, [] if stated else [
        f"Working only in {windows}, as in {whose}; {way_out} lifts that."
    ]


def with_windows_in_force(work: Work, kept: Mapping[str, Any]) -> tuple[Work, list[str]]:
    of_plan = None if work.plan_hours is None else work.plan_hours.windows
    windows, notices = windows_in_force(work.windows, of_plan, kept)
    return replace(work, windows=windows), notices


def keep_windows(journal: Journal, windows: Windows | None) -> None:
    _keep(journal, _WINDOWS, None if windows is None else list(windows.texts))
    keep_next_window(journal, None)


def keep_next_window(journal: Journal, moment: float | None) -> None:
    _keep(journal, _NEXT_WINDOW, moment)


def _keep(journal: Journal, name: str, value: object) -> None:
    if journal.is_recording and value != journal.kept.get(name):
        journal.keep(name, value)
