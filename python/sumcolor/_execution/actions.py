"""Telling one action from another, also in a later process."""

from __future__ import annotations

import dis
import json
import shutil
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from functools import partial
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType

from .._secrets import digest

_LIBRARIES = ("<frozen", *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")))
_STORES = {"STORE_ATTR", "STORE_DEREF", "STORE_GLOBAL"}
# Numbers are left out, since they are often clocks and counters that differ in every run.
_SETTINGS = (str, bytes, bool, PurePath, Enum)


@dataclass(frozen=True)
class Action:
    """What is done for each job: a command or a function."""

    name: str
    """For messages, so it holds no secret."""
    description: str
    """Differs between actions. It may hold secrets, so only its digest is stored."""

    @classmethod
    def of_command(cls, name: str, arguments: Sequence[str]) -> Action:
        return cls(name, json.dumps(list(arguments)))

    @classmethod
    def of_function(cls, function: object) -> Action:
        """A function is its code, and the functions and settings that the code refers to."""
        inner = function.func if isinstance(function, partial) else function
        return cls(_name(inner), repr(list(_described(function, set()))))

    def digest(self, like: str | None = None) -> str:
        """It equals `like` if that is a digest of this action."""
        return digest(self.description, like)


def _name(function: object) -> str:
    return str(getattr(function, "__qualname__", type(function).__qualname__))


def _described(function: object, seen: set[int]) -> Iterator[object]:
    if isinstance(function, partial):
        yield from _described(function.func, seen)
        for name, value in [*enumerate(function.args), *sorted(function.keywords.items())]:
            yield name, value if isinstance(value, int | float) else _value(value, [], seen)
    elif isinstance(function, MethodType):
        yield from _of_code(function.__func__, [function.__self__], seen)
    elif isinstance(function, FunctionType):
        yield from _of_code(function, [], seen)
    else:
        yield _name(function)
        yield from _of_code(type(function).__call__, [function], seen)


def _of_code(function: object, owners: list[object], seen: set[int]) -> Iterator[object]:
    if not isinstance(function, FunctionType) or id(function) in seen:
        return
    seen.add(id(function))
    codes = list(_nested(function.__code__))
    # What the function itself assigns to is its state, and no setting.
    state = {op.argval for code in codes for op in dis.Bytecode(code) if op.opname in _STORES}
    names = [name for code in codes for name in code.co_names if name not in state]
    yield function.__qualname__, list(map(_name, owners))
    for code in codes:
        yield code.co_code, code.co_names, list(map(_constant, code.co_consts))
    bound = [*owners, *(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
    for name, cell in zip(codes[0].co_freevars, function.__closure__ or (), strict=True):
        # A cell is empty until its variable is first assigned.
        with suppress(ValueError):
            bound += [] if name in state else [cell.cell_contents]
    yield [_value(value, names, seen) for value in bound]
    for name in names:
        value = function.__globals__.get(name)
        yield _value(value, names, seen if _is_own(value) else None)
        for owner in bound:
            if _is_own(method := getattr(type(owner), name, None)):
                yield from _of_code(method, [owner], seen)


def _is_own(value: object) -> bool:
    """A library's code does not count, or an upgrade would make an action another."""
    while isinstance(value, partial | MethodType):
        value = value.func if isinstance(value, partial) else value.__func__
    return isinstance(value, FunctionType) and not value.__code__.co_filename.startswith(_LIBRARIES)


def _is_command(value: object) -> bool:
    """Other lists are data, or gather results, and so change while the action stays the same."""
    if not isinstance(value, list) or not value or not isinstance(value[0], str):
        return False
    return "\0" not in value[0] and shutil.which(value[0]) is not None


def returns_status(function: object) -> bool:
    """Whether a number that it returns is likely an exit status, as that of `os.system` is."""
    inner = function.func if isinstance(function, partial) else function
    names = getattr(getattr(inner, "__code__", None), "co_names", ())
    return not {"call", "system"}.isdisjoint([*names, _name(inner)])


def _value(value: object, attributes: list[str], seen: set[int] | None) -> object:
    """Without `seen`, a function counts only by its name."""
    if isinstance(value, _SETTINGS):
        return value
    if isinstance(value, tuple | list) and (isinstance(value, tuple) or _is_command(value)):
        return [_value(each, [], seen) for each in value]
    own = getattr(value, "__dict__", {})
    read = [_value(own[name], [], None) for name in attributes if name in own]
    if not callable(value):
        return list(filter(None, read)) or None
    if seen is None or isinstance(value, type) or id(value) in seen:
        return _name(value), read
    is_plain = isinstance(value, FunctionType | MethodType | partial)
    return list(_described(value, seen)) if is_plain else (_name(value), read)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _constant(value: object) -> object:
    """The order of a set differs between processes, and code shows its address."""
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    return None if isinstance(value, CodeType) else value
