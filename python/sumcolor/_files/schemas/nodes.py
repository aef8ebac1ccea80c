"""The table of each node's slots, bandwidth and free space."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..._errors import InputError
from ..._hazards import Kind
from ..._messages import option, quoted
from ..._problems.columns import whole_number
from ..._problems.resources import DIRECTIONS
from ..._problems.stated_limits import Limits
from ..._units import bytes_per_second, is_rate_unit
from ..formats.reading import read_table
from ..source import Loadable, Source, load
from ..table import Table
from ..values.numbers import numbers, parse_numbers
from ..values.quantities import sizes_and_units
from ..values.titles import plain
from ..values.totals import refuse_total
from ..values.unit_columns import question_neighbors, refuse_hidden_unit, units_beside
from .layouts import SLOTS

_UNIT_IN_HEADER = re.compile(r"bandwidth[\W_]*(?:in[\W_]+)?(.*?)[\W_]*", re.I)
_UNIT_IN_CELL = r"(\p{L}[\p{L}/\s]*)$"


class FreeColumn(dict[str, Any]):
    """Free space from a table. Unlike in Python, a bare number or a `None` may be an oversight."""


def with_node_table(
    limits: Limits, table: Loadable | None, encoding: str | None, size_base: int | None = None
) -> Limits:
    """Checks the limits that hold for all nodes, and lets a table give some their own."""
    for name in ("slots", "max_parallel"):
        if not isinstance(count := getattr(limits, name), Mapping | None):
            whole_number(option(name), count, 1)
    if not isinstance(limits.bandwidth, Mapping | None):
        limits = replace(limits, bandwidth=bytes_per_second(limits.bandwidth, "bandwidth"))
    if table is None:
        return limits
    source = load(table, encoding)
    own = _node_limits(source, limits.duplex, size_base)
    merged = replace(own, hazards=tuple(source.hazards)).over(limits)
    return replace(merged, free_space=FreeColumn(own.free_space)) if own.free_space else merged


def _node_limits(source: Source, duplex: bool, size_base: int | None) -> Limits:
    table = replace(read_table(source, SLOTS), size_base=size_base)
    if "slots" in table and plain(table.title("slots")) == "capacity":
        raise source.error(
            f"the column {quoted(table.title('slots'))} could be disk space or a number of jobs; "
            "name it slots if it is how many jobs a node serves at once, free if it is the space "
            "that is left, and delete it otherwise"
        )
    refuse_total(table, "slots", "free")
    ways = _directions(table, duplex)
    slots, bandwidth, free = _slots(table), _bandwidths(table), _free(table)
    for row, limits in enumerate(zip(slots, bandwidth, free, strict=True)):
        if limits == (None, None, None):
            role = next(role for role in _WANTED if role in table)
            raise table.error(role, row, _WANTED[role])
    given = _by_node(table, [None] * len(table), _once(table, free))
    return Limits(
        slots=_by_node(table, ways, slots) or None,
        bandwidth=_by_node(table, ways, bandwidth) or None,
        free_space=dict.fromkeys(table.names("node")) | given if given else None,
    )


_COUNT = "give a whole number of at least 1"
_WANTED = {"slots": _COUNT, "bandwidth": "give a speed", "free": "give a size"}


def _directions(table: Table, duplex: bool) -> list[str | None]:
    """`None` stands for both."""
    if "direction" not in table:
        return [None] * len(table)
    ways = table.text("direction").str.to_lowercase().replace("both", None)
    table.reject("direction", ~ways.is_in(DIRECTIONS), "write in, out or both")
    if not duplex:
        table.reject("direction", ways.is_not_null(), f"a direction needs {option('duplex', True)}")
    return ways.to_list()


def _slots(table: Table) -> list[int | None]:
    if "slots" not in table:
        return [None] * len(table)
    counts = numbers(table, "slots")
    table.reject("slots", ~((counts >= 1) & (counts % 1 == 0)), _COUNT)
    return [None if count is None else int(count) for count in counts]


def _bandwidths(table: Table) -> list[float | None]:
    if "bandwidth" not in table:
        return [None] * len(table)
    header = _UNIT_IN_HEADER.fullmatch(table.title("bandwidth"))
    unit = header[1].replace("_", "/") if header else ""
    written = table.text("bandwidth")
    units = written.str.extract(_UNIT_IN_CELL).fill_null("")
    digits = written.str.strip_suffix(units).str.strip_chars()
    table.reject("bandwidth", digits == "", "give a speed over 0, as in 100MB/s or 10Gbit/s")
    if (beside := units_beside(table, "bandwidth", is_rate_unit)) is not None:
        units = units.zip_with(units != "", beside)
    elif not unit and (units == "").all():
        question_neighbors(table, "bandwidth", is_rate_unit)
    refuse_hidden_unit(table, "bandwidth", (units == "") & (digits.is_not_null() & (not unit)))
    speeds: list[float | None] = []
    for row, number in enumerate(parse_numbers(table, "bandwidth", digits)):
        try:
            rate = f"{number}{units[row] or unit}"
            speeds.append(None if number is None else bytes_per_second(rate))
        except InputError as error:
            raise table.error("bandwidth", row, str(error).rpartition("; ")[2]) from None
    return speeds


def _free(table: Table) -> list[float | str | None]:
    """A size that had a unit stays a text, which shows that it is bytes."""
    if "free" not in table:
        return [None] * len(table)
    free, units = sizes_and_units(table, "free")
    table.reject("free", ~(free.cast(float).abs() < 1e30), "give a size, or leave it empty")
    if not free.count():
        found = f"{table.name}: the column {quoted(table.title('free'))} is empty"
        table.note_hazard(Kind.UNUSED_LIMIT, f"{found}; fill it in, or delete it")
    return [f"{math.floor(each)}B" if units and each is not None else each for each in free]


def _once(table: Table, free: Sequence[object]) -> list[object]:
    """The rows for a node's two directions may both have its free space."""
    stated = list(zip(table.names("node"), free, strict=True))
    first = {pair: row for row, pair in reversed(list(enumerate(stated)))}
    return [pair[1] if first[pair] == row else None for row, pair in enumerate(stated)]


def _by_node(table: Table, ways: list[str | None], values: Sequence[object]) -> dict[str, Any]:
    by_node: dict[str, Any] = {}
    rows: dict[tuple[str, str], int] = {}
    for row, (node, way, value) in enumerate(zip(table.names("node"), ways, values, strict=True)):
        if value is None:
            continue
        for each in DIRECTIONS if way is None else (way,):
            if (first := rows.setdefault((node, each), row)) != row:
                remedy = f"that is a duplicate of {table.place(first)}, so keep one of the two"
                raise table.error("node", row, remedy)
        by_node[node] = value if way is None else {**by_node.get(node, {}), way: value}
    return by_node
