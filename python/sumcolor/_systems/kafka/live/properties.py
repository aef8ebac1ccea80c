"""The file that Kafka's tools take as `--command-config`. No error from here holds a secret."""

from __future__ import annotations

import json
import re
from collections.abc import Collection

import javaproperties

from ...._errors import InputError
from ...._files.source import Source

# A line that was broken by mistake may put a secret anywhere, so only such text is repeated.
_SETTING = re.compile(r"[a-z][a-z.]{0,80}")
_KEYWORD = re.compile(r"[A-Za-z][A-Za-z0-9_.-]{0,15}")


class Properties:
    """Knows which settings have been read, so that none that matters is passed over in silence."""

    def __init__(self, source: Source | None = None) -> None:
        self.file = "" if source is None else source.name
        self._values = {} if source is None else _parsed(source)
        self._read: set[str] = set()

    def get(self, name: str, default: str | None = None) -> str | None:
        self._read.add(name)
        return self._values.get(name, default)

    def one_of(self, name: str, choices: Collection[str], default: str) -> str:
        value = self.get(name) or default
        for choice in choices:
            if choice.upper() == value.upper():
                return choice
        shown = f"is {value}, which" if _KEYWORD.fullmatch(value) else "has a value that"
        given = shown if self.get(name) else f"is not set, and its default {default}"
        raise self.error(name, f"{given} cannot be honoured; give one of {', '.join(choices)}")

    def refuse_unread(self, *prefixes: str, but: tuple[str, ...] = ()) -> None:
        for name, value in self._values.items():
            is_unread = name.startswith(prefixes) and name not in self._read
            if is_unread and value and not name.startswith(but):
                known = _SETTING.match(name)
                raise self.error(known[0] if known else name, "cannot be honoured; remove it")

    def error(self, name: str, complaint: str) -> InputError:
        return InputError(f"{self.file}: {name} {complaint}")


def _parsed(source: Source) -> dict[str, str]:
    """Java reads such a file as Latin-1. One that is marked as Unicode can mean only that."""
    is_marked = json.detect_encoding(source.data) != "utf-8"
    try:
        values = javaproperties.loads(source.text.decode() if is_marked else source.data)
    except javaproperties.InvalidUEscapeError:
        raise source.error(r"it has a \u without four hex digits; write \\ for a \ ") from None
    return {name: value.strip() for name, value in values.items()}
