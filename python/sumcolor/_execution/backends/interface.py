"""What the runner asks of whatever does the jobs: commands, an executor or a cluster."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Protocol

from ..journal.writing import Journal


class Outcome(StrEnum):
    """How an attempt ended. The values are written to journals."""

    DONE = "done"
    FAILED = "failed"
    """Worth another try, if retries are left. The next four never are."""
    LOST = "lost"
    """Out of sight, so that it may still be running."""
    REFUSED = "refused"
    UNDONE = "undone"
    GONE = "gone"
    INTERRUPTED = "interrupted"
    """Cancelled because the run was told to stop. It counts as neither done nor failed."""
    SKIPPED = "skipped"
    """Was to follow a job that was given up. Only the runner says this."""


@dataclass(slots=True)
class Ended:
    job: int
    outcome: Outcome
    cause: str = ""
    """For people and for the journal, so it must hold no secret: "exit status 3"."""
    output: Sequence[str] = ()
    """The last lines that a failed job printed."""
    error: BaseException | None = None


@dataclass(slots=True)
class Report:
    ended: Sequence[Ended] = ()
    hold: str | None = None
    """Why nothing new may start, such as "the cluster is red". It lasts until the next report."""
    replan: str | None = None
    """Why the jobs are no longer the right ones. The sitting ends, and leaves its jobs running."""
    notices: Sequence[str] = ()
    moved: Mapping[int, float] = field(default_factory=dict)
    """The bytes that running jobs have moved so far. A job that is left out keeps its count.

    A job that has a count is stalled if that stops changing. Any other is, if it is far overdue.
    """
    causes: Mapping[int, str] = field(default_factory=dict)
    """What is known of why running jobs are slow, such as "it waits for a slot on osd.3".

    It is shown once a job counts as stalled. Like the next two, it lasts until the next report.
    """
    queued: Collection[int] = ()
    """The running jobs that wait their turn in a system which is at work. That is no stall."""
    stuck: Mapping[int, str] = field(default_factory=dict)
    """The running jobs that cannot end as things are, and why: "broker 3 is down".

    They count as stalled at once. Since they move nothing, they lend their slots to other jobs, and
    keep only their space. The run still waits for them, and so do the jobs that are to follow them.
    """


class Backend(Protocol):
    """Does jobs, which it knows by their positions in the `Work` of one sitting.

    A sitting is one call of `Runner.run` under a claimed journal. The runner calls `recover` once,
    and then `poll`, `submit` and `cancel` from one thread. It polls before the first submission,
    and keeps the limits, the retries and the journal's records of jobs. The caller sets the back
    end up and cleans up after it. For a cluster that looks like this::

        with StopRequests() as stop, Journal(path).claimed() as journal:
            while True:
                work, backend = look_at_the_cluster(journal.kept)
                runner = Runner(Sitting(work, backend, journal), observer, stop)
                runner.run()
                if runner.ending is not Ending.REPLAN:
                    break

    Records of its own, such as the old value of a setting or the list of moves, go through
    `journal.keep(name, value)`. That returns once the value is on the disk, so call it before the
    change that it guards. Later sittings find the value in `journal.kept`. Restore settings
    in a `finally` inside `StopRequests`, where no signal can cut that short.

    A method may raise `OSError` if it cannot write: nothing new starts after that. Any other
    exception ends the sitting at once, which is as safe as `kill -9`.
    """

    leaves_jobs_running: bool
    """Whether a run that must stop at once leaves its jobs under way, and cancels none."""

    def recover(self, journal: Journal) -> Collection[int]:
        """Returns the jobs that are under way already. They hold their slots until they end.

        `journal.history.under_way` has the ids that earlier sittings may have submitted, and never
        saw end. Of these, a job that is not returned is submitted again. One that has finished
        meanwhile can be returned, and reported by the first `poll`. Jobs that somebody else started
        may be returned too. Raise `InputError` if it is not safe to go on.
        """

    def submit(self, job: int) -> str | None:
        """Starts a job, whose intent is on the disk by now. A refusal is for `poll` to report.

        It may return a handle for `recover`, such as a process id, which a crash can lose.
        """

    def poll(self, seconds: float) -> Report:
        """Waits until there is news, but at most `seconds`. Reports each attempt's end once.

        It is called several times a second, also while nothing runs. A back end that must ask a
        server keeps its own pace, and in between just sleeps and repeats what lasts, such as its
        `hold`. A pause only means that nothing is submitted, for however long: polls go on.

        It may also report a job that is not running, which a cluster has done or lost by itself.
        That is final, and the jobs that were to follow it are skipped even if it is done.
        """

    def cancel(self, job: int) -> None:
        """Begins to end a running job. It keeps its slots until `poll` reports it.

        That report should be `INTERRUPTED`, or `DONE` if the job is sure to have finished.
        """
