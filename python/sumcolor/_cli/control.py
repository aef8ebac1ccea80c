"""`sumcolor pause`, `resume` and `set`."""

from __future__ import annotations

from typing import Annotated

from typer import Option

from .._execution.control import api
from .status import Journal
from .terminal import say


def pause(journal: Journal) -> None:
    """Have a run start nothing new. Its running jobs go on.

    The pause lasts until sumcolor resume, also if the run is killed and started again.
    """
    _say(journal, "Paused. Running jobs go on, and nothing new starts.", api.pause(journal))


def resume(journal: Journal) -> None:
    """Have a paused run go on."""
    _say(journal, "Going on.", api.resume(journal))


def set_limits(
    journal: Journal,
    slots: Annotated[
        int | None, Option("--slots", metavar="N", help="How many jobs a node serves at once.")
    ] = None,
    max_parallel: Annotated[
        int | None, Option("--max-parallel", metavar="N", help="How many jobs run at once in all.")
    ] = None,
    throttle: Annotated[
        str | None,
        Option("--throttle", metavar="RATE", help="The system's own throttle, such as 50MB/s."),
    ] = None,
) -> None:
    """Change the limits of a run while it works.

    No running job is ended. The run puts a cluster's throttle back at its end.
    """
    is_taken = api.set_limits(journal, slots=slots, max_parallel=max_parallel, throttle=throttle)
    _say(journal, "Set. The rest is planned again.", is_taken)


def _say(journal: str, taken: str, is_taken: bool) -> None:
    if is_taken:
        say(taken)
    elif api.status(journal).state in ("running", "unknown"):
        say("The run has not answered yet. It takes the request before it starts another job.")
    else:
        say("No run is at work. The request holds when its command is given again.")
