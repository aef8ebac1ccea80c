"""`sumcolor status`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument

from . import options
from .terminal import say, say_json


def status(
    journal: Annotated[
        str, Argument(metavar="JOURNAL", help="The journal of a run, such as moves.csv.journal.")
    ],
    json: options.Json = False,
) -> None:
    """Show how far a run has come, while it works or afterwards.

    It only reads the journal, and does not disturb the run.
    """
    from .._execution.journal.status import status_of
    from .._execution.report.status import status_lines
    from .._files.source import expanded

    found = status_of(expanded(journal))
    if json:
        say_json(vars(found))
    else:
        say(*status_lines(found))
