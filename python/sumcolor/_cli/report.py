"""`sumcolor report`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Option

from .terminal import say


def report(
    journal: Annotated[
        str, Argument(metavar="JOURNAL", help="The journal of a run, such as moves.csv.journal.")
    ],
    output: Annotated[str, Option("--output", "-o", metavar="FILE.html", help="Where to write.")],
) -> None:
    """Write a run's report, with planned beside real, while it works or afterwards.

    It is one HTML file that loads nothing from elsewhere. The journal is only read.
    """
    from .._execution.report.html import report as write

    write(journal, output)
    say(f"Wrote {output}.", aside=output == "-")
