"""What the jobs of a table take of their nodes' free space, and what they give back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from ..._errors import InputError
from ..._hazards import Kind
from ..._messages import option, quoted
from ..._problems.columns import Column
from ..._problems.resources import Holdings
from ..._problems.space import Space, checked_space
from ..._problems.stated_limits import default_of
from ..headers import column_option
from ..table import Table
from ..values import cells
from ..values.numbers import whole_if_possible
from ..values.quantities import sizes_and_units
from .nodes import FreeColumn
from .relations import give_role


def read_space(
    table: Table, holdings: Holdings, free_space: object, vacates: str | None
) -> tuple[Space | None, bool]:
    """The space, and whether it is known to be in bytes. `vacates` names a column."""
    if free_space is None:
        if vacates is not None:
            remedy = "give each node's free space too, or drop it"
            raise InputError(f"{option('vacates')} has no limit to count against; {remedy}")
        return None, False
    if holdings.offsets is not None:
        remedy = "free space needs the columns source and target"
        raise InputError(f"{table.name} has resources, and so no target to fill; {remedy}")
    if not len(table):
        return None, False
    if "size" not in table:
        remedy = f"add a column size, or name one with {column_option('size')}"
        raise InputError(f"{table.name} has no sizes for the free space to apply to; {remedy}")
    size, units = sizes_and_units(replace(table, binding=("size",)), "size")
    _compare_units(table, bool(units), free_space)
    if isinstance(free_space, FreeColumn):
        _question_empty_cells(table, holdings, free_space)
    # Free space is rounded down to whole bytes too, so sizes that add up to it still fit.
    size = whole_if_possible(size.floor()) if units and size.dtype.is_float() else size
    taken, vacated = cells.required(table, "size", size), _vacated(table, holdings, vacates)
    with table.locating_errors():
        space, hazards = checked_space(holdings, free_space, taken, vacated)
    table.hazards.extend(hazards)
    return space, bool(units)


def _compare_units(table: Table, has_unit: bool, free_space: object) -> None:
    """`du` and `df` print bare numbers of KiB, which would pass for bytes."""
    stated = [free_space]
    if isinstance(free_space, Mapping):
        stated = [*free_space.values(), default_of(free_space)]
    is_text = any(isinstance(each, str) for each in stated)
    column = f"the column {quoted(table.title('size'))} of {table.name}"
    if is_text and not has_unit:
        found = f"the free space has a unit, and {column} has none, so it was read as bytes"
        table.note_hazard(Kind.MIXED_UNITS, f"{found}; name its unit, as in 'size (B)'")
    elif has_unit and not is_text and isinstance(free_space, FreeColumn):
        found = f"{column} has a unit, and the free space has none, so it was read as bytes"
        table.note_hazard(Kind.MIXED_UNITS, f"{found}; name its unit, as in 'free (GB)'")


def _question_empty_cells(table: Table, holdings: Holdings, free: FreeColumn) -> None:
    """A measurement that has failed leaves one."""
    targets = holdings.codes[1::2] if holdings.choice is None else holdings.choice.targets.members
    filled = holdings.names[np.bincount(targets, minlength=len(holdings.names)) > 0]
    for node in [node for node in filled if node in free and free[node] is None][:1]:
        found = f"{quoted(node)} may get data, and its free space is empty, so it has no limit"
        table.note_hazard(Kind.UNUSED_LIMIT, f"{found}; give a size, however large")


def _vacated(table: Table, holdings: Holdings, name: str | None) -> Column | str | None:
    if name is None:
        return None
    give_role(table, "vacates", "sources" if name == "source" and "sources" in table else name)
    if table.roles["vacates"] in map(table.roles.get, ("source", "sources")):
        return "source"
    if table.roles["vacates"] in map(table.roles.get, ("target", "targets")):
        remedy = "give the column of the node that loses its copy, such as source"
        raise InputError(f"{option('vacates')} names the target; {remedy}")
    nodes = table.text("vacates")
    known = pl.Series(holdings.names.tolist(), dtype=pl.String)
    # A node that no job uses gains nothing, so a slip would leave the one that was meant full.
    if len(others := nodes.filter(~nodes.is_in(known.implode())).unique(maintain_order=True)):
        cells.nodes(table, pl.concat([known, others.alias("")]))
    return nodes.to_numpy()
