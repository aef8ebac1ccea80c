"""What is printed before and after a sitting, and its exit status."""

from __future__ import annotations

import sys
from contextlib import suppress
from dataclasses import asdict

import numpy as np

from .._errors import InputError
from .._execution.review import Review, review
from .._execution.runner import Ending, Runner
from .._execution.sitting import Sitting
from .._messages import counted
from .check import FAILED
from .run_view import RunView, counts, speed
from .run_words import from_now, listed, moved, seconds
from .terminal import aligned, say

# As in a shell, the exit status after a signal is this plus its number.
SIGNALLED = 128


def announce(sitting: Sitting, view: RunView) -> None:
    done, total = len(sitting.done_before), len(sitting.work.jobs)
    if done or sitting.cut_short:
        again = f", {len(sitting.cut_short):,} cut short" if sitting.cut_short else ""
        so_far = f"{done:,} of {counted(total, 'job')} done{again}"
        view.notice(f"Resuming from {sitting.journal.path}: {so_far}.")
    announce_adoption(sitting, view)
    for notice in sitting.capped.notices:
        view.notice(notice)
    release = np.delete(sitting.release, sitting.done_before)
    if len(later := release[release > 0]):
        first, last = from_now(later.min()), from_now(later.max())
        when = f"at {first}" if first == last else f"the first at {first}; the last at {last}"
        view.notice(f"Waiting for the release of {counted(len(later), 'job')}: {when}.")


def announce_adoption(sitting: Sitting, view: RunView) -> None:
    if sitting.adopted:
        view.notice(f"Adopted {counted(len(sitting.adopted), 'job')} under way.")


def conclude(runner: Runner, view: RunView) -> int:
    """Prints the summary, and returns the exit status.

    Scripts read standard output, so its lines stay as released. The figures go with the progress.
    """
    times = review(runner.sitting.work.jobs, runner.tally)
    if runner.error is not None:
        say(f"error: {runner.sitting.journal.cannot_write(runner.error)}", aside=True)
    if view.json:
        compared = asdict(times) if times else {"planned": None, "real": None, "slow_nodes": []}
        view.event("summary", ending=runner.ending, **counts(runner), **compared)
    else:
        with suppress(InputError):
            say(_headline(runner))
        say(*_figures(runner, times), aside=True)
        with suppress(InputError):
            say(*_rest(runner, view))
    if runner.stop.signals:
        return SIGNALLED + runner.stop.signals[0]
    return FAILED if runner.tally.done < runner.tally.total or runner.error else 0


def _headline(runner: Runner) -> str:
    tally = runner.tally
    before = f" ({tally.done_before:,} in earlier runs)" if tally.done_before else ""
    line = f"Done: {tally.done:,} of {counted(tally.total, 'job')}{before}"
    return f"{line}, in {seconds(runner.now())}."


def _figures(runner: Runner, times: Review | None) -> list[str]:
    tally, lines = runner.tally, []
    if tally.bytes_total:
        lines.append(f"Moved {moved(tally.bytes_done, tally.bytes_total, speed(runner))}.")
    if (due := runner.sitting.course.due) is not None and runner.now() > due:
        lines.append(f"Ended {seconds(runner.now() - due)} after --finish-by.")
    if times:
        lines += _comparison(times)
    return [*lines, ""] if lines and tally.done < tally.total else lines


def _comparison(times: Review) -> list[str]:
    planned, real = times.planned, times.real
    rows = [
        ["", "planned", "real"],
        ["mean completion time", seconds(planned.mean_finish), seconds(real.mean_finish)],
        ["all done after", seconds(planned.makespan), seconds(real.makespan)],
    ]
    lines = ["", *aligned(rows)]
    if times.slow_nodes:
        rows = [["slower than estimated", "jobs", "estimated", "real"]]
        rows += (
            [slow.node, f"{slow.jobs:,}", seconds(slow.estimated), seconds(slow.real)]
            for slow in times.slow_nodes
        )
        lines += ["", *aligned(rows)]
    return lines


def _rest(runner: Runner, view: RunView) -> list[str]:
    tally = runner.tally
    if tally.done == tally.total:
        return []
    lines = []
    if runner.ending is Ending.HALTED:
        lines.append("Halted by --halt-after.")
    lines.append(f"The same command runs the other {tally.total - tally.done:,}.")
    if tally.skipped:
        lines.append(f"{counted(len(tally.skipped), 'job')} skipped, after one that failed:")
        lines += listed(map(view.names.name, sorted(tally.skipped)), len(tally.skipped))
    is_watched = sys.stdout is not None and sys.stdout.isatty()
    return lines + view.failures.summary(tally.failed, is_brief=is_watched)
