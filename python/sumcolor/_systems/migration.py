"""What a migration asks of a system in order to plan its moves and to carry them out."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from .._execution.backends.interface import Backend
from .._execution.journal.writing import Journal
from .._hazards import Hazard
from .._problems.stated_limits import Limits
from .moves import Moves

# In the records that a survey gets: what is left of the free space that the user has stated.
STATED_FREE = "stated free"
# Also there: the throttle that was set during the run, or `None`. It may not be in force yet.
SET_THROTTLE = "set throttle"


def least_free(measured: Mapping[str, float] | None, kept: Mapping[str, Any]) -> dict[str, float]:
    """The user's free space can only lower a system's own."""
    own, stated = measured or {}, kept.get(STATED_FREE, {})
    return {**own, **{node: min(free, own.get(node, free)) for node, free in stated.items()}}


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
    """A line for each thing that was asked for and cannot be moved, which begins with its id."""
    hazards: Sequence[Hazard] = ()
    """What a run refuses to start with. A command that only plans warns of them."""
    ceiling: Limits | None = None
    """Counts that were lowered during the run, which not even the user's options override."""
    under_way: Collection[int] = ()
    """The positions of the moves that have begun, and so need no approval."""
    is_made: Callable[[str, str], bool] = lambda _id, _target: True
    """Whether a row of an approved plan, which `moves` lacks, has arrived at its target."""
    leaving: Sequence[str] = ()
    """The nodes that are being emptied, by their names in `moves`."""
    way_back: Sequence[str] = ()
    """Lines that say how to call the migration off, and how to undo the `changes`."""


class System(Protocol):
    """A live cluster. `survey` and `begin` are called again whenever a back end asks to replan."""

    def survey(self, kept: Mapping[str, Any]) -> Survey:
        """Looks at the cluster, and changes nothing. `kept` has the journal's own records."""

    def begin(self, journal: Journal) -> Backend:
        """Changes the settings, each after `journal.keep`, for the moves of the last survey."""

    def restore(self, journal: Journal) -> Sequence[str]:
        """Puts back what the journal says was changed, and says what it did.

        It runs on every exit, unless the migration also has `stop`.
        """


@runtime_checkable
class KeepsProgress(Protocol):
    """A migration whose moves the cluster would undo, if its settings were put back too early.

    The cluster holds a record of them, so `restore` also works without the journal.
    """

    def stop(self, journal: Journal) -> Sequence[str]:
        """Runs in place of `restore` if moves are left. The last line says what is still set."""


@runtime_checkable
class HasThrottle(Protocol):
    """A system whose speed can be set while it moves."""

    def set_throttle(self, journal: Journal, rate: float) -> bool:
        """Sets the system's own throttle, in bytes a second. Returns whether it was another before.

        It is called after `begin`, between two polls, and again by each run that resumes. The first
        old value goes into the journal before the change, and `restore` puts it back. Raise
        `InputError` if the rate cannot be honoured: the user is told why, and the run goes on.

        Later surveys must have the new speed. One follows at once if the back end leaves its jobs
        running. Otherwise the sitting goes on, and learns the speed from its jobs.
        """
