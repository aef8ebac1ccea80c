"""Letting a command take a set of options as one argument, which typer cannot do."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Any, get_type_hints


def with_option_sets(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command an option for each field of an argument that is a dataclass."""
    own = _parameters(command)
    sets = {
        name: _parameters(each.annotation)
        for name, each in own.items()
        if isinstance(each.annotation, type) and is_dataclass(each.annotation)
    }
    every = [part for name, each in own.items() for part in sets.get(name, {name: each}).values()]

    @wraps(command)
    def with_options(**given: Any) -> None:
        for name, fields in sets.items():
            given[name] = own[name].annotation(**{field: given.pop(field) for field in fields})
        command(**given)

    vars(with_options)["__signature__"] = Signature(every)
    with_options.__annotations__ = {each.name: each.annotation for each in every}
    return with_options


def _parameters(of: Callable[..., object]) -> dict[str, Parameter]:
    hints = get_type_hints(of, include_extras=True)
    return {
        name: parameter.replace(annotation=hints[name], kind=Parameter.KEYWORD_ONLY)
        for name, parameter in signature(of).parameters.items()
    }
