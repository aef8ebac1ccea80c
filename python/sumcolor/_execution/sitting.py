"""Getting ready for one sitting of a run: what is left to do, and what is under way."""

from __future__ import annotations

import os
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .backends.interface import Backend, Ended, Outcome
from .caps import capped
from .journal.history import Controls, History, Terms, Workers
from .journal.writing import Journal, timestamp
from .ledger import Accounts, placement
from .planning import RemainingPlan
from .resuming import resumed
from .windows import keep_windows, with_windows_in_force
from .work import Work


class Sitting:
    """Recovers from earlier sittings, plans the jobs that are left, and keeps the journal.

    The journal must be claimed. A migration's jobs come with what was set already, since its
    planner weighs that against the cluster's own limits.
    """

    def __init__(self, work: Work, backend: Backend, journal: Journal) -> None:
        history = journal.history
        self._resumption = resumed(work, journal)
        self._accounts = accounts = Accounts(work, journal, self._resumption.done)
        self._placed = set(accounts.begun) - accounts.amended
        """The jobs whose ends the journal has."""
        self.holding = accounts.holding
        work = replace(work, jobs=accounts.jobs)
        work, self.window_notices = with_windows_in_force(work, journal.kept)
        self._as_given, self._former_terms = work, history.terms
        if not work.is_all_pending:
            journal.restate(**work.options())
        controls = Controls() if work.is_all_pending else journal.controls
        self.capped = capped(work, history.terms, controls)
        self.work = work = replace(work, jobs=self.capped.jobs)
        self.backend, self.journal = backend, journal
        self.adopted = list(backend.recover(journal))
        self.done_before = np.setdiff1d(self._resumption.done, self.adopted, assume_unique=True)
        self.cut_short = sorted(history.under_way.keys() - set(map(work.id, self.adopted)))
        with accounts.explaining():
            self.remaining = RemainingPlan(
                work, history, self.done_before, self.adopted, self.holding
            )
        try:
            journal.begin()
            keep_windows(journal, work.windows)
            self._note_beginning(history)
            accounts.balance.keep(journal)
            journal.sync()
        except OSError as error:
            raise InputError(journal.cannot_write(error)) from None

    def take_limits(self) -> None:
        """Gives the jobs those that have been set since the sitting began."""
        jobs = capped(self._as_given, self._former_terms, self.journal.controls).jobs
        self.work = replace(self.work, jobs=jobs)

    def bytes_of(self, jobs: NDArray[np.intp] | slice) -> float | None:
        sizes = self.work.sizes
        return None if sizes is None else float(sizes[jobs].sum(dtype=np.float64))

    def _note_beginning(self, history: History) -> None:
        if not self.journal.is_recording:
            return
        from .processes import identity_of_this_process

        work = self.work
        # Closed before the sitting opens, so that whatever stays open is under way in this one.
        cut_short = self.cut_short if history.sittings else []
        # Once the changed job is done again, only this record shows that these are not.
        outdated = map(work.id, self._resumption.outdated.tolist())
        for id in [*cut_short, *outdated]:
            self.journal.note({"ended": id, "at": timestamp(), "outcome": Outcome.INTERRUPTED})
        self._note_terms(history)
        self.journal.note(
            {
                "sitting": timestamp(),
                "process": identity_of_this_process(),
                "group": os.getpgrp(),
                "jobs": len(work.jobs),
                "done": len(self.done_before),
                "bytes": self.bytes_of(slice(None)),
                "bytes_done": self.bytes_of(self.done_before),
                **({"earlier": work.earlier} if work.earlier.jobs else {}),
            }
        )
        for job in self.adopted:
            if work.id(job) not in history.under_way:
                self.note_start(job)

    def _note_terms(self, history: History) -> None:
        import msgspec

        work, former, checksums = self.work, history.terms, self._resumption.checksums
        terms = Terms(
            self._resumption.action,
            None if work.action is None else work.action.name,
            work.workers,
            work.digest(work.columns) if work.digest and work.ids is None else None,
            work.columns,
            work.after,
            self.capped.limits,
            self.capped.peaks,
            self._resumption.context,
        )
        if terms == former:
            return
        record: dict[str, object] = {"terms": msgspec.to_builtins(terms)}
        if former is not None and former.workers is None and work.workers is not None:
            # An older journal's checksums cover whole rows. On one line, a crash cannot part these.
            done = self._resumption.done
            rows = [None] * len(done) if checksums is None else checksums[done].tolist()
            record["done"] = dict(zip(work.id_column[done].to_list(), rows, strict=True))
        self.journal.note(record)

    def note_start(self, job: int) -> None:
        if not self.journal.is_recording:
            return
        ends = {}
        if self._accounts.records_ends and job not in self._placed:
            self._placed.add(job)
            ends = placement(self._as_given.jobs, job)
            ends |= {"amends": True} if job in self._accounts.amended else {}
        self._note_attempt("started", job, **ends)

    def note_handle(self, job: int, handle: str) -> None:
        self._note_attempt("submitted", job, handle=handle)

    def _note_attempt(self, kind: str, job: int, **more: object) -> None:
        has_log = self.work.workers in (Workers.COMMANDS, Workers.REMOTE_COMMANDS)
        log = {"log": job + 1} if has_log else {}
        self.journal.note({kind: self.work.id(job), "at": timestamp(), **log, **more})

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
