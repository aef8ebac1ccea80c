"""Calls of an action that go on after `sumcolor.run` has returned, as after a second Ctrl-C."""

from __future__ import annotations

import threading
from collections.abc import Hashable, Iterator, Sequence
from concurrent.futures import wait
from contextlib import ExitStack, suppress
from dataclasses import dataclass

from .._hazards import Hazard, Kind
from .._messages import abridged
from .actions import Action
from .backends.executors import ExecutorBackend, is_local
from .sitting import Sitting
from .work import Work

# The last call may have done its work, and be about to return.
_SECONDS_TO_RETURN = 0.2


@dataclass(frozen=True, eq=False)
class _Stragglers:
    action: Action | None
    ids: Sequence[Hashable]
    backend: ExecutorBackend
    follower: threading.Thread | None


_left: list[_Stragglers] = []


def leave(
    sitting: Sitting, backend: ExecutorBackend, ids: Sequence[Hashable], claims: ExitStack
) -> None:
    """Calls on our own threads keep the `claims` until they end, and their ends are recorded.

    Of any other executor that cannot be known, so its jobs stay open in the journal.
    """
    for job in list(backend.futures):
        backend.cancel(job)
    if not backend.futures:
        return
    follower = None
    if is_local(backend.executor):
        follower = threading.Thread(target=_follow, args=(sitting, backend, claims.pop_all()))
        follower.start()
    _left.append(_Stragglers(sitting.work.action, ids, backend, follower))


def _follow(sitting: Sitting, backend: ExecutorBackend, claims: ExitStack) -> None:
    with claims:
        while backend.futures:
            for ended in backend.poll(1).ended:
                sitting.note_end(ended)
            # What cannot be written leaves its job open, as a crash would.
            with suppress(OSError):
                sitting.journal.sync()


def still_running(work: Work, ids: Sequence[Hashable]) -> Iterator[Hazard]:
    """Of the same action, for any of these jobs. It serves the runs that have no journal."""
    for left in list(_left):
        futures = dict(left.backend.futures)
        if left.follower is not None and not wait(futures.values(), _SECONDS_TO_RETURN).not_done:
            left.follower.join()
        elif left.action != work.action or not (again := {left.ids[j] for j in futures} & set(ids)):
            continue
        elif Kind.MAYBE_RUNNING not in work.allowed:
            found = f"an earlier call may still be running {abridged(sorted(map(repr, again)))}"
            yield Hazard(Kind.MAYBE_RUNNING, f"{found}; make sure that those have ended")
            continue
        _left[:] = [other for other in _left if other is not left]
