"""A command line for each job, from a template with `{column}` in its arguments."""

from __future__ import annotations

import os
import re
import shlex
import shutil
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import polars as pl

from ..._errors import InputError
from ..._files.table import Table
from ..._hazards import Hazard
from ..._messages import quoted
from ..._problems.dependencies import Dependencies
from ..._secrets import masked
from .cells import Cells
from .destinations import overwrites, repeated_commands
from .scripts import SHELL
from .shells import INTERPRETER, is_remote, shell_hazards
from .words import Word, literal, parsed, program_in

_LONGEST_SCRIPT = 2**20


def encoded(word: str) -> bytes:
    """In the locale's encoding, or in UTF-8 where that lacks a letter, as ASCII often does."""
    try:
        return os.fsencode(word)
    except UnicodeError:
        return word.encode()


def _decoded(argument: str) -> str:
    """Bytes of the command line that the locale does not explain are taken for UTF-8."""
    try:
        return argument.encode(errors="surrogateescape").decode()
    except UnicodeError:
        found = f"{quoted(masked(argument))} in the command is not UTF-8"
        raise InputError(f"{found}; retype it") from None


def _script(name: str, before: str) -> bytes:
    """The content of the file, if it begins with #! or an interpreter is to run it."""
    with suppress(OSError, ValueError):
        if (path := Path(name)).is_file() and path.stat().st_size < _LONGEST_SCRIPT:
            content, runner = path.read_bytes(), before.rpartition("/")[2]
            if content.startswith(b"#!") or re.fullmatch(f"{SHELL}|{INTERPRETER}", runner):
                return content
    return b""


class Template:
    """Checks the command of every job, so that a fault stops the run before it begins."""

    def __init__(self, arguments: Sequence[str], table: Table) -> None:
        self.arguments = list(map(_decoded, arguments))
        self.table, self._cells = table, Cells(table)
        self._words = [parsed(argument, self._cells.titles) for argument in self.arguments]
        self._filled = list(map(self._checked, self.arguments, self._words))
        self._check_programs()
        self.program = program_in(self._words[0]).replace("\0", "...")
        self.is_remote = is_remote(self._words)

    def of(self, job: int) -> list[str]:
        return [argument[job] for argument in self._filled]

    def shown(self, job: int) -> str:
        return masked(shlex.join(self.of(job)))

    def cells_of(self, job: int) -> list[str]:
        return [cells[job] for cells in self._cells.used.values()]

    def columns(self) -> list[str]:
        """The titles of the columns that the command uses, other than ids and nodes."""
        cells = self._cells
        used = (name for name in cells.used if not cells.has_role(name, "id", "source", "target"))
        return sorted({cells.titles[cells.position(name)] for name in used})

    def context(self, journal: Path) -> dict[str, str]:
        """What else says what the command does: the scripts that it names, and where it runs."""
        texts = list(map(literal, self._words))
        scripts = [_script(text, before) for before, text in pairwise(["", *texts])]
        context = {"script": repr(scripts)} if any(scripts) else {}
        paths = (
            each for each, text in zip(self._filled, texts, strict=True) if {"\0", "/"} & {*text}
        )
        if not all(each.str.starts_with("/").all() for each in paths):
            # Seen from the journal, it stays the same if the whole tree is moved.
            context["working folder"] = os.path.relpath(Path.cwd(), journal.resolve().parent)
        return context

    def hazards(self, waits: Dependencies | None) -> list[Hazard]:
        cells = self._cells
        if not cells.used:
            return []
        return [
            *cells.hazards(self._words),
            *shell_hazards(self._words, cells),
            *repeated_commands(self._filled, cells),
            *overwrites(self._words, cells, waits),
        ]

    def _checked(self, argument: str, word: Word) -> pl.Series:
        filled = self._cells.filled(word)
        if not argument.startswith("-"):
            for row in self._cells.filled(word, quoting=False).str.starts_with("-").arg_true():
                raise InputError(
                    f"{self._cells.where(row)}: {quoted(masked(argument))} would become "
                    f"{quoted(masked(filled[row]))}, which looks like an option; begin a path "
                    "with ./, and join a value to its option with ="
                )
        return filled

    def _check_programs(self) -> None:
        for program in self._filled[0].unique(maintain_order=True):
            if shutil.which(encoded(program)) is None:
                raise InputError(
                    f"there is no program {quoted(masked(program))} to run; check its name and "
                    "that it is executable, and give each argument as a word of its own"
                )
