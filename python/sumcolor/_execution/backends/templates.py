"""A command line for each job, from a template with `{column}` in its arguments."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Sequence

import polars as pl

from ..._errors import InputError
from ..._files.formats.formulas import has_guard
from ..._files.table import Table, is_textual
from ..._messages import quoted, warn

_MARKS = re.compile(r"(\{\{|\}\}|\{[^{}]*\})")
_EXACT_FLOATS = 2.0**53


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
        raise InputError(f"{quoted(argument)} in the command is not UTF-8; retype it") from None


class Template:
    """Checks the command of every job, so that a fault stops the run before it begins."""

    def __init__(self, words: Sequence[str], table: Table) -> None:
        self.words = list(map(_decoded, words))
        self._table = table
        self._cells: dict[str, pl.Series] = {}
        self._arguments = [self._filled(argument) for argument in self.words]
        self._check_programs()

    def of(self, job: int) -> list[str]:
        return [argument[job] for argument in self._arguments]

    def cells_of(self, job: int) -> list[str]:
        return [cells[job] for cells in self._cells.values()]

    def _filled(self, argument: str) -> pl.Series:
        """An argument for each job."""
        filled = pl.repeat("", len(self._table), eager=True)
        for at, part in enumerate(_MARKS.split(argument)):
            if at % 2 == 0:
                filled += part
            else:
                filled += part[0] if part in ("{{", "}}") else self._column(part[1:-1])
        if not argument.startswith("-") and (faulty := filled.str.starts_with("-")).any():
            row = faulty.arg_true()[0]
            raise InputError(
                f"{self._where(row)}: {quoted(argument)} would become {quoted(filled[row])}, which "
                f"looks like an option; write ./{argument} for a path, or --option={argument}"
            )
        return filled

    def _column(self, name: str) -> pl.Series:
        if name not in self._cells:
            cells = self._text(name).fill_null("")
            if (faulty := cells.str.contains("\0", literal=True)).any():
                where = self._where(faulty.arg_true()[0])
                raise InputError(f"{where}: {{{name}}} has a zero byte, which no argument can hold")
            if (empty := cells == "").any():
                warn(f"{self._where(empty.arg_true()[0])}: {{{name}}} is empty")
            if len(cells) and cells.str.starts_with(" ").all():
                remedy = "if those only follow the separators, take them out"
                warn(f"{self._table.name}: every {{{name}}} begins with a space; {remedy}")
            self._check_unguarded(name, cells)
            self._cells[name] = cells
        return self._cells[name]

    def _check_unguarded(self, name: str, cells: pl.Series) -> None:
        """A saved plan is a table of jobs too, but its cells may not be those of its input."""
        table = self._table
        is_plan = table.separator is not None and {"start", "finish"} <= set(table.header)
        if is_plan and (guarded := has_guard(cells)).any():
            row = guarded.arg_true()[0]
            raise InputError(
                f"{self._where(row)}: {{{name}}} is {quoted(cells[row])}, and a saved plan adds "
                "such a ' for spreadsheets; run the original list, and give this file as --plan"
            )

    def _text(self, name: str) -> pl.Series:
        """The column with this header, or else with this role."""
        table = self._table
        titles = [title.strip() for title in table.header]
        if name and titles.count(name) > 1:
            raise InputError(f"{table.name} has more than one column {quoted(name)}; rename one")
        at = titles.index(name) if name and name in titles else table.roles.get(name)
        if at is None:
            known = ", ".join(f"{{{title}}}" for title in titles if title)
            raise InputError(
                f"the command has {{{name}}}, and {table.name} has no such column; "
                f"use {known}, or double the braces to keep them"
            )
        for role in ("source", "target"):
            if table.roles.get(role) == at:
                # The command must see the node that the limits were applied to.
                return table.text(role)
        column = table.columns[at]
        if not is_textual(column):
            raise InputError(f"{{{name}}} in {table.name} is {column.dtype}; give text or numbers")
        if column.dtype.is_float() and (rounded := column.abs() >= _EXACT_FLOATS).any():
            remedy = "store it as text if it is a name"
            warn(f"{self._where(rounded.arg_true()[0])}: {{{name}}} may have lost digits; {remedy}")
        return column.cast(pl.String)

    def _check_programs(self) -> None:
        for program in self._arguments[0].unique(maintain_order=True):
            if shutil.which(encoded(program)) is None:
                raise InputError(
                    f"there is no program {quoted(program)} to run; check its name and that it is "
                    "executable, and give each argument as a word of its own"
                )

    def _where(self, row: int) -> str:
        return f"{self._table.name}, {self._table.place(row)}"
