"""Everything that the commands print passes through here."""

from __future__ import annotations

import json
import math
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import ROUND_FLOOR, Context

import humanize

from .._errors import InputError
from .._messages import printable
from .._solvers.running import ProgressCallback

_UNIT_IN_FULL = re.compile(r"\b(d|h|min|s)[a-z]+(?: and)?")


def say(*lines: str, aside: bool = False) -> None:
    """Prints lines of plain text, to standard error if `aside`. A closed pipe is no error."""
    stream = sys.stderr if aside else sys.stdout
    if stream is None:
        return
    text = "".join(printable(line) + "\n" for line in lines)
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError as error:
        if not aside and not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write standard output: {error.strerror}") from None


def say_json(figures: Mapping[str, object], aside: bool = False) -> None:
    """JSON has no infinity, which is the gap over a bound of 0."""
    finite = {name: None if value == math.inf else value for name, value in figures.items()}
    say(json.dumps(finite), aside=aside)


def number(value: float) -> str:
    if isinstance(value, int) or 1000 <= abs(value) < 1e18:
        return f"{round(value):,}"
    return f"{value:.4g}"


def number_at_least(value: float) -> str:
    """Rounds down, so that a proved bound stays true."""
    if isinstance(value, int) or 1000 <= value < 1e18:
        return number(math.floor(value))
    return number(float(Context(4, ROUND_FLOOR).create_decimal(str(value))))


def duration(value: float, in_seconds: bool) -> str:
    """A time in its two largest units, or as a bare number if its unit is unknown."""
    if not in_seconds or value >= 1e10:
        return number(value)
    if value < 59.95:
        return f"{value:.3g} s"
    smallest = "seconds" if value < 3600 else "minutes" if value < 86400 else "hours"
    words = humanize.precisedelta(round(value), smallest, ("months", "years"), format="%.0f")
    return _UNIT_IN_FULL.sub(r"\1", words)


def size(count: float) -> str:
    """A number of bytes, in powers of 1000."""
    return humanize.naturalsize(count, format="%.3g")


def speed(bytes_per_second: float) -> str:
    return f"{size(bytes_per_second)}/s"


def percent_at_most(share: float) -> str:
    """Rounds up, so that a proved limit stays true."""
    return f"{math.ceil(round(share * 1e4, 6)) / 100:,.2f}%" if share < 1e9 else "unknown"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table whose first column is flush left, and the others flush right."""
    from rich.cells import cell_len

    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    lines = []
    for first, *others in cells:
        padded = (cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        lines.append("   ".join([first + " " * (widths[0] - cell_len(first)), *padded]).rstrip())
    return lines


@contextmanager
def progress_line() -> Iterator[ProgressCallback | None]:
    """A line on standard error that follows a solver, on a terminal only."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console

    with Console(stderr=True, markup=False, highlight=False).status("Solving") as status:

        def show(seconds: float, cost: float, lower_bound: float) -> None:
            gap = f", gap {percent_at_most(cost / lower_bound - 1)}" if lower_bound else ""
            status.update(
                f"{seconds:.0f} s: cost {number(cost)}{gap}. Ctrl-C keeps the best so far"
            )

        yield show
