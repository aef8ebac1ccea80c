"""The file beside a journal that shows a run while it makes its first plan.

That can take hours. The journal has nothing of it, since a run that is refused must change nothing.
"""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

import msgspec

from ..processes import identity_of_this_process
from .history import History
from .locks import private
from .writing import Journal, timestamp


class Arrival(msgspec.Struct, frozen=True):
    process: str
    at: float
    sittings: int
    """How many the journal had. The next one outdates this file, if a crash has left it."""


def announce(journal: Journal) -> None:
    """The run does not depend on the file, so it goes on without."""
    arrival = Arrival(identity_of_this_process(), timestamp(), len(journal.history.sittings))
    withdraw(journal)
    with suppress(OSError), open(path := _beside(journal.place), "xb", opener=private) as file:
        file.write(msgspec.json.encode(arrival))
        path.chmod(journal.place.stat().st_mode & 0o644)


def withdraw(journal: Journal) -> None:
    with suppress(OSError):
        _beside(journal.place).unlink()


def arrival_at(path: Path, history: History) -> Arrival | None:
    with suppress(OSError, msgspec.DecodeError):
        arrival = msgspec.json.decode(_beside(path.resolve()).read_bytes(), type=Arrival)
        return arrival if arrival.sittings == len(history.sittings) else None
    return None


def _beside(journal: Path) -> Path:
    return Path(f"{journal}.planning")
