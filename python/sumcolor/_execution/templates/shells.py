"""Where a command hands its arguments to a shell, which would split a cell or run it."""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass

from ..._hazards import Hazard, Kind
from .cells import Cells
from .programs import PLAIN, program_of
from .scripts import SHELL, script_in, tokens
from .words import Placeholder, Word, literal, placeholders_in, program_in

# These join all their arguments into a line for a shell, the first kind on another machine.
_REMOTE = r"ssh|autossh|rsh|pdsh|clush|pssh|parallel-ssh|dbclient"
_JOINER = rf"{_REMOTE}|parallel|watch|eval"
INTERPRETER = r"python[\d.]*|perl|ruby|node|php|pwsh|psql|mysql|mariadb"
_CODE_OPTION = re.compile(r"-[a-zA-Z]*[ceE]|--(?:command|eval|execute)")
_RSYNC_PROTECTS = re.compile(r"-[a-zA-Z]*s[a-zA-Z]*|--(?:protect|secluded)-args")
_SECOND_SHELL = re.compile(rf"(?<![\w.-])(?:{_JOINER}|scp|xargs|su|{SHELL} +-\w*c)(?![\w.-])")
_ELSEWHERE = re.compile(
    rf"(?<![\w.-])(?:{_REMOTE}|(?:docker|podman|kubectl|oc) (?:\S+ )*?exec)(?![\w.:/-])"
)
_ENDS = (";", "&&", "||", "\n")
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
    """Whether the work is done elsewhere, where it can outlive the command here."""
    if program_of(words) in {*PLAIN, "rsync", "scp", "rclone"}:
        return False
    line = re.sub(r"(?:-\w*e|--rsh|RSH)[ =]['\"]?ssh", "", " ".join(map(literal, words)))
    return _ELSEWHERE.search(line) is not None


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
    if program_of(words) in PLAIN:
        quoted = (each for word in words for each in placeholders_in(word) if each.is_quoted)
        yield from (_Exposure(each, "no shell reads the quotes, so drop :q") for each in quoted)
        return
    is_copier = False
    for at, word in enumerate(words):
        program, rest = "" if is_copier else program_in(word), words[at + 1 :]
        if re.fullmatch(_JOINER, program):
            yield from _in_line([part for each in rest for part in [*each, " "]])
            return
        if re.fullmatch(SHELL, program) and (script := script_in(rest)) is not None:
            yield from _in_line(rest[script])
            yield from _in_parameters(rest[script], rest[script + 1 :])
            yield from _in_variables(rest[script], rest[script + 1 :], words[:at])
            return
        if program in ("rsync", "scp"):
            is_copier = True
            yield from _in_remote_paths(program, rest)
        elif at and _is_code(words[:at], word):
            if any(re.fullmatch(INTERPRETER, program_in(each)) for each in words[:at]):
                remedy = "pass it as an argument of its own, and not within the code"
                yield from (_Exposure(each, remedy) for each in placeholders_in(word))
            else:
                yield from _in_line(word)


def _is_code(before: list[Word], word: Word) -> bool:
    """As after the -c of su, or if it begins with a program, as in `tmux new 'rm {path}'`.

    A bare cell is an option's value, as in `grep -e {name}`.
    """
    text = literal(word)
    if re.match(r"--(?:command|eval|execute)=", text):
        return True
    if (first := re.match(r"(?:--[\w-]+=)?([\w./-]+) .*\0", text, re.S)) and shutil.which(first[1]):
        return True
    is_announced = _CODE_OPTION.fullmatch(literal(before[-1])) is not None
    return is_announced and re.search(r"[\s(]", text) is not None


def _is_read_again(script: str, at: int) -> bool:
    """Whether a second shell begins before this place, within the same command."""
    ends = (end for end, token, quote in tokens(script[:at]) if token in _ENDS and not quote)
    return _SECOND_SHELL.search(script, max(ends, default=0), at) is not None


def _in_line(line: Word) -> Iterator[_Exposure]:
    text = literal(line)
    places = [(at, quote) for at, token, quote in tokens(text) if "\0" in token]
    for placeholder, (at, quote) in zip(placeholders_in(line), places, strict=True):
        as_quoted = Placeholder(placeholder.column, is_quoted=True)
        # Quoting holds for one shell, and in neither backquotes nor a here-document.
        if _is_read_again(text, at) or re.search("`|<<", text[:at]):
            yield _Exposure(placeholder, "two shells would read it, so use a script file")
        elif not placeholder.is_quoted or quote or text[:at].endswith(("\\", "$")):
            yield _Exposure(placeholder, f"write {as_quoted}, with no quotes around it")
        if re.search(r"(?:^|\s)['\"]?$", text[:at]) and not re.search(r"\s--\s[^;&|]*$", text[:at]):
            yield _Exposure(placeholder, f"it looks like an option, so write ./{as_quoted}", "^-")


def _in_parameters(script: Word, parameters: list[Word]) -> Iterator[_Exposure]:
    text = literal(script)
    for at, token, quote in tokens(text):
        if not re.fullmatch(r"\$\{?[0-9@*]", token):
            continue
        which = token[-1]
        words = parameters[int(which) : int(which) + 1] if which.isdigit() else parameters[1:]
        is_passed_on = _is_read_again(text, at)
        is_split = not quote and not re.search(r"(?:^|[\s;])\w+=$", text[:at])
        for placeholder in (each for word in words for each in placeholders_in(word)):
            if is_passed_on and not placeholder.is_quoted:
                remedy = f"a second shell reads ${which}, so write {{{placeholder.column}:q}}"
                yield _Exposure(placeholder, remedy)
            elif is_split:
                yield _Exposure(placeholder, f'write "${which}" in the script', _EXPANDS)


def _in_variables(script: Word, parameters: list[Word], before: list[Word]) -> Iterator[_Exposure]:
    """A variable that the script sets may hold any parameter. One from env holds its own cells."""
    text = literal(script)
    for at, token, quote in tokens(text):
        if not re.fullmatch(r"\$\{?[A-Za-z_]\w*", token):
            continue
        name = token.lstrip("${")
        words = [word for word in before if literal(word).startswith(f"{name}=")]
        if re.search(rf"\b(?:{name}=[^\s;]*[$\0]|for {name}\b)", text):
            words += [script, *parameters]
        for placeholder in (each for word in words for each in placeholders_in(word)):
            if _is_read_again(text, at):
                yield _Exposure(placeholder, f"a second shell reads ${name}, so use a script file")
            elif not quote and not re.search(r"(?:^|[\s;])\w+=$", text[:at]):
                yield _Exposure(placeholder, f'write "${name}" in the script', _EXPANDS)


def _in_remote_paths(program: str, arguments: list[Word]) -> Iterator[_Exposure]:
    """Before OpenSSH 9 and rsync 3.2.4, both gave a remote path to the other side's shell."""
    if program == "rsync" and any(_RSYNC_PROTECTS.fullmatch(literal(each)) for each in arguments):
        return
    for word in arguments:
        for placeholder in placeholders_in(word):
            yield _Exposure(placeholder, "use rsync with -s", only_if_remote=word)
