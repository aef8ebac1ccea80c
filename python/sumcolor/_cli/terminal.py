"""Everything that the commands print passes through here."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from .._errors import InputError
from .._messages import printable
from .._report.words import number, percent_at_most
from .._solvers.running import ProgressCallback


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
    say(json.dumps(figures), aside=aside)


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
