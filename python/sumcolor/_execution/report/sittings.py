"""What is said before, during and after a sitting."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from ..._messages import counted, option
from ..._report.windows import too_long, too_long_in_words
from ..._report.words import aligned, clock, from_now, listed, moved, seconds
from ..runner import Ending, Runner
from ..sitting import Sitting
from .failures import Failures, JobNames
from .review import Review, review


def opening(sitting: Sitting) -> Iterator[str]:
    done, total = len(sitting.done_before), len(sitting.work.jobs)
    if done or sitting.cut_short:
        again = f", {len(sitting.cut_short):,} cut short" if sitting.cut_short else ""
        so_far = f"{done:,} of {counted(total, 'job')} done{again}"
        yield f"Resuming from {sitting.journal.path}: {so_far}."
    yield from adoption(sitting)
    yield from sitting.capped.notices
    yield from sitting.window_notices
    if (hours := sitting.remaining.hours) is not None:
        count = len(np.setdiff1d(too_long(sitting.work.jobs, hours), sitting.done_before))
        yield from [f"{too_long_in_words(count, hours)}."] if count else []
    release = np.delete(sitting.remaining.release, sitting.done_before)
    if len(later := release[release > 0]):
        first, last = from_now(later.min()), from_now(later.max())
        when = f"at {first}" if first == last else f"the first at {first}; the last at {last}"
        yield f"Waiting for the release of {counted(len(later), 'job')}: {when}."


def adoption(sitting: Sitting) -> Iterator[str]:
    if sitting.adopted:
        yield f"Adopted {counted(len(sitting.adopted), 'job')} under way."


def counts(runner: Runner) -> dict[str, object]:
    states, has_sizes = runner.states, runner.states.bytes_total is not None
    return {
        "jobs": states.total,
        "done": states.done,
        "failed": len(states.failed),
        "skipped": len(states.skipped),
        "stalled": len(runner.stalls),
        "bytes": states.bytes_total,
        "bytes_done": states.bytes_moved if has_sizes else None,
        "bytes_per_second": speed(runner) if has_sizes else None,
        "seconds": round(runner.now(), 3),
    }


def speed(runner: Runner) -> float:
    states = runner.states
    at_work = max(runner.now() - states.seconds_idle, 1e-9)
    return max(states.bytes_moved - states.bytes_before, 0.0) / at_work


def progress(runner: Runner) -> str:
    states = runner.states
    parts = [
        f"{states.done:,}/{states.total:,} done, {len(states.running):,} running, "
        f"{len(states.failed):,} failed"
    ]
    if runner.stalls:
        parts[0] += f", {len(runner.stalls):,} stalled"
    if states.bytes_total:
        parts.insert(0, moved(states.bytes_moved, states.bytes_total, speed(runner)))
    if runner.ending is not None:
        parts.append("stopping")
    elif runner.hold is not None:
        parts.append(f"held back: {runner.hold}")
    else:
        parts += [] if runner.next_window is None else [f"next window {clock(runner.next_window)}"]
        parts.append(f"ends {from_now(states.seconds_left(runner.now()))}")
    return "; ".join(parts)


def closing_figures(runner: Runner) -> dict[str, object]:
    times = review(runner.sitting.work.jobs, runner.states)
    compared = asdict(times) if times else {"planned": None, "real": None, "slow_nodes": []}
    return {"ending": runner.ending, **counts(runner), **compared}


def headline(runner: Runner) -> str:
    states = runner.states
    before = f" ({states.done_before:,} in earlier runs)" if states.done_before else ""
    line = f"Done: {states.done:,} of {counted(states.total, 'job')}{before}"
    return f"{line}, in {seconds(runner.now())}."


def figure_lines(runner: Runner) -> list[str]:
    states, lines = runner.states, []
    if states.bytes_total:
        lines.append(f"Moved {moved(states.bytes_done, states.bytes_total, speed(runner))}.")
    if (due := runner.sitting.remaining.due) is not None and runner.now() > due:
        lines.append(f"Ended {seconds(runner.now() - due)} after {option('finish_by')}.")
    if times := review(runner.sitting.work.jobs, states):
        lines += _comparison(times)
    return [*lines, ""] if lines and states.done < states.total else lines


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


def rest(runner: Runner, names: JobNames, failures: Failures, *, is_brief: bool) -> list[str]:
    states = runner.states
    if states.done == states.total:
        return []
    lines = []
    if runner.ending is Ending.HALTED:
        lines.append(f"Halted by {option('halt_after')}.")
    lines.append(f"The same command runs the other {states.total - states.done:,}.")
    skipped = {
        "after one that failed": states.skipped - states.without_room,
        "for lack of the room that a failed one was to make": states.without_room,
    }
    for why, jobs in skipped.items():
        if jobs:
            lines.append(f"{counted(len(jobs), 'job')} skipped, {why}:")
            lines += listed(map(names.name, sorted(jobs)), len(jobs))
    return lines + failures.summary(states.failed, is_brief=is_brief)
