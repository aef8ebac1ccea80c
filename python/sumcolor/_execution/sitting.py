"""Getting ready for one sitting of a run: what is left to do, and what is under way."""

from __future__ import annotations

import time
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._problems.jobs import altered
from .backends.interface import Backend, Ended, Outcome
from .dispatcher import Dispatcher
from .journal.history import History
from .journal.writing import Journal, timestamp
from .work import Work, resumed


class Sitting:
    """Recovers from earlier sittings, plans the jobs that are left, and keeps the journal.

    The journal must be claimed. The dispatcher's ids are the jobs' positions.
    """

    def __init__(self, work: Work, backend: Backend, journal: Journal) -> None:
        self.work, self.backend, self.journal = work, backend, journal
        history = journal.history
        self._resumption = resumed(work, journal)
        self.adopted = list(backend.recover(journal))
        self.done_before = np.setdiff1d(self._resumption.done, self.adopted, assume_unique=True)
        self.cut_short = len(history.under_way.keys() - set(map(work.id, self.adopted)))
        self.dispatcher, self.release = _dispatcher(work, history, self.done_before, self.adopted)
        try:
            journal.begin(**self._resumption.header)
            self._note_beginning(history)
            journal.sync()
        except OSError as error:
            raise InputError(journal.cannot_write(error)) from None

    def bytes_of(self, jobs: NDArray[np.intp] | slice) -> float | None:
        sizes = self.work.sizes
        return None if sizes is None else float(sizes[jobs].sum(dtype=np.float64))

    def _note_beginning(self, history: History) -> None:
        if not self.journal.is_recording:
            return
        from .processes import identity_of_this_process

        work = self.work
        # Closed before the sitting opens, so that whatever stays open is under way in this one.
        for id in sorted(history.under_way.keys() - set(map(work.id, self.adopted))):
            if history.version != 1:
                self.journal.note({"ended": id, "at": timestamp(), "outcome": Outcome.INTERRUPTED})
        self.journal.note(
            {
                "sitting": timestamp(),
                "process": identity_of_this_process(),
                "command": None if work.command is None else list(work.command),
                "jobs": len(work.jobs),
                "done": len(self.done_before),
                "bytes": self.bytes_of(slice(None)),
                "bytes_done": self.bytes_of(self.done_before),
            }
        )
        for job in self.adopted:
            if work.id(job) not in history.under_way:
                self.note_start(job)

    def note_start(self, job: int) -> None:
        if self.journal.is_recording:
            self.journal.note({"started": self.work.id(job), "at": timestamp()})

    def note_handle(self, job: int, handle: str) -> None:
        self.journal.note({"submitted": self.work.id(job), "at": timestamp(), "handle": handle})

    def note_end(self, ended: Ended, *, will_retry: bool = False) -> None:
        if not self.journal.is_recording:
            return
        job, sizes, checksums = ended.job, self.work.sizes, self._resumption.checksums
        record: dict[str, object] = {"ended": self.work.id(job), "at": timestamp()}
        record["outcome"] = ended.outcome
        if ended.outcome is not Outcome.DONE:
            record["cause"] = ended.cause.encode(errors="replace").decode()
            record["retry"] = will_retry
        else:
            if checksums is not None:
                record["row"] = checksums[job].item()
            if sizes is not None:
                record["size"] = sizes[job].item()
        self.journal.note(record)


def rehearsal(work: Work, journal: Journal) -> list[int]:
    """The jobs that are left, in the order in which they start if the estimates come true."""
    done = resumed(work, journal).done
    return _dispatcher(work, journal.history, done, [])[0]._core.rehearse()


def _dispatcher(
    work: Work, history: History, done: NDArray[np.intp], running: Collection[int]
) -> tuple[Dispatcher, NDArray[np.float64]]:
    """Also returns the releases, from now. No sitting waits again for time that has passed."""
    jobs, plan = work.jobs, None
    length, release = jobs.length.astype(np.float64), jobs.release.astype(np.float64)
    now, latest = time.time(), release.max(initial=0)
    if work.dates is None:
        passed = min(max(now - history.began, 0), latest) if history.version else 0
        release = np.maximum(release - passed, 0)
    else:
        # The plan counts from the earliest date, and a job that has none may start at once.
        passed = min(now - np.nanmin(work.dates), latest)
        release = np.fmax(work.dates - now, 0)
    jobs = altered(jobs, ids=np.arange(len(jobs)), length=length, release=release)
    if work.plan is not None:
        plan = work.plan - passed
        if work.dates is not None:
            plan = np.where(np.isnan(work.dates), np.minimum(plan, work.plan), plan)
    extra = {"running": running} if running else {}
    return Dispatcher(jobs, plan=plan, completed=done.tolist(), **extra), release
