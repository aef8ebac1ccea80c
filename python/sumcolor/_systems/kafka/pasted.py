"""The JSON in a tool's output, which may have prose around it and be wrapped or indented."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from typing import Any

from ..._files.source import Source
from ..._messages import quoted

_OPENING = re.compile(r'\{\s*"')
# No terminal wraps a shorter line. After one, a break between two numbers is a missing comma.
_NARROWEST_TERMINAL = 40
_QUOTED_BEFORE_A_FAULT = 40


@dataclass(frozen=True)
class Document:
    heading: str
    """The text since the previous document, in lower case and without white space."""
    content: dict[str, Any]


def text_of(source: Source) -> str:
    """Web pages and chats put no-break spaces into what is copied from them."""
    return source.text.decode().replace("\xa0", " ")


def documents(source: Source, key: str) -> list[Document]:
    """The outermost JSON objects that have `key`."""
    text = text_of(source)
    try:
        found = _objects(source, text)
    except json.JSONDecodeError as as_given:
        try:
            found = _objects(source, _unwrapped(text))
        except json.JSONDecodeError as fault:
            line = as_given.lineno if _place(as_given) == _place(fault) else None
            raise source.error(_complaint(fault), line) from None
    return [document for document in found if key in document.content]


def is_whole(value: object, limit: int = 2**31) -> bool:
    """Whether this is a whole number of 0 or more that fits Kafka's type for it."""
    return type(value) is int and 0 <= value < limit


def _objects(source: Source, text: str) -> list[Document]:
    found, end, decoder = [], 0, json.JSONDecoder()
    while opening := _OPENING.search(text, end):
        heading = "".join(text[end : opening.start()].split()).lower()
        try:
            content, end = decoder.raw_decode(text, opening.start())
        except json.JSONDecodeError:
            raise
        except (RecursionError, ValueError):
            raise source.error("its JSON is nested too deeply, or has too long a number") from None
        found.append(Document(heading, content))
    return found


def _unwrapped(text: str) -> str:
    lines = map(str.strip, text.split("\n"))
    return "".join(line if len(line) >= _NARROWEST_TERMINAL else line + "\n" for line in lines)


def _place(fault: json.JSONDecodeError) -> int:
    return len("".join(fault.doc[: fault.pos].split()))


def _complaint(fault: json.JSONDecodeError) -> str:
    if "}" not in fault.doc[fault.pos :]:
        return "the JSON is cut short; save the tool's whole output"
    before = " ".join(fault.doc[max(fault.pos - _QUOTED_BEFORE_A_FAULT, 0) : fault.pos].split())
    return f"the JSON is broken after {quoted(before)}: {fault.msg.removesuffix(' at').lower()}"
