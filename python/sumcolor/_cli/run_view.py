"""What `sumcolor run` shows while it works, and at its end."""

from __future__ import annotations

import math
import shlex
import signal
import sys
import time
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from .._execution.commands import Commands
from .._execution.logs import Logs
from .._execution.runner import Runner
from .._files.table import Table
from .._messages import counted, printable, quoted
from .terminal import duration, say

_SECONDS_BETWEEN_FRAMES = 0.2
# A forecast plays the rest of the run, so large runs get one less often.
_SHARE_FOR_FORECASTS = 0.02
_LONGEST_FORECAST = 3650 * 86400


class RunView:
    """Failures and progress go to standard error; progress only if that is a terminal."""

    def __init__(self, table: Table, commands: Commands, logs: Logs, done_before: int) -> None:
        self._table, self._commands, self._logs = table, commands, logs
        self._done_before = done_before
        self._bar: Progress | None = None
        self._next_frame = self._next_forecast = self._expected_end = 0.0

    def __enter__(self) -> Self:
        if sys.stderr is not None and sys.stderr.isatty():
            self._bar = Progress(
                BarColumn(bar_width=12),
                TextColumn("{task.description}"),
                console=Console(stderr=True, markup=False, highlight=False),
                auto_refresh=False,
                transient=True,
            )
            self._task = self._bar.add_task("", total=len(self._table))
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            # The terminal may be gone, and a run under nohup must go on without it.
            with suppress(OSError):
                self._bar.stop()

    def refresh(self, runner: Runner) -> float:
        if self._bar is None:
            return math.inf
        if runner.now() >= self._next_frame:
            self._next_frame = runner.now() + _SECONDS_BETWEEN_FRAMES
            done = self._done_before + runner.done
            text = (
                f"{done:,}/{len(self._table):,} done, {len(runner.children):,} running, "
                f"{len(runner.failed):,} failed; {self._outlook(runner)}"
            )
            with suppress(OSError):
                self._bar.update(self._task, completed=done, description=text, refresh=True)
        return self._next_frame - runner.now()

    def failure(self, job: int, status: int, is_final: bool) -> None:
        self.notice(
            f"{self._name(job)} failed with {_cause(status)}{'' if is_final else '; retrying'}:",
            f"  $ {shlex.join(self._commands.of(job))}",
            *(f"  {line}" for line in self._logs.tail(job)),
        )

    def notice(self, *lines: str) -> None:
        with suppress(OSError):
            if self._bar is None:
                say(*lines, aside=True)
            else:
                self._bar.console.print("\n".join(map(printable, lines)), soft_wrap=True)

    def summary(self, runner: Runner) -> list[str]:
        total, done = len(self._table), self._done_before + runner.done
        before = f" ({self._done_before:,} in earlier runs)" if self._done_before else ""
        took = duration(runner.now(), in_seconds=True)
        lines = [f"Done: {done:,} of {counted(total, 'job')}{before}, in {took}."]
        if done < total:
            lines.append(f"The same command runs the other {total - done:,}.")
        if runner.failed:
            lines.append(f"{counted(len(runner.failed), 'job')} failed:")
        for job, status in sorted(runner.failed.items()):
            log = self._logs.path(job)
            output = f"; output in {log}" if log.exists() else ""
            lines.append(f"  {self._name(job)}: {_cause(status)}{output}")
        return lines

    def _name(self, job: int) -> str:
        table = self._table
        if "id" in table:
            return f"{table.place(job)} (id {quoted(table['id'][job])})"
        if "source" in table:
            source, target = quoted(table["source"][job]), quoted(table["target"][job])
            return f"{table.place(job)} ({source} to {target})"
        return table.place(job)

    def _outlook(self, runner: Runner) -> str:
        if runner.children.signals or runner.error:
            return "stopping"
        if runner.now() >= self._next_forecast:
            began = time.perf_counter()
            self._expected_end = runner.now() + runner.seconds_left()
            pause = (time.perf_counter() - began) / _SHARE_FOR_FORECASTS
            self._next_forecast = runner.now() + pause
        left = max(0.0, self._expected_end - runner.now())
        if left > _LONGEST_FORECAST:
            return "ends in years"
        end = datetime.now() + timedelta(seconds=left)
        clock = f"{end:%H:%M}" if end.date() == datetime.now().date() else f"{end:%b %d %H:%M}"
        return f"ends {clock}, in {duration(math.ceil(left), in_seconds=True)}"


def _cause(status: int) -> str:
    if status > 0:
        return f"exit status {status}"
    return f"signal {-status} ({signal.strsignal(-status)})"
