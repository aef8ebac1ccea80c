"""What `schedule` and `color` do around a solver."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

import typer

from .._errors import InputError, Interrupted
from .._problems.columns import Column
from .._results import Coloring, Schedule
from .._solvers.running import ProgressCallback
from . import INTERRUPTED
from .terminal import number, number_at_least, percent_at_most, progress_line, say

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._files.table import Table

_Answer = TypeVar("_Answer", Schedule, Coloring)


@dataclass(frozen=True)
class Solved(Generic[_Answer]):
    result: _Answer
    seconds: float
    interrupted: bool

    def figures(self) -> dict[str, object]:
        """What the JSON of every result has."""
        fields = ("cost", "lower_bound", "gap", "guarantee", "method")
        figures = {name: getattr(self.result, name) for name in fields}
        return {**figures, "seconds": round(self.seconds, 3), "interrupted": self.interrupted}

    def proof(self) -> str:
        if self.result.gap == 0:
            cost = number(self.result.cost)
            return f"Gap 0%: no answer costs less than {cost}, so this one is optimal."
        bound = number_at_least(self.result.lower_bound)
        return f"Gap {percent_at_most(self.result.gap)}: no answer costs less than {bound}."

    def exit(self) -> None:
        if self.interrupted:
            raise typer.Exit(INTERRUPTED)


def solve_in_view(solver: Callable[[ProgressCallback | None], _Answer]) -> Solved[_Answer]:
    """Shows the solver's progress. After Ctrl-C, the best answer so far stands."""
    began = time.perf_counter()
    try:
        with progress_line() as progress:
            return Solved(solver(progress), time.perf_counter() - began, False)
    except Interrupted as stop:
        if stop.result is None:
            say("Interrupted before there was an answer; nothing was written.", aside=True)
            raise typer.Exit(INTERRUPTED) from None
        say("Interrupted; this is the best answer so far.", aside=True)
        return Solved(stop.result, time.perf_counter() - began, True)


class Outputs:
    """The table and the picture that were asked for. Both paths are tried before any work."""

    def __init__(self, table: str | None, picture: str | None, *inputs: str | None) -> None:
        from .._files.formats.writing import TableWriter
        from .._plots import PictureWriter

        read = [name for name in inputs if name is not None]
        if table and picture and os.path.realpath(table) == os.path.realpath(picture):
            raise InputError(f"-o and --plot are both {table}; give each its own name")
        self._table = None if table is None else TableWriter(table, read)
        self._picture = None if picture is None else PictureWriter(picture, read)
        self._names = [name for name in (table, picture) if name not in (None, "-")]
        self.takes_stdout = table in ("-", "/dev/stdout")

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

    def receipt(self) -> list[str]:
        if self._table is None:
            hint = ["Add -o FILE to save the answer."]
            return ["", *(f"Wrote {name}." for name in self._names), *hint]
        return ["", f"Wrote {' and '.join(map(str, self._names))}."] if self._names else []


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
