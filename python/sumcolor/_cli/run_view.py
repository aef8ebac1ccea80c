"""What a run shows while it works."""

from __future__ import annotations

import sys
from contextlib import suppress
from itertools import islice
from typing import Self

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.text import Text

from .._errors import InputError
from .._execution.backends.interface import Ended, Outcome
from .._execution.journal.writing import timestamp
from .._execution.report.failures import Failures, JobNames
from .._execution.report.sittings import (
    closing_figures,
    counts,
    figure_lines,
    headline,
    progress,
    rest,
)
from .._execution.runner import Observer, Runner
from .._execution.stalls import Stall
from .._execution.work import Work
from .._messages import counted, printable
from .._report.words import listed, seconds
from . import FAILED, SIGNALLED
from .terminal import say, say_json

_SECONDS_BETWEEN_FRAMES = 0.2
# Without a terminal, lines come less often as the run goes on, so a log of days stays short.
_SECONDS_BETWEEN_LINES = (5.0, 600.0)
_SECONDS_BETWEEN_EVENTS = (1.0, 60.0)
_JOBS_SHOWN = 5


class RunView(Observer):
    """Progress and failures go to standard error. With `json`, events go to standard output.

    No failure to print stops a run: under nohup, the terminal may be long gone.
    """

    def __init__(self, work: Work, names: JobNames, json: bool) -> None:
        self.names, self.failures, self.json = names, Failures(names), json
        self._work = work
        self._live: Live | None = None
        self._next_frame, self._next_line, self._next_event = 0.0, _SECONDS_BETWEEN_LINES[0], 0.0

    def __enter__(self) -> Self:
        if sys.stderr is not None and sys.stderr.isatty():
            console = Console(stderr=True, markup=False, highlight=False)
            redirect = sys.stdout is not None and sys.stdout.isatty()
            self._live = Live(
                console=console, auto_refresh=False, transient=True, redirect_stdout=redirect
            )
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live is not None:
            with suppress(OSError):
                self._live.stop()

    def tick(self, runner: Runner) -> None:
        now = runner.now()
        if self.json and now >= self._next_event:
            self._next_event = _next(now, *_SECONDS_BETWEEN_EVENTS)
            running = list(map(self._work.id, runner.states.running))
            left = round(runner.states.seconds_left(now), 3)
            self.event("progress", **counts(runner), running=running, seconds_left=left)
        if self._live is not None and now >= self._next_frame:
            self._next_frame = now + _SECONDS_BETWEEN_FRAMES
            with suppress(OSError):
                self._live.update(self._frame(runner), refresh=True)
        elif self._live is None and now >= self._next_line:
            self._next_line = _next(now, *_SECONDS_BETWEEN_LINES)
            longest = "".join(f"; longest: {line}" for line in self._running(runner, 1))
            self.show(f"{seconds(round(now))}: {progress(runner)}{longest}")

    def started(self, job: int) -> None:
        if self.json:
            self.event("started", id=self._work.id(job))

    def ended(self, ended: Ended, pause: float | None) -> None:
        if self.json:
            why = {} if ended.outcome is Outcome.DONE else {"cause": ended.cause, "retry_in": pause}
            self.event("ended", id=self._work.id(ended.job), outcome=ended.outcome, **why)
        if ended.outcome not in (Outcome.DONE, Outcome.INTERRUPTED):
            self.show(*self.failures.news(ended, pause))

    def skipped(self, jobs: list[int], cause: int) -> None:
        self.event("skipped", ids=list(map(self._work.id, jobs)), after=self._work.id(cause))
        self.show(f"Skipping {counted(len(jobs), 'job')} after {self.names.name(cause)}.")

    def notice(self, text: str) -> None:
        self.event("notice", text=text)
        self.show(text)

    def stalled(self, stalls: list[Stall]) -> None:
        for stall in stalls:
            self.event("stalled", id=stall.id, cause=stall.cause)
        lines = (f"{self.names.name(stall.job)}: {stall.cause}" for stall in stalls)
        self.show(f"{counted(len(stalls), 'job')} stalled:", *listed(lines, len(stalls)))

    def late(self, by: float) -> None:
        self.notice(f"Running late: expected to end {seconds(by)} after --finish-by.")

    def event(self, name: str, **fields: object) -> None:
        if self.json:
            with suppress(InputError):
                say_json({"event": name, "time": timestamp(), **fields})

    def show(self, *lines: str) -> None:
        with suppress(OSError):
            if self._live is None:
                say(*lines, aside=True)
            elif lines:
                self._live.console.print("\n".join(map(printable, lines)), soft_wrap=True)

    def conclude(self, runner: Runner) -> int:
        """Prints the summary, and returns the exit status.

        Scripts read standard output, so the figures go with the progress.
        """
        if runner.error is not None:
            say(f"error: {runner.sitting.journal.cannot_write(runner.error)}", aside=True)
        if self.json:
            self.event("summary", **closing_figures(runner))
        else:
            is_watched = sys.stdout is not None and sys.stdout.isatty()
            with suppress(InputError):
                say(headline(runner))
            say(*figure_lines(runner), aside=True)
            with suppress(InputError):
                say(*rest(runner, self.names, self.failures, is_brief=is_watched))
        if runner.stop.signals:
            return SIGNALLED + runner.stop.signals[0]
        return FAILED if runner.states.done < runner.states.total or runner.error else 0

    def _frame(self, runner: Runner) -> Group:
        states = runner.states
        done, total = (states.bytes_moved, states.bytes_total) if states.bytes_total else (0, 0)
        bar = ProgressBar(total or states.total or 1, done if total else states.done, width=40)
        jobs = (f"  {line}" for line in self._running(runner, _JOBS_SHOWN))
        cut = (Text(printable(line), no_wrap=True, overflow="ellipsis") for line in jobs)
        return Group(Text(printable(progress(runner))), *cut, bar)

    def _running(self, runner: Runner, most: int) -> list[str]:
        """The jobs that have run longest."""
        first = islice(runner.states.running.items(), most)
        now = runner.now()
        return [f"{self.names.name(job)} for {seconds(round(now - at))}" for job, at in first]


def _next(now: float, shortest: float, longest: float) -> float:
    return now + min(max(now / 10, shortest), longest)
