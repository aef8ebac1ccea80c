"""Which column of a table plays which role."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from .._errors import InputError
from .._hazards import Kind
from .._messages import abridged, option, quoted, warn
from .._units import is_size_unit
from .table import Table
from .values.titles import plain, split_block_size, split_unit, unit_of, units_within

# The roles whose header may end in a unit, as in "size (GB)" or "duration_ms".
MEASURED = ("length", "size", "release", "free")
_LONGEST_HINT = 40


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table.

    `aliases` has every role, with its other usual names. A table needs all the roles of one of the
    `forms`. `chosen` has the headers that the user named, if there is an option that `takes_names`.
    If it `may_be_empty`, a JSON Lines file without a line is a table without a row.
    Advice for a header that fits no form asks for the `advised` role, if there is one.
    """

    needs: str
    aliases: Mapping[str, str]
    forms: Sequence[Sequence[str]]
    chosen: Mapping[str, str] = field(default_factory=dict)
    takes_names: bool = True
    may_be_empty: bool = False
    advised: str | None = None

    def choosing(self, columns: Mapping[str, str] | None) -> Self:
        """This layout with the user's `columns`."""
        if columns is None:
            return self
        if not isinstance(columns, Mapping):
            raise InputError(f"columns is {columns!r}; give a mapping from role to header")
        for role, name in columns.items():
            if role not in self.aliases:
                raise InputError(f"{role!r} is not a role; the roles are {', '.join(self.aliases)}")
            if not isinstance(name, str):
                raise InputError(f"the column for {role} is {name!r}; give its header as text")
        return replace(self, chosen=dict(columns))

    def candidates(self, header: Sequence[str]) -> dict[str, list[int]]:
        """For each role that is present, the columns with the best claim to it."""
        found = {role: columns_named(header, name) for role, name in self.chosen.items()}
        taken = {column for columns in found.values() for column in columns}
        # Each of a file's first rows is tried as the header, and may have thousands of cells.
        known = (*self.aliases, *" ".join(self.aliases.values()).split())
        free = [(at, plain(name)) for at, name in enumerate(header) if at not in taken]
        whole = [(at, name) for at, name in free if name.startswith(known)]
        stems = [(at, plain(split_unit(header[at])[0])) for at, _ in whole]
        for role, aliases in self.aliases.items():
            if role not in self.chosen:
                names = stems if role in MEASURED else whole
                others = set(aliases.split())
                own = [column for column, name in names if name == role]
                found[role] = own or [column for column, name in names if name in others]
        return {role: columns for role, columns in found.items() if columns}

    def fit(self, header: Sequence[str]) -> tuple[bool, int]:
        """Whether this row can be the header, and how many roles it names."""
        found = self.candidates(header).keys()
        complete = found >= self.chosen.keys() and any(found >= set(form) for form in self.forms)
        return complete, len(found)

    def roles(self, header: Sequence[str], where: str) -> dict[str, int]:
        """The column of each role that is present."""
        found = self.candidates(header)
        present = listed(name for name in header if name.strip())
        for role in self.chosen.keys() - found.keys():
            missing = f"no column is named {quoted(self.chosen[role])} (for {role})"
            raise NoHeader(f"{where}: {missing}; the columns are {present}")
        if not self.fit(header)[0]:
            raise NoHeader(f"{where}: {self._lack(header, found)}")
        for role, columns in found.items():
            if len(columns) > 1:
                rivals = listed(header[column] for column in columns)
                raise InputError(
                    f"{where}: the columns {rivals} could each be {role}; rename one, or choose "
                    f"with {column_option(role)}"
                )
        return {role: columns[0] for role, columns in found.items()}

    def _lack(self, header: Sequence[str], found: Mapping[str, list[int]]) -> str:
        """What the header lacks of the form that it comes closest to, and how to supply that."""
        taken = {at for columns in found.values() for at in columns}
        free = [name.strip() for at, name in enumerate(header) if at not in taken]
        hints = {role: name for name in reversed(free) for role in self._hinted_roles(name)}
        forms = [form for form in self.forms if self.advised in (None, *form)]
        # Of equally close forms the first wins, so that both ends of a transfer are asked for.
        form = max(forms, key=lambda form: sum(2 * (r in found) or r in hints for r in form))
        lacking = [role for role in form if role not in found]
        present = listed(name for name in header if name.strip())
        advice = f"no column for {' or '.join(lacking)} among {present}; {self.needs}. Add a header"
        if not self.takes_names:
            return advice
        names = {role: hints.get(role, "NAME") for role in lacking}
        which = "the columns" if len(hints.keys() & lacking) > 1 else "a column"
        return f"{advice}, or name {which} with {option('columns', names)}"

    def _hinted_roles(self, name: str) -> list[str]:
        """The roles that a word of a header points to, as in from_disk or used_gb."""
        if len(name) > _LONGEST_HINT or not name.isprintable():
            return []
        words = {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)}
        if (unit := unit_of(name)) is not None:
            words.add("size" if is_size_unit(unit) else "length")
        elif split_block_size(name)[1] or units_within(name, is_size_unit):
            words.add("size")
        return [role for role, others in self.aliases.items() if words & {role, *others.split()}]

    def question_unused(self, table: Table) -> None:
        """Looks for a column whose title just misses a role that the table does without."""
        used = table.roles.values()
        unused = {plain(name): name for at, name in enumerate(table.header) if at not in used}
        unused.pop("height", None)
        for role in ("weight", "release", "slots", "bandwidth", "free", "direction"):
            if role not in self.aliases or role in table:
                continue
            typos = difflib.get_close_matches(role, unused, n=1, cutoff=0.8)
            typos += [name for name in unused if name.startswith(role)]
            typos += [name for name in unused if role in name and not self.takes_names]
            # "priority" is no alias of weight, since its most urgent value is as often 1 as 10.
            typos += {"priority"} & unused.keys() if role == "weight" else ()
            for near in typos[:1]:
                remedy = f"say so with {column_option(role)}" if self.takes_names else "name it so"
                found = f"{table.name}: the column {quoted(unused[near])} is not used"
                message = f"{found}; if it is the {role}, {remedy}"
                if role == "weight":
                    warn(message)
                else:
                    table.note_hazard(Kind.UNUSED_LIMIT, message)


class NoHeader(InputError):
    """The file is not a table of the kind that was asked for."""


def column_option(role: str, name: str = "NAME") -> str:
    return option("columns", {role: name})


def columns_named(header: Sequence[str], name: str) -> list[int]:
    exact = [column for column, cell in enumerate(header) if cell.strip() == name.strip()]
    wanted = plain(name) or None
    return exact or [at for at, cell in enumerate(header) if plain(cell) == wanted]


def listed(names: Iterable[str]) -> str:
    return abridged([quoted(name) for name in names])
