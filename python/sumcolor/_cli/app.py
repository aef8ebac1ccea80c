"""The commands, and what becomes of their errors and warnings."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from .._core import __version__
from .._errors import InputError
from .._hazards import Refusal
from .._messages import FileWarning, spelling_options
from .._solvers.schedule import LateWarning
from . import BAD_INPUT
from .options import flag
from .plain_values import Command, Group
from .terminal import say

# The module and the function of each command, in the order of the help.
_COMMANDS = {
    "schedule": ("schedule", "schedule"),
    "color": ("color", "color"),
    "check": ("check", "check"),
    "run": ("run", "run"),
    "status": ("status", "status"),
    "report": ("report", "report"),
    "pause": ("control", "pause"),
    "resume": ("control", "resume"),
    "set": ("control", "set_limits"),
    "copy": ("copy", "copy"),
    "opensearch": ("opensearch", "opensearch"),
    "elasticsearch": ("opensearch", "opensearch"),
    "ceph": ("ceph", "ceph"),
    "kafka": ("kafka", "kafka"),
}


def _app_for(arguments: Sequence[str]) -> typer.Typer:
    """Loads only the command that is named. The help, and the hint for a wrong name, need all."""
    app = typer.Typer(
        cls=Group,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    for name in [name for name in arguments[:1] if name in _COMMANDS] or _COMMANDS:
        module, function = _COMMANDS[name]
        app.command(name, cls=Command)(getattr(import_module(f".{module}", __package__), function))
    return app


def _show_version(asked: bool) -> None:
    if asked:
        say(f"sumcolor {__version__}")
        raise typer.Exit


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
            _app_for(arguments)(list(arguments), prog_name="sumcolor")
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
