"""The ends of the transfers in a table: one node each, or several of which any will do."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import replace

import numpy as np
import polars as pl

from ..._errors import InputError
from ..._hazards import Kind
from ..._messages import option, quoted
from ..._problems.choice import offered_holdings
from ..._problems.node_sets import Alternatives
from ..._problems.resources import Holdings
from ..headers import column_option
from ..table import Table
from ..values import cells
from .lists import name_lists

ENDS = ("source", "target")


def checked_targets(to: object) -> list[str]:
    """Reads the option `to`: names, each of which may be a list with commas."""
    if to is None:
        return []
    given = to if isinstance(to, Iterable) and not isinstance(to, str) else [to]
    names = [name.strip() for each in given for name in str(each).split(",") if name.strip()]
    if not names:
        raise InputError(f"{option('to')} names nothing; give the nodes that may receive")
    return sorted(names) if isinstance(to, Set) else names


def settle_roles(table: Table, chosen: Mapping[str, str], to: Sequence[str]) -> bool:
    """Leaves the table only the roles that say what its jobs hold. Are they transfers?

    Unless the user names another column, `source` comes before `sources`, as in a saved plan.
    """
    for end in ENDS:
        if f"{end}s" in chosen and end not in chosen:
            table.roles.pop(end, None)
        elif end in table:
            table.roles.pop(f"{end}s", None)
    if to:
        _check_to(table, chosen, to)
    has_choice = all(end in table or f"{end}s" in table for end in ENDS)
    is_asked_for = "resources" not in table or not chosen.keys().isdisjoint(["sources", "targets"])
    transfers = all(map(table.__contains__, ENDS)) or bool(to) or (has_choice and is_asked_for)
    transfers &= "resources" not in chosen
    if transfers and "resources" in table:
        unused = f"the column {quoted(table.title('resources'))} is not used"
        remedy = f"to use it for source and target, add {column_option('resources')}"
        table.note_hazard(Kind.UNUSED_LIMIT, f"{table.name}: {unused}; {remedy}")
    for role in ("resources",) if transfers else (*ENDS, "sources", "targets"):
        table.roles.pop(role, None)
    return transfers


def _check_to(table: Table, chosen: Mapping[str, str], to: Sequence[str]) -> None:
    """A plan that was saved with the same option has the targets that were chosen."""
    is_plan = {"target", "start", "finish"} <= set(table.header) and "target" in table
    if is_plan and table.names("target").is_in(list(to)).all():
        return
    for role in ("target", "targets", *chosen.keys() & {"resources"}):
        if role in table:
            found = f"{table.name} has the column {quoted(table.title(role))}"
            raise InputError(f"{found}, so drop {option('to')}, or rename that column")


def read_transfers(table: Table, to: Sequence[str]) -> Holdings:
    if "source" in table and "target" in table:
        # Nodes are numbered as `Jobs.from_transfers` does it, so that both give the same plan.
        return Holdings(*cells.end_nodes(table, *ENDS))
    source, target = (_alternatives(table, end, to) for end in ENDS)
    with table.locating_errors():
        holdings = offered_holdings(source, target)
    cells.nodes(table, pl.Series(holdings.names.tolist(), dtype=pl.String))
    return holdings


def _alternatives(table: Table, end: str, to: Sequence[str]) -> Alternatives:
    if end in table:
        names, of_job = cells.numbered(table.names(end))
        return Alternatives(of_job, [[name] for name in names])
    if (role := f"{end}s") not in table:
        return Alternatives(np.zeros(len(table), np.uint32), [to])
    # A cell that many rows have is split only once.
    is_text = table[role].dtype == pl.String
    key = table[role].fill_null("") if is_text else name_lists(table, role).list.join("\0")
    is_first = key.is_first_distinct()
    columns = [column.filter(is_first) for column in table.columns]
    distinct = replace(table, columns=columns, lines=table.lines.filter(is_first))
    lists = name_lists(distinct, role)
    distinct.reject(role, lists.list.len() == 0, "give at least one node")
    return Alternatives(cells.numbered(key)[1], lists.to_list())


def with_end_columns(table: Table, holdings: Holdings, ends: Iterable[str]) -> Table:
    """The table with a column for each of these ends, as the `holdings` have them."""
    header, columns, roles = list(table.header), list(table.columns), dict(table.roles)
    for end in ends:
        names = pl.Series(holdings.names.tolist(), dtype=pl.String)
        roles[end] = at = next(
            (at for at, it in enumerate(header) if it.strip() == end), len(header)
        )
        header[at : at + 1] = [end]
        columns[at : at + 1] = [names[holdings.codes[ENDS.index(end) :: 2]]]
    return replace(table, header=header, columns=columns, roles=roles)
