"""Reading the values of options that leave nothing to validate.

Typer validates through pydantic, which takes longer to load than a small plan takes in all. So it
gets only the values that are not plainly right, and with them every error.
"""

from __future__ import annotations

from collections.abc import Callable
from enum import StrEnum
from functools import partial
from typing import Any, get_type_hints

from typer.core import TyperCommand, TyperGroup

# Any number of so many digits fits into 64 bits.
_MOST_DIGITS = 18


class Command(TyperCommand):
    """An option of type `str` or `int` must leave any further checks to the command."""

    def get_params(self, ctx: Any) -> list[Any]:
        return _read_plainly(super().get_params(ctx), self.callback)


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _read_plainly(super().get_params(ctx), self.callback)


def _read_plainly(options: list[Any], function: Any) -> list[Any]:
    """The options are the arguments of `function`, and the flag for help."""
    if new := [option for option in options if "process_value" not in vars(option)]:
        # On newer Pythons, typer's wrapper lacks the function's annotations.
        kinds = get_type_hints(function.__wrapped__)
        for option in new:
            kind = kinds.get(option.name, bool)
            option.process_value = partial(_read, option, kind, option.process_value)
    return options


def _read(
    option: Any, kind: Any, validated: Callable[[Any, Any], Any], context: Any, given: object
) -> object:
    value = _plain_value(kind, given)
    if value is None and (given is not None or option.required):
        return validated(context, given)
    return value if option.callback is None else option.callback(context, option, value)


def _plain_value(kind: Any, given: object) -> object:
    if isinstance(given, bool):
        return given if kind is bool else None
    if not isinstance(given, str):
        return None
    if kind in (int, int | None):
        is_whole = given.isascii() and given.isdigit() and len(given) <= _MOST_DIGITS
        return int(given) if is_whole else None
    if isinstance(kind, type) and issubclass(kind, StrEnum):
        return kind(given) if given in list(kind) else None
    return given if kind in (str, str | None) else None
