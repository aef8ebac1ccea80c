"""What the command line asks of a system in order to plan its moves and to carry them out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from .._execution.backends.interface import Backend
from .._execution.journal.writing import Journal
from .moves import Limits, Moves


@dataclass(frozen=True, eq=False)
class Survey:
    """What a system has left to move. The user's options override the `limits`."""

    moves: Moves
    limits: Limits
    notes: Sequence[str] = ()
    """Lines that go above the plan: what was found, and what was assumed."""
    changes: Sequence[str] = ()
    """A line for each setting that carrying the moves out will change."""
    obstacles: Sequence[str] = ()
    """A line for each thing that was asked for and cannot be moved. They make the status 1."""


class Migration(Protocol):
    """A live cluster. `survey` and `begin` are called again whenever a back end asks to replan."""

    def survey(self, kept: Mapping[str, Any]) -> Survey:
        """Looks at the cluster, and changes nothing. `kept` has the journal's own records."""

    def begin(self, journal: Journal) -> Backend:
        """Changes the settings, each after `journal.keep`, for the moves of the last survey."""

    def restore(self, journal: Journal) -> Sequence[str]:
        """Puts back what the journal says was changed, and says what it did. Runs on every exit."""
