"""Names that were probably meant to be the same: of two nodes, in a limit, or of an attribute."""

from __future__ import annotations

import os
import posixpath
import re
import unicodedata
from collections.abc import Callable, Collection, Hashable, Iterator
from functools import partial

from .._errors import InputError
from .._hazards import Hazard, Kind
from .._messages import quoted
from .columns import Column

# The host of host:/path, user@host:path/to, remote:bucket/path or scheme://host/path.
_HOST_OF_PATH = re.compile(r"(\w+://[^/]+).*|(?:[^/:@\s]+@)?([^/:\s]+):(?:[^/]*/.*)?", re.S)
# pandas writes the 7 of a column that has empty cells as 7.0.
_WHOLE_FLOAT = re.compile(r"\A(\d+)\.0\Z")
# A terminal's colors, and the marks without a width that copying from a web page brings along.
_UNSEEN = re.compile(r"\x1b\[[0-9;]*m|[\xad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_SPELL_ALIKE = "if they are one, spell them alike"
_LIKE_ROLES = {
    "length": "size bytes sizebytes filesize duration runtime processingtime seconds minutes hours",
    "release": "releasetime releasedate releaseat arrival arrivaltime notbefore",
    "weight": "",
}


def alike_nodes(names: Column) -> list[Hazard]:
    """Each of the distinct `names` has limits of its own, so two spellings get twice the limit."""
    if names.dtype != object:
        return []
    texts = names.tolist()
    if set(map(type, texts)) != {str}:
        texts = [text for text in map(_as_text, texts) if text is not None]
    keys = _spelling_keys(texts)
    found = list(_lookalikes(texts, keys))
    if ":" in "".join(keys):
        hosts = list(map(_host_of, texts))
        remedy = "for one limit on the host, put the path into a column of its own"
        found += [
            f"{one} and {other} are on one host, and count as two with a limit each; {remedy}"
            for one, other in _first_pair(texts, hosts)
        ]
    return [Hazard(Kind.ALIKE_NODES, message) for message in found[:1]]


def lookalikes(texts: list[str]) -> Iterator[str]:
    """A message about the first two names that differ only in their spelling, if there are any."""
    return _lookalikes(texts, _spelling_keys(texts))


def _lookalikes(texts: list[str], keys: list[str]) -> Iterator[str]:
    for one, other in _first_pair(texts, keys):
        difference = "only in how they are written"
        if one != other and one.casefold() == other.casefold():
            difference = "only in case"
        elif one != other and len({unicodedata.normalize("NFKC", n) for n in (one, other)}) == 1:
            difference = "in Unicode form"
        yield f"{one} and {other} differ {difference}, and count as two; {_SPELL_ALIKE}"


def _spelling_keys(texts: list[str]) -> list[str]:
    """Each step runs only if some name needs it, since there may be a million."""
    together = "\n".join(texts) + "\n"
    steps: list[tuple[bool, Callable[[str], str]]] = [
        ("\x1b" in together or not together.isascii(), partial(_UNSEEN.sub, "")),
        # macOS writes an accent apart from its letter, and other systems write both as one.
        (not together.isascii(), partial(unicodedata.normalize, "NFKC")),
        (together != together.casefold(), str.casefold),
        ("\\" in together, lambda text: text.replace("\\", "/")),
        (any(mark in together for mark in ("//", "./", "/.", "/\n", "\\")), posixpath.normpath),
        (".\n" in together or " " in together, lambda text: text.strip().rstrip(".") or text),
        (".0\n" in together, partial(_WHOLE_FLOAT.sub, r"\1")),
    ]
    for is_needed, step in steps:
        if is_needed:
            texts = list(map(step, texts))
    return texts


def _host_of(text: str) -> str:
    match = _HOST_OF_PATH.fullmatch(text.replace("\\", "/"))
    return (text if match is None else match[1] or match[2]).casefold()


def _first_pair(texts: list[str], keys: list[str]) -> Iterator[tuple[str, str]]:
    if len(set(keys)) == len(keys):
        return
    seen: dict[str, int] = {}
    for at, key in enumerate(keys):
        if (first := seen.setdefault(key, at)) != at:
            yield quoted(texts[first]), quoted(texts[at])
            return


def _as_text(name: Hashable) -> str | None:
    if isinstance(name, str | bytes | os.PathLike):
        return os.fsdecode(name)
    return str(name) if isinstance(name, int) else None


def misspelt(idle: Collection[Hashable], unlisted: Collection[Hashable]) -> tuple[object, ...]:
    """A name that no job uses and one that has no limit, if one is a slip for the other.

    A slip is another case, punctuation or type, leading zeros, a domain, one letter too few or too
    many, or two letters swapped. Another digit or letter is how nodes are told apart, as in `sda`
    and `sdb`.
    """
    for fewer, more, step in ((idle, unlisted, 1), (unlisted, idle, -1)):
        by_core = {_core(text): name for name in more if (text := _as_text(name))}
        by_core.pop("", None)
        for name in fewer:
            for slip in _slips(_as_text(name) or ""):
                if slip in by_core:
                    return (name, by_core[slip])[::step]
    return ()


def _core(text: str) -> str:
    """Marks between digits count, so that 10.0.1.11 is not 10.0.11.1."""
    text = _WHOLE_FLOAT.sub(r"\1", unicodedata.normalize("NFKC", text).casefold())
    return "".join(
        f"<{number.lstrip('0')}>" if number else letters
        for number, letters in re.findall(r"(\d+)|([^\W\d_]+)", text)
    )


def _slips(text: str) -> Iterator[str]:
    core = _core(text)
    yield core
    if host := re.fullmatch(r"([\w-]+)(?:\.[a-zA-Z][\w-]*)+", text):
        yield _core(host[1])
    for at, letter in enumerate(core):
        if letter.isalpha() and len(core) > 2:
            yield core[:at] + core[at + 1 :]
            if core[at + 1 : at + 2].isalpha():
                yield core[:at] + core[at + 1] + letter + core[at + 2 :]


def refuse_likely_attribute(role: str, attributes: Collection[Hashable], holder: str) -> None:
    """For a `role` that no `holder` has as an attribute, and that would get its default."""
    for name in sorted(each for each in attributes if isinstance(each, str)):
        if _core(name) in _LIKE_ROLES[role].split() or misspelt([name], [role]):
            raise InputError(
                f"no {holder} has the attribute {role!r}, but some have {name!r}; give "
                f"{role}={name!r} if that is meant, or {role}=None if not"
            )
