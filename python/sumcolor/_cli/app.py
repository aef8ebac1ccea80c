"""The commands, and what becomes of their errors and warnings."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from .._core import __version__
from .._errors import InputError
from .._hazards import Refusal
from .._messages import FileWarning, spelling_options
from .._solvers.schedule import LateWarning
from . import BAD_INPUT
from .ceph import ceph
from .check import check
from .color import color
from .control import pause, resume, set_limits
from .copy import copy
from .kafka import kafka
from .opensearch import opensearch
from .options import flag
from .report import report
from .run import run
from .schedule import schedule
from .status import status
from .terminal import say

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(schedule)
app.command()(color)
app.command()(check)
app.command()(run)
app.command()(status)
app.command()(report)
app.command()(pause)
app.command()(resume)
app.command("set")(set_limits)
app.command()(copy)
app.command()(opensearch)
app.command("elasticsearch")(opensearch)
app.command()(ceph)
app.command()(kafka)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"sumcolor {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", is_eager=True, callback=_show_version),
    ] = False,
) -> None:
    """Order conflicting jobs so that, on average, they finish as early as possible."""


def run_command(arguments: Sequence[str]) -> int:
    """Returns the exit status."""
    with spelling_options(flag), warnings.catch_warnings(action="default", category=FileWarning):
        warnings.simplefilter("default", LateWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}", aside=True)
        try:
            app(list(arguments), prog_name="sumcolor")
        except SystemExit as stop:
            return int(stop.code or 0)
        except Refusal as refusal:
            first, *others = refusal.lines()
            say(f"error: {first}", *others, aside=True)
            return BAD_INPUT
        except InputError as error:
            say(f"error: {error}", aside=True)
            return BAD_INPUT
        except MemoryError:
            say("error: out of memory; split the input, or use a larger machine", aside=True)
            return BAD_INPUT
    return 0
