"""Taking apart the script of `sh -c`, and other lines for a shell."""

from __future__ import annotations

import re
from collections.abc import Iterator

from .words import Placeholder, Word, literal, program_in

# These take a script after -c, and then its parameters.
SHELL = r"(?:[abdkz]|ba|da|mk|t?c|fi)?sh"
_TOKEN = re.compile(r"""\\.|\$\(|\$\{?(?:[0-9@*]|[A-Za-z_]\w*)|&&|\|\||.""", re.S)
_PARAMETER = re.compile(r"\$(?:([0-9@*])|\{([0-9@*])\})")
_BETWEEN_WORDS = re.compile(r"(\d?>[>&]|[;&|\n]+|\d?>)|[ \t<]+")


def script_in(arguments: list[Word]) -> int | None:
    """The position of a shell's first operand, if -c makes that a script."""
    texts, has_script = list(map(literal, arguments)), False
    for at, text in enumerate(texts):
        if text[:1] in ("-", "+"):
            has_script |= re.fullmatch(r"-[a-zA-Z]*c[a-zA-Z]*", text) is not None
        elif not (at and re.fullmatch(r"[-+][a-zA-Z]*[oO]", texts[at - 1])):
            return at if has_script else None
    return None


def tokens(script: str) -> Iterator[tuple[int, str, str]]:
    """Each token's position and text, and the quote that it stands within, if any."""
    quotes, at = [""], 0
    while match := _TOKEN.match(script, at):
        # Within single quotes, neither a backslash nor a dollar means anything.
        token = script[at] if quotes[-1] == "'" else match[0]
        yield at, token, quotes[-1]
        at += len(token)
        if token in "'\"" and quotes[-1] in ("", token):
            quotes[-1] = "" if quotes[-1] else token
        elif token == "$(":
            quotes.append("")
        elif token == ")" and not quotes[-1] and len(quotes) > 1:
            quotes.pop()


def simple_commands(words: list[Word]) -> list[list[Word]]:
    """The commands that a command line runs, with a script's parameters in their places.

    A `>` is a word of its own. Quotes are dropped, so this serves only to find paths.
    """
    for at, word in enumerate(words):
        rest = words[at + 1 :]
        if re.fullmatch(SHELL, program_in(word)) and (script := script_in(rest)) is not None:
            parameters = rest[script + 1 :]
            own = [_with_parameters(each, parameters) for each in _split(rest[script])]
            return [*own, parameters]
    commands: list[list[Word]] = [[]]
    for word in words:
        first, *others = _split(word) if _is_line(literal(word)) else [[word]]
        commands[-1] += first
        commands += others
    return commands


def _is_line(text: str) -> bool:
    return text[:1] != "/" and re.search(r"\0.*\s.*\0|^\S*\w\s.*\0", text, re.S) is not None


def _split(line: Word) -> list[list[Word]]:
    commands: list[list[Word]] = [[[]]]
    for part in line:
        if isinstance(part, Placeholder):
            commands[-1][-1].append(part)
            continue
        first, *rest = _BETWEEN_WORDS.split(re.sub("['\"]", "", part))
        commands[-1][-1].append(first)
        for mark, text in zip(rest[::2], rest[1::2], strict=True):
            if mark and ">" in mark:
                commands[-1].append([mark])
            elif mark:
                commands.append([])
            commands[-1].append([text])
    return [[word for word in command if literal(word)] for command in commands]


def _with_parameters(command: list[Word], parameters: list[Word]) -> list[Word]:
    words: list[Word] = []
    for word in command:
        if literal(word) in ("$@", "${@}", "$*"):
            words += parameters[1:]
        else:
            words.append([each for part in word for each in _substituted(part, parameters)])
    return words


def _substituted(part: str | Placeholder, parameters: list[Word]) -> Word:
    if isinstance(part, Placeholder) or not (match := _PARAMETER.search(part)):
        return [part]
    which = match[1] or match[2]
    given = parameters[int(which) : int(which) + 1] if which.isdigit() else []
    after = _substituted(part[match.end() :], parameters)
    return [part[: match.start()], *(each for word in given for each in word), *after]
