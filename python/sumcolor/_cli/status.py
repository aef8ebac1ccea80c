"""`sumcolor status`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Exit, Option

from .._errors import InputError
from .._execution.control import api
from . import FAILED, options
from .terminal import say, say_json

Journal = Annotated[
    str, Argument(metavar="JOURNAL", help="The journal of a run, such as moves.csv.journal.")
]


def status(
    journal: Journal,
    json: options.Json = False,
    prometheus: Annotated[
        bool, Option("--prometheus", help="Print metrics for the node exporter's text files.")
    ] = False,
    check: Annotated[
        bool,
        Option(
            "--check",
            help="Print only problems, and exit with 1 if a job has failed or stalled, or the run "
            "is stuck or dead.",
        ),
    ] = False,
) -> None:
    """Show how far a run has come, while it works or afterwards.

    It only reads the journal, and does not disturb the run.
    """
    if json and prometheus:
        raise InputError("--json and --prometheus are two formats; give one")
    found = api.status(journal)
    if json:
        say_json(vars(found))
    elif prometheus:
        say(*found.prometheus().splitlines())
    else:
        say(*found.problems() if check else str(found).split("\n"))
    if check and found.problems():
        raise Exit(FAILED)
