"""Jobs from a table or a DIMACS graph."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from fractions import Fraction
from os import PathLike

import polars as pl

from ..._errors import InputError
from ..._messages import quoted, warn
from ..._problems.columns import Column, amounts
from ..._problems.columns import weights as checked_weights
from ..._problems.dependencies import Dependencies
from ..._problems.groups import Groups
from ..._problems.jobs import Jobs
from ..._problems.labels import checked_ids
from ..._problems.limits import Network, Slots, checked_limits
from ..._problems.resources import Holdings, Limits
from ..formats.dimacs import Dimacs, is_dimacs, parse_dimacs
from ..formats.reading import is_text, read_table
from ..headers import option
from ..source import Source, load
from ..table import Table
from ..values import cells
from ..values.dates import dates, has_dates
from ..values.numbers import whole_if_possible
from ..values.quantities import divided, durations, seconds_of, sizes
from ..values.units import bytes_per_second
from .features import Features
from .layouts import JOBS
from .lists import end_to_end, name_lists
from .relations import read_dependencies, read_groups

_PLAIN = Features()
# The numbers that a spreadsheet stores for the years 2010 to 2049.
_SERIAL_DATES = (40_179, 54_789)


@dataclass(frozen=True, eq=False)
class JobsFile:
    """Jobs as a file gives them, before any limits. `sharing` is why they conflict.

    `in_seconds` is false if the times have a unit that only the user knows. `speeds` has the
    keywords of `Jobs` for shared bandwidth, if there is any, and then the lengths are sizes.
    """

    table: Table
    sharing: Holdings | Dimacs
    length: Column
    weight: Column | None = None
    release: Column | None = None
    ids: Column | None = None
    in_seconds: bool = False
    speeds: Mapping[str, object] = field(default_factory=dict)
    groups: Groups | None = None
    dependencies: Dependencies | None = None
    total_bytes: float | None = None

    def limited(self, slots: Slots, duplex: bool, max_parallel: int | None) -> Jobs:
        """The problem for a solver."""
        limits, network = self.limits(slots, duplex, max_parallel)
        with self.table.locating_errors(length="length" if "length" in self.table else "size"):
            if isinstance(self.sharing, Dimacs):
                return Jobs.from_conflicts(self.sharing.graph(), length=self.length)
            jobs = Jobs.__new__(Jobs)
            jobs._holdings, jobs._limits, jobs._network = self.sharing, limits, network
            jobs._set_times(len(self.table), self.length, self.weight, self.release)
            jobs._ids = checked_ids(None, len(jobs)) if self.ids is None else self.ids
            jobs._groups, jobs._dependencies = self.groups, self.dependencies
            jobs._core = jobs._build_core()
        return jobs

    def limits(
        self, slots: Slots, duplex: bool, max_parallel: int | None
    ) -> tuple[Limits | None, Network | None]:
        """Looks up each resource's limits, and raises for one that has no meaning for this file."""
        name = self.table.name
        if isinstance(self.sharing, Dimacs):
            if slots not in (None, 1) or duplex or max_parallel is not None:
                raise InputError(f"{name} is a conflict graph; drop slots, duplex and max-parallel")
            return None, None
        if duplex and self.sharing.offsets is not None:
            raise InputError(f"{name} has resources; duplex needs the columns source and target")
        for limit, given in {"slots": slots, **self.speeds}.items():
            known = set(self.sharing.names.tolist()) if isinstance(given, Mapping) else set()
            if isinstance(given, Mapping) and (strangers := [n for n in given if n not in known]):
                others = f" or {len(strangers) - 1:,} more" if len(strangers) > 1 else ""
                hint = "" if isinstance(strangers[0], str) else "; names from a file are text"
                warn(f"no job in {name} uses {strangers[0]!r}{others}, given {limit}{hint}")
        limits, network = checked_limits(
            self.sharing, slots=slots, duplex=duplex, max_parallel=max_parallel, **self.speeds
        )
        if network is not None:
            with self.table.locating_errors(length="size"):
                network.check_sizes(self.sharing, duplex, self.length)
        return limits, network


def load_jobs(
    path: str | PathLike[str],
    *,
    rate: object = None,
    columns: Mapping[str, str] | None = None,
    features: Features = _PLAIN,
) -> JobsFile:
    return jobs_file(load(path), rate, columns, features)


def jobs_in(
    source: Source,
    rate: object,
    columns: Mapping[str, str] | None,
    features: Features,
    limits: tuple[Slots, bool, int | None],
) -> Jobs:
    return jobs_file(source, rate, columns, features).limited(*limits)


def jobs_file(
    source: Source, rate: object, columns: Mapping[str, str] | None, features: Features = _PLAIN
) -> JobsFile:
    layout = JOBS.choosing(columns)
    speeds, (overhead, is_timed) = features.speeds(rate), features.added_time()
    speed = None if rate is None or speeds else bytes_per_second(rate)
    if is_text(source) and is_dimacs(source):
        if speed is not None or columns or features.named():
            unwanted = " and ".join(features.named() or ["rate", "columns"])
            raise source.error(f"a DIMACS graph has no columns; drop {unwanted}")
        graph = parse_dimacs(source)
        table = graph.table()
        with table.locating_errors():
            return JobsFile(table, graph, amounts("length", table["length"].to_numpy()))
    table = replace(read_table(source, layout), size_base=features.checked_size_base())
    if speeds and "size" not in table and len(table):
        remedy = f"drop the bandwidth, or name the sizes with {option('size')}"
        raise InputError(f"{table.name} has no sizes for the bandwidth to apply to; {remedy}")
    # At a speed of 1, the lengths are the sizes.
    jobs = _jobs_of(table, 1 if speeds else speed, layout.chosen)
    with table.locating_errors(length="length" if "length" in table else "size"):
        length = amounts("length", jobs.length + overhead) if overhead else jobs.length
    return replace(
        jobs,
        length=length,
        in_seconds=jobs.in_seconds or is_timed,
        speeds=speeds,
        groups=read_groups(table, features.group_by),
        dependencies=read_dependencies(table, features.after),
    )


def _jobs_of(table: Table, speed: float | None, chosen: Mapping[str, str]) -> JobsFile:
    cells.refuse_total(table, "length", "size")
    transfers = "source" in table and "target" in table and "resources" not in chosen
    if transfers and "resources" in table:
        unused = f"the column {quoted(table.title('resources'))} is not used"
        warn(f"{table.name}: {unused}; to use it for source and target, add {option('resources')}")
    for role in ("resources",) if transfers else ("source", "target"):
        table.roles.pop(role, None)
    role, total_bytes = _role_of_lengths(table, speed), None

    # Polars works on a column with one thread, and without the GIL.
    with ThreadPoolExecutor() as threads:
        holdings = threads.submit(_transfers if transfers else _resources, table)
        ids = threads.submit(cells.ids, table)
        dated = threads.submit(_dated_releases, table)
        if role == "size" and speed is not None:
            size = sizes(table, role)
            length, units = whole_if_possible(divided(size, speed)), set[Fraction]()
            total_bytes = float(size.cast(pl.Float64).sum())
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
    return JobsFile(table, sharing, *checked, ids.result(), in_seconds, total_bytes=total_bytes)


def _role_of_lengths(table: Table, speed: float | None) -> str:
    """With a rate, lengths come from `size`, and a column `length` plays no role."""
    if speed is None and "length" not in table:
        remedy = "give the speed of one transfer, as in --rate 100MB/s (in Python, rate=)"
        remedy += ", or of a node, as in --bandwidth 1Gbit/s"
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
    if not units and release.count() and release.is_between(*_SERIAL_DATES).all():
        warn(
            f"{table.name}, column {quoted(table.title('release'))} looks like dates that a "
            "spreadsheet saved as numbers of days, and was read in the unit of the lengths; format "
            "the cells as dates and save again, or give the column's unit in its header"
        )
    return cells.optional(table, "release", release, 0), units


def _transfers(table: Table) -> Holdings:
    # Nodes are numbered as `Jobs.from_transfers` does it, so that both give the same plan.
    return Holdings(*cells.nodes(table.names("source"), table.names("target")))


def _resources(table: Table) -> Holdings:
    offsets, names = end_to_end(name_lists(table, "resources"))
    return Holdings(*cells.nodes(names), offsets)
