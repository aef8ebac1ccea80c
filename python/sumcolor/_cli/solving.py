"""What `schedule` and `color` do around a solver."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, TypeVar, cast

import typer

from .._errors import InputError, Interrupted
from .._problems.columns import Column
from .._problems.jobs import Jobs
from .._problems.open_hours import OpenHours
from .._report.summary import Summary, paragraphs
from .._results.result import Result
from .._results.schedules import Schedule, in_file_order, untimed_call
from .._solvers.running import ProgressCallback
from . import INTERRUPTED
from .terminal import progress_line, say, say_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._files.table import Table

_Answer = TypeVar("_Answer", bound=Result)


def solve_in_view(solver: Callable[[ProgressCallback | None], _Answer]) -> _Answer:
    """Shows the solver's progress. After Ctrl-C, the best answer so far stands."""
    try:
        with progress_line() as progress:
            return solver(progress)
    except Interrupted as stop:
        if stop.result is None:
            say("Interrupted before there was an answer; nothing was written.", aside=True)
            raise typer.Exit(INTERRUPTED) from None
        say("Interrupted; this is the best answer so far.", aside=True)
        return cast(_Answer, stop.result)


@contextmanager
def file_order_meanwhile(
    jobs: Jobs, threads: int | None, hours: OpenHours | None, at_once: bool
) -> Iterator[Callable[[], Future[Schedule]]]:
    """Yields a function that starts playing file order on a thread, unless that has begun."""
    run = untimed_call(threads)
    with ThreadPoolExecutor(1) as thread:
        playing = cache(lambda: thread.submit(in_file_order, jobs, run, hours))
        try:
            if at_once:
                playing()
            yield playing
        finally:
            run.interrupt()


def exit_if_interrupted(answer: Result) -> None:
    if answer._effort.interrupted:
        raise typer.Exit(INTERRUPTED)


class Outputs:
    """The table, the picture and the report that were asked for. Each path is tried at once."""

    def __init__(
        self, table: str | None, picture: str | None, *inputs: str | None, report: str | None = None
    ) -> None:
        from .._files.formats.writing import TableWriter
        from .._report.html import ReportWriter
        from .._report.pictures import PictureWriter

        read = [name for name in inputs if name is not None]
        if table and picture and os.path.realpath(table) == os.path.realpath(picture):
            raise InputError(f"-o and --plot are both {table}; give each its own name")
        self._table = None if table is None else TableWriter(table, read)
        self._picture = None if picture is None else PictureWriter(picture, read)
        self._report = None if report is None else ReportWriter(report, read)
        self._names = [name for name in (table, picture, report) if name not in (None, "-")]
        self._takes_stdout = table in ("-", "/dev/stdout")

    def prepare(self, rows: Table, added: Sequence[str]) -> None:
        if self._table is not None:
            self._table.prepare(rows, added)

    def write(self, added: Mapping[str, Column]) -> None:
        if self._table is not None:
            with _finishing_despite_ctrl_c():
                self._table.write(added)

    def draw(self, figure: Callable[[], Figure]) -> None:
        if self._picture is not None:
            self._picture.write(figure())

    def written(self) -> list[str]:
        return [f"Wrote {' and '.join(map(str, self._names))}."] if self._names else []

    def receipt(self) -> list[str]:
        return self.written() + ["Add -o FILE to save the answer."] * (self._table is None)

    def show(self, summary: Summary, json: bool, last: Sequence[str]) -> None:
        """Writes the report, and prints the summary, as text also the `last` lines."""
        if self._report is not None:
            summary._write(self._report)
        if json:
            say(*summary._notes, aside=True)
            say_json(summary.to_dict(), aside=self._takes_stdout)
        else:
            say(*paragraphs(summary._text(), last), aside=self._takes_stdout)


@contextmanager
def _finishing_despite_ctrl_c() -> Iterator[None]:
    """An answer may have taken hours, so one Ctrl-C waits until it is saved. A second does not."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed: list[int] = []

    def note(signal_number: int, _: object) -> None:
        if pressed:
            raise KeyboardInterrupt
        pressed.append(signal_number)

    previous = signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if pressed:
        raise KeyboardInterrupt
