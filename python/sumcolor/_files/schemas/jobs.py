"""Jobs from a table or a DIMACS graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from os import PathLike

import numpy as np
import polars as pl

from ..._errors import InputError
from ..._messages import quoted, warn
from ..._problems.columns import Column, amounts
from ..._problems.columns import weights as checked_weights
from ..._problems.jobs import Jobs
from ..._problems.labels import checked_ids
from ..._problems.limits import Slots, checked_limits
from ..._problems.resources import Holdings
from ..formats.dimacs import Dimacs, is_dimacs, parse_dimacs
from ..formats.reading import is_text, read_table
from ..headers import option
from ..source import Source, load
from ..table import Table
from ..values import cells
from ..values.dates import dates, has_dates
from ..values.numbers import numbers, whole_if_possible
from ..values.quantities import divided, durations, seconds_of, sizes
from ..values.units import bytes_per_second
from .layouts import JOBS, SLOTS

# A list as JSON or Python prints it, or as PostgreSQL prints an array.
_LIST = r"(?s)^(?:[\[({].*[\])}]|set\(\))$"
_MEMBER = r""""(?:[^"\\]|\\.)*"|'[^']*'|[^\s,;|\[\](){}][^,;|\])}]*"""


@dataclass(frozen=True, eq=False)
class JobsFile:
    """Jobs as a file gives them, before any limits. `sharing` is why they conflict.

    `in_seconds` is false if the times have a unit that only the user knows.
    """

    table: Table
    sharing: Holdings | Dimacs
    length: Column
    weight: Column | None = None
    release: Column | None = None
    ids: Column | None = None
    in_seconds: bool = False

    def limited(self, slots: Slots, duplex: bool, max_parallel: int | None) -> Jobs:
        """The problem for a solver."""
        self.check_limits(slots, duplex, max_parallel)
        if isinstance(self.sharing, Dimacs):
            with self.table.locating_errors():
                return Jobs.from_conflicts(self.sharing.graph(), length=self.length)
        jobs = Jobs.__new__(Jobs)
        jobs._holdings = self.sharing
        jobs._limits, jobs._network = checked_limits(
            self.sharing, slots=slots, duplex=duplex, max_parallel=max_parallel
        )
        with self.table.locating_errors(length="length" if "length" in self.table else "size"):
            jobs._set_times(len(self.table), self.length, self.weight, self.release)
            ids = checked_ids(None, len(jobs)) if self.ids is None else self.ids
            jobs._complete(ids, None, None)
        return jobs

    def check_limits(self, slots: Slots, duplex: bool, max_parallel: int | None) -> None:
        """Raises for a limit that has no meaning for this file."""
        name = self.table.name
        if isinstance(self.sharing, Dimacs):
            if slots != 1 or duplex or max_parallel is not None:
                raise InputError(f"{name} is a conflict graph; drop slots, duplex and max-parallel")
        elif duplex and self.sharing.offsets is not None:
            raise InputError(f"{name} has resources; duplex needs the columns source and target")
        elif isinstance(slots, Mapping):
            known = set(self.sharing.names.tolist())
            if strangers := [node for node in slots if node not in known]:
                others = f" or {len(strangers) - 1:,} more" if len(strangers) > 1 else ""
                hint = "" if isinstance(strangers[0], str) else "; names from a file are text"
                warn(f"no job in {name} uses {strangers[0]!r}{others}, given slots{hint}")


def load_jobs(
    path: str | PathLike[str], *, rate: object = None, columns: Mapping[str, str] | None = None
) -> JobsFile:
    return jobs_file(load(path), rate, columns)


def jobs_in(
    source: Source,
    rate: object,
    columns: Mapping[str, str] | None,
    slots: Slots,
    duplex: bool,
    max_parallel: int | None,
) -> Jobs:
    return jobs_file(source, rate, columns).limited(slots, duplex, max_parallel)


def jobs_file(source: Source, rate: object, columns: Mapping[str, str] | None) -> JobsFile:
    layout = JOBS.choosing(columns)
    speed = None if rate is None else bytes_per_second(rate)
    if is_text(source) and is_dimacs(source):
        if speed is not None or columns:
            raise source.error("a DIMACS graph has no columns; drop rate and columns")
        graph = parse_dimacs(source)
        table = graph.table()
        with table.locating_errors():
            return JobsFile(table, graph, amounts("length", table["length"].to_numpy()))
    return _jobs_of(read_table(source, layout), speed, layout.chosen)


def _jobs_of(table: Table, speed: float | None, chosen: Mapping[str, str]) -> JobsFile:
    cells.refuse_total(table, "length", "size")
    transfers = "source" in table and "target" in table and "resources" not in chosen
    if transfers and "resources" in table:
        unused = f"the column {quoted(table.title('resources'))} is not used"
        warn(f"{table.name}: {unused}; to use it for source and target, add {option('resources')}")
    for role in ("resources",) if transfers else ("source", "target"):
        table.roles.pop(role, None)
    role = _role_of_lengths(table, speed)

    # Polars works on a column with one thread, and without the GIL.
    with ThreadPoolExecutor() as threads:
        holdings = threads.submit(_transfers if transfers else _resources, table)
        ids = threads.submit(cells.ids, table)
        dated = threads.submit(_dated_releases, table)
        if role == "size" and speed is not None:
            length, units = whole_if_possible(divided(sizes(table, role), speed)), set[Fraction]()
        else:
            length, units = durations(table, role)
    sharing, lengths = holdings.result(), cells.required(table, role, length)
    release, release_units = _releases(table, dated.result(), other_units=bool(units - {1}))
    if role == "length" and not units and release_units - {1}:
        remedy = "if they are not, give their unit in the header"
        warn(f"{table.name}: the releases have a unit, and the lengths count as seconds; {remedy}")
    weight = cells.weights(table)
    with table.locating_errors(length=role):
        checked = (
            amounts("length", lengths),
            checked_weights(weight, len(table)),
            None if release is None else amounts("release", release),
        )
    in_seconds = role == "size" or bool(units | release_units)
    return JobsFile(table, sharing, *checked, ids.result(), in_seconds)


def _role_of_lengths(table: Table, speed: float | None) -> str:
    """With a rate, lengths come from `size`, and a column `length` plays no role."""
    if speed is None and "length" not in table:
        remedy = "give the speed of one transfer, as in --rate 100MB/s (in Python, rate=)"
        raise InputError(f"{table.name} has sizes and no lengths; {remedy}")
    if speed is not None and "size" not in table and len(table):
        remedy = f"drop the rate, or name the sizes with {option('size')}"
        raise InputError(f"{table.name} has no sizes for the rate to apply to; {remedy}")
    if speed is None or "size" not in table:
        return "length"
    table.roles.pop("length", None)
    return "size"


def _dated_releases(table: Table) -> pl.Series | None:
    """Seconds from the earliest, if the releases are dates."""
    if "release" not in table or not has_dates(table, "release"):
        return None
    (moments,) = dates(table, "release")
    return seconds_of(moments - moments.bottom_k(1))


def _releases(
    table: Table, dated: pl.Series | None, other_units: bool
) -> tuple[Column | None, set[Fraction]]:
    """The releases, and the units that they were written in."""
    if "release" not in table:
        return None, set()
    if dated is not None:
        return cells.optional(table, "release", dated, 0), {Fraction(1)}
    release, units = durations(table, "release")
    if other_units and not units:
        remedy = "the lengths have a unit, so give this one too, here or in the header"
        table.reject("release", release != 0, remedy)
    return cells.optional(table, "release", release, 0), units


def _transfers(table: Table) -> Holdings:
    # Nodes are numbered as `Jobs.from_transfers` does it, so that both give the same plan.
    return Holdings(*cells.numbered(table.names("source"), table.names("target")))


def resource_lists(table: Table) -> pl.Series:
    """Each job's resources as a list of names."""
    column = table["resources"]
    if isinstance(column.dtype, pl.List | pl.Array) and not column.dtype.inner.is_nested():
        lists = column.cast(pl.List(pl.String))
    else:
        lists = _split(table, table.text("resources"))
    name = pl.element().str.strip_chars()
    return lists.list.eval(name.filter(name != "")).fill_null([])


def _split(table: Table, text: pl.Series) -> pl.Series:
    is_list = text.str.contains(_LIST).fill_null(False)
    # Brackets in the other cells show that they are a part of the names.
    if not is_list.any() or text.filter(~is_list).str.contains(r"[\[({]").any():
        return _split_plain(table, text)
    members = text.str.strip_prefix("set").str.extract_all(_MEMBER)
    lists = members.list.eval(pl.element().str.strip_chars("\"'"))
    return lists.zip_with(is_list, _split_plain(table, text.set(is_list, None)))


def _split_plain(table: Table, text: pl.Series) -> pl.Series:
    for separator in ";|,":
        if text.str.contains(separator, literal=True).any():
            return text.str.replace_all("[;|,]", separator).str.split(separator)
    if (spaced := text.str.contains(r"\s")).any():
        cell = table.cell("resources", spaced.arg_true()[0])
        warn(f"{cell} was split at its spaces; if it is one name, end it with a semicolon")
    return text.str.extract_all(r"\S+")


def _resources(table: Table) -> Holdings:
    lists = resource_lists(table)
    offsets = np.concatenate([[0], lists.list.len().cast(pl.Int64).cum_sum().to_numpy()])
    names = lists.filter(lists.list.len() > 0).explode().drop_nulls()
    return Holdings(*cells.numbered(names), offsets.astype(np.int64))


def load_slots(path: str | PathLike[str], default: int) -> defaultdict[str, int]:
    """Reads a table of `node` and `slots`. Other nodes have the `default`."""
    table = read_table(load(path), SLOTS)
    cells.refuse_total(table, "slots")
    counts = numbers(table, "slots")
    faulty = counts.is_null() | ~((counts >= 1) & (counts % 1 == 0))
    table.reject("slots", faulty, "give a whole number of at least 1")
    nodes = cells.distinct_names(table, "node")
    return defaultdict(lambda: default, zip(nodes, map(int, counts), strict=True))
