"""Where a command hands its arguments to a shell, which would split a cell or run it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..._hazards import Hazard, Kind
from .cells import Cells
from .words import Placeholder, Word, literal, placeholders_in, program_in

# These take a script after -c, and then its parameters.
_SHELL = r"(?:[abdkz]|ba|da|mk|t?c|fi)?sh"
# These join all their arguments into a line for a shell, the first kind on another machine.
_REMOTE = r"ssh|autossh|rsh|pdsh|clush|pssh|parallel-ssh|dbclient"
_JOINER = rf"{_REMOTE}|parallel|watch|eval"
_INTERPRETER = r"python[\d.]*|perl|ruby|node|php|pwsh|psql|mysql|mariadb"
_CODE_OPTION = re.compile(r"-[a-zA-Z]*[ceE]|--(?:command|eval|execute)")
_RSYNC_PROTECTS = re.compile(r"-[a-zA-Z]*s[a-zA-Z]*|--(?:protect|secluded)-args")
_SECOND_SHELL = re.compile(rf"(?<![\w.-])(?:{_JOINER}|scp|xargs|su|{_SHELL} +-\w*c)(?![\w.-])")
_TOKEN = re.compile(r"""\\.|\$\(|\$\{?[0-9@*]|.""", re.S)
_SPECIAL = r"[[:ascii:]&&[^\w@%+=:,./-]]"
_EXPANDS = r"[ \t\n*?\[]"


@dataclass(frozen=True)
class _Exposure:
    """A placeholder whose cell is read as code if it matches `pattern`."""

    placeholder: Placeholder
    remedy: str
    pattern: str = _SPECIAL
    only_if_remote: Word | None = None


def is_remote(words: list[Word]) -> bool:
    """Whether the work is done on another machine, where it can outlive the command here."""
    pattern = re.compile(rf"(?<![\w.-])(?:{_REMOTE})(?![\w.:/-])")
    for word in words:
        if program_in(word) in ("rsync", "scp", "rclone"):
            return False
        if pattern.search(re.sub(r"(?:-e|--rsh)[ =]['\"]?ssh", "", literal(word))):
            return True
    return False


def shell_hazards(words: list[Word], cells: Cells) -> list[Hazard]:
    found = []
    for exposure in _exposures(words):
        column = exposure.placeholder.column
        faulty = cells[column].str.contains(exposure.pattern)
        if exposure.only_if_remote is not None:
            faulty &= cells.filled(exposure.only_if_remote).str.contains(r"^[^/]*:")
        complaint = f"which would not stay text; {exposure.remedy}"
        found += cells.hazard(Kind.SHELL_TEXT, faulty, column, complaint)
    return found


def _exposures(words: list[Word]) -> Iterator[_Exposure]:
    """Wrappers such as sudo, env and timeout pass their arguments on, so any word may begin."""
    for at, word in enumerate(words):
        program, rest = program_in(word), words[at + 1 :]
        if re.fullmatch(_JOINER, program):
            yield from _in_line([part for each in rest for part in [*each, " "]])
            return
        if program in ("rsync", "scp"):
            yield from _in_remote_paths(program, rest)
            return
        if re.fullmatch(_SHELL, program) and (script := _script_in(rest)) is not None:
            yield from _in_line(rest[script])
            yield from _in_parameters(rest[script], rest[script + 1 :])
            return
        if at and _is_code(words[:at], word):
            if any(re.fullmatch(_INTERPRETER, program_in(each)) for each in words[:at]):
                remedy = "pass it as an argument of its own, and not within the code"
                yield from (_Exposure(each, remedy) for each in placeholders_in(word))
            else:
                yield from _in_line(word)


def _is_code(before: list[Word], word: Word) -> bool:
    """As after the -c of su or flock. A bare cell is an option's value, as in `grep -e {name}`."""
    text = literal(word)
    if re.match(r"--(?:command|eval|execute)=", text):
        return True
    is_announced = _CODE_OPTION.fullmatch(literal(before[-1])) is not None
    return is_announced and re.search(r"[\s(]", text) is not None


def _script_in(arguments: list[Word]) -> int | None:
    """The position of a shell's first operand, if -c makes that a script."""
    texts, has_script = list(map(literal, arguments)), False
    for at, text in enumerate(texts):
        if text[:1] in ("-", "+"):
            has_script |= re.fullmatch(r"-[a-zA-Z]*c[a-zA-Z]*", text) is not None
        elif not (at and re.fullmatch(r"[-+][a-zA-Z]*[oO]", texts[at - 1])):
            return at if has_script else None
    return None


def _in_line(line: Word) -> Iterator[_Exposure]:
    text = literal(line)
    # Quoting holds for one shell, and in neither backquotes nor a here-document.
    second = re.search(rf"{_SECOND_SHELL.pattern}|`|<<", text)
    places = [(at, quote) for at, token, quote in _tokens(text) if "\0" in token]
    for placeholder, (at, quote) in zip(placeholders_in(line), places, strict=True):
        as_quoted = Placeholder(placeholder.column, is_quoted=True)
        if second is not None and second.start() < at:
            yield _Exposure(placeholder, "two shells would read it, so use a script file")
        elif not placeholder.is_quoted or quote or text[:at].endswith(("\\", "$")):
            yield _Exposure(placeholder, f"write {as_quoted}, with no quotes around it")
        if re.search(r"(?:^|\s)['\"]?$", text[:at]) and not re.search(r"\s--\s[^;&|]*$", text[:at]):
            yield _Exposure(placeholder, f"it looks like an option, so write ./{as_quoted}", "^-")


def _in_parameters(script: Word, parameters: list[Word]) -> Iterator[_Exposure]:
    text = literal(script)
    second = _SECOND_SHELL.search(text)
    for at, token, quote in _tokens(text):
        if not re.fullmatch(r"\$\{?[0-9@*]", token):
            continue
        which = token[-1]
        words = parameters[int(which) : int(which) + 1] if which.isdigit() else parameters[1:]
        is_passed_on = second is not None and second.start() < at
        is_split = not quote and not re.search(r"(?:^|[\s;])\w+=$", text[:at])
        for placeholder in (each for word in words for each in placeholders_in(word)):
            if is_passed_on and not placeholder.is_quoted:
                remedy = f"a second shell reads ${which}, so write {{{placeholder.column}:q}}"
                yield _Exposure(placeholder, remedy)
            elif is_split:
                yield _Exposure(placeholder, f'write "${which}" in the script', _EXPANDS)


def _in_remote_paths(program: str, arguments: list[Word]) -> Iterator[_Exposure]:
    """Before OpenSSH 9 and rsync 3.2.4, both gave a remote path to the other side's shell."""
    if program == "rsync" and any(_RSYNC_PROTECTS.fullmatch(literal(each)) for each in arguments):
        return
    for word in arguments:
        for placeholder in placeholders_in(word):
            yield _Exposure(placeholder, "use rsync with -s", only_if_remote=word)


def _tokens(script: str) -> Iterator[tuple[int, str, str]]:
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
