"""The back end, which gives each batch a thread."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from queue import Empty, Queue

from ..._execution.backends.interface import Ended, Outcome, Report
from ..._execution.journal.writing import Journal
from ..._report.words import NAMED
from .batches import Batch
from .faults import Cancelled, Full, cause_of, shown
from .listing import Task
from .meter import Meter
from .roots import Root
from .space import Disk
from .transfer import Transfer
from .workspace import Workspace

VERIFIED = "verified "
"""Begins the names of the journal's records that list fingerprints."""


@dataclass(frozen=True)
class _Running:
    transfer: Transfer
    meter: Meter
    thread: threading.Thread
    size: int


class Copying:
    """A batch makes its own retries, so one that fails is refused for good.

    `is_more` is asked once all batches are done, and says why there must be another survey.
    """

    leaves_jobs_running = False

    def __init__(
        self,
        task: Task,
        batches: Sequence[Batch],
        workspaces: Mapping[Root, Workspace],
        disks: Sequence[Disk],
        throttle: Callable[[], float | None],
        is_more: Callable[[], str | None],
    ) -> None:
        self._task, self._batches, self._workspaces = task, batches, workspaces
        self._disks = {folder: disk for disk in disks for folder in disk.folders}
        self._throttle, self._is_more = throttle, is_more
        self._running: dict[int, _Running] = {}
        self._ends: Queue[tuple[int, BaseException | None]] = Queue()
        self._full: str | None = None
        self._notices: list[str] = []
        self._done = 0

    def recover(self, journal: Journal) -> Collection[int]:
        self._journal = journal
        return ()

    def submit(self, job: int) -> None:
        batch, meter = self._batches[job], Meter(partial(self._share_of_the_throttle, job))
        workspace, disk = self._workspaces[batch.target], self._disks[batch.target]
        transfer = Transfer(self._task, batch.entries, workspace, disk, meter)
        thread = threading.Thread(target=self._work, args=(job, transfer), daemon=True)
        self._running[job] = _Running(transfer, meter, thread, batch.size)
        thread.start()

    def _work(self, job: int, transfer: Transfer) -> None:
        try:
            transfer.run(self._batches[job].space)
        except BaseException as error:
            self._ends.put((job, error))
        else:
            self._ends.put((job, None))

    def _share_of_the_throttle(self, job: int) -> float | None:
        if (rate := self._throttle()) is None:
            return None
        own, every = self._batches[job], [self._batches[each] for each in list(self._running)]
        sending = sum(batch.source is own.source for batch in every)
        return rate / max(sending, sum(batch.target is own.target for batch in every), 1)

    def poll(self, seconds: float) -> Report:
        ended, replan = [], None
        with suppress(Empty):
            ended.append(self._end_of(*self._ends.get(seconds > 0, seconds)))
        if not self._running and ended:
            # A new plan must wait for the batches of this one, which cannot be handed over.
            replan = self._is_more() if self._done == len(self._batches) else self._full
        running, notices, self._notices = self._running.items(), self._notices, []
        return Report(
            ended,
            hold=None if replan else self._full,
            replan=replan,
            notices=notices,
            moved={job: max(each.size, 1) * each.meter.share() for job, each in running},
            causes={job: each.meter.doing for job, each in running},
        )

    def _end_of(self, job: int, error: BaseException | None) -> Ended:
        transfer, batch = self._running.pop(job).transfer, self._batches[job]
        if transfer.verified:
            # Without the record the copies are only compared again, and the runner tells of it.
            with suppress(OSError):
                self._journal.keep(VERIFIED + transfer.verified[0], transfer.verified)
        if isinstance(error, Cancelled):
            return Ended(job, Outcome.INTERRUPTED, "it was told to stop")
        if isinstance(error, Full):
            self._full = f"{batch.target.name} has less room than was planned"
            # The batch has removed what it wrote, so this disk takes less than it says.
            if (disk := self._disks[batch.target]).room() >= batch.space and error.was_writing:
                disk.most = batch.space // 2
            return Ended(job, Outcome.REFUSED, f"no room on {batch.target.name}: {error}")
        if error is not None:
            raise error
        if not (faults := sorted(transfer.faults.items())):
            self._done += 1
            return Ended(job, Outcome.DONE)
        if len(batch.entries) == 1:
            return Ended(job, Outcome.REFUSED, cause_of(faults[0][1]))
        lines = [f"{shown(name)}: {cause_of(fault)}" for name, fault in faults]
        self._notices += (f"Left {line}." for line in lines[NAMED:])
        return Ended(job, Outcome.REFUSED, f"{len(faults):,} left: {' | '.join(lines[:NAMED])}")

    def cancel(self, job: int) -> None:
        self._running[job].meter.cancelled.set()

    def close(self) -> None:
        """Ends the batches that still run, and waits for that."""
        for job in self._running:
            self.cancel(job)
        for each in self._running.values():
            each.thread.join()
