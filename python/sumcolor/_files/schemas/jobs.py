"""Jobs from a table or a DIMACS graph."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from ..._durations import has_unit, seconds
from ..._errors import InputError
from ..._hazards import Kind
from ..._messages import option, quoted
from ..._problems.columns import Column, amounts
from ..._problems.columns import weights as checked_weights
from ..._problems.dependencies import Dependencies
from ..._problems.groups import Groups
from ..._problems.jobs import Jobs
from ..._problems.labels import checked_ids
from ..._problems.limits import Network, checked_limits
from ..._problems.resources import Holdings, LinkSlots
from ..._problems.space import Space
from ..._problems.stated_limits import Limits
from ..._units import bytes_per_second
from ..formats.dimacs import Dimacs, is_dimacs, parse_dimacs
from ..formats.reading import is_text, read_table
from ..headers import column_option
from ..source import Source
from ..table import Table, is_textual
from ..values import cells
from ..values.totals import refuse_total
from .ends import ENDS, read_transfers, settle_roles
from .job_times import note_coming_dates, read_times, role_of_lengths
from .layouts import JOBS, JOBS_WITHOUT_TARGET
from .lists import end_to_end, name_lists
from .relations import read_dependencies, read_groups
from .space import read_space
from .unused_order import note_unused_order


@dataclass(frozen=True)
class Reading:
    """How to read a table of jobs.

    `columns` has the header of a role. `group_by`, `after` and `vacates` name columns.
    `size_base` is what the K of a size such as 4K stands for. Any node of `to` may be a target.
    """

    columns: Mapping[str, str] | None = None
    group_by: str | None = None
    after: str | None = None
    size_base: int | None = None
    vacates: str | None = None
    to: Sequence[str] = ()

    def checked_size_base(self) -> int | None:
        if self.size_base not in (None, 1000, 1024):
            raise InputError(f"{option('size_base')} is {self.size_base!r}; give 1000 or 1024")
        return None if self.size_base is None else int(self.size_base)


_UNSTATED, _PLAIN = Limits(), Reading()


@dataclass(frozen=True, eq=False)
class JobsFile:
    """Jobs as a file gives them, with `limits` that are yet to be looked up.

    `sharing` is why they conflict. `in_seconds` is false if the times have a unit that only the
    user knows. With a bandwidth, the lengths are sizes.
    """

    table: Table
    sharing: Holdings | Dimacs
    length: Column
    weight: Column | None = None
    release: Column | None = None
    ids: Column | None = None
    in_seconds: bool = False
    limits: Limits = _UNSTATED
    groups: Groups | None = None
    dependencies: Dependencies | None = None
    bytes: Column | None = None
    encoding: str | None = None
    space: Space | None = None
    first_date: float | None = None
    """What the releases count from, if they are dates, in seconds since 1970."""

    @property
    def open_ends(self) -> list[str]:
        """Those of `source` and `target` that are left to a plan."""
        are_transfers = isinstance(self.sharing, Holdings) and self.sharing.offsets is None
        return [end for end in ENDS if are_transfers and end not in self.table]

    def jobs(self) -> Jobs:
        """The problem for a solver."""
        limits, network = self.link_limits()
        with self.table.locating_errors(length="length" if "length" in self.table else "size"):
            if isinstance(self.sharing, Dimacs):
                return Jobs.from_conflicts(self.sharing.graph(), length=self.length)
            jobs = Jobs.__new__(Jobs)
            jobs._holdings, jobs._limits, jobs._network = self.sharing, limits, network
            jobs._set_times(len(self.table), self.length, self.weight, self.release)
            jobs._ids = checked_ids(None, len(jobs)) if self.ids is None else self.ids
            jobs._groups, jobs._dependencies = self.groups, self.dependencies
            jobs._space = self.space
            jobs._core, jobs._hazards = jobs._build_core(), tuple(self.table.hazards)
        jobs._in_seconds, jobs._bytes = self.in_seconds, self.bytes
        jobs._first_date = self.first_date
        return jobs

    def link_limits(self) -> tuple[LinkSlots | None, Network | None]:
        """Looks up each resource's limits, and raises for one that has no meaning for this file."""
        name, given, duplex = self.table.name, self.limits, self.limits.duplex
        if isinstance(self.sharing, Dimacs):
            if given.slots not in (None, 1) or duplex or given.max_parallel is not None:
                unwanted = f"{option('slots')}, {option('duplex')} and {option('max_parallel')}"
                raise InputError(f"{name} is a conflict graph; drop {unwanted}")
            return None, None
        if duplex and self.sharing.offsets is not None:
            raise InputError(f"{name} has resources; duplex needs the columns source and target")
        limits, network, hazards = checked_limits(self.sharing, given)
        self.table.hazards.extend(hazards)
        if network is not None:
            with self.table.locating_errors(length="size"):
                network.check_sizes(self.sharing, duplex, self.length)
        return limits, network


def jobs_in(source: Source, limits: Limits, reading: Reading) -> Jobs:
    given = jobs_file(source, limits, reading)
    note_coming_dates(given.table)
    jobs, table = given.jobs(), given.table
    chosen = {*JOBS.choosing(reading.columns).chosen, "group"}
    jobs._titles = {role: table.title(role) for role in table.roles if role in chosen}
    unused = [it for at, it in enumerate(table.columns) if at not in table.roles.values()]
    if given.ids is None and (texts := list(filter(is_textual, unused))):
        cells = pl.DataFrame({str(at): column for at, column in enumerate(texts)})
        jobs._other_cells = zlib.crc32(cells.write_csv(include_header=False).encode())
    return jobs


def jobs_file(source: Source, limits: Limits = _UNSTATED, reading: Reading = _PLAIN) -> JobsFile:
    layout = (JOBS_WITHOUT_TARGET if reading.to else JOBS).choosing(reading.columns)
    source.hazards.extend(limits.hazards)
    if is_text(source) and is_dimacs(source):
        given = {"rate": limits.rate, "bandwidth": limits.bandwidth, "overhead": limits.overhead}
        if unwanted := [option(name) for name, it in (given | vars(reading)).items() if it]:
            raise source.error(f"a DIMACS graph has no columns; drop {' and '.join(unwanted)}")
        if limits.free_space is not None:
            raise source.error("a DIMACS graph has no sizes for the free space to apply to")
        graph = parse_dimacs(source)
        table = replace(graph.table(), hazards=source.hazards)
        with table.locating_errors():
            length = amounts("length", table["length"].to_numpy())
        return JobsFile(table, graph, length, limits=limits, encoding=source.encoding)
    is_shared, speed, overhead, is_timed = limits.bandwidth is not None, None, 0.0, False
    if not is_shared:
        # The rate and the overhead then go into the lengths.
        if isinstance(limits.overhead, Mapping):
            raise InputError("an overhead by node needs bandwidth; give that too, or one overhead")
        speed = None if limits.rate is None else bytes_per_second(limits.rate)
        overhead, is_timed = seconds(limits.overhead or 0, "overhead"), has_unit(limits.overhead)
        limits = replace(limits, rate=None, overhead=None)
    if is_shared or speed is not None:
        layout = replace(layout, advised="size")
    table = replace(read_table(source, layout), size_base=reading.checked_size_base())
    if is_shared and "size" not in table and len(table):
        remedy = f"drop the bandwidth, or name the sizes with {column_option('size')}"
        raise InputError(f"{table.name} has no sizes for the bandwidth to apply to; {remedy}")
    # At a speed of 1, the lengths are the sizes.
    jobs = _jobs_of(table, 1 if is_shared else speed, layout.chosen, reading.to)
    with table.locating_errors(length="length" if "length" in table else "size"):
        length = amounts("length", jobs.length + overhead) if overhead else jobs.length
    groups, waits = read_groups(table, reading.group_by), read_dependencies(table, reading.after)
    assert isinstance(jobs.sharing, Holdings)
    space, in_bytes = read_space(table, jobs.sharing, limits.free_space, reading.vacates)
    if space is not None and in_bytes:
        jobs = replace(jobs, bytes=space.size * space.unit)
    note_unused_order(table)
    return replace(
        jobs,
        length=length,
        in_seconds=jobs.in_seconds or is_timed,
        limits=limits,
        encoding=source.encoding,
        groups=groups,
        dependencies=waits,
        space=space,
    )


def _jobs_of(
    table: Table, speed: float | None, chosen: Mapping[str, str], to: Sequence[str]
) -> JobsFile:
    transfers = settle_roles(table, chosen, to)
    refuse_total(table, "length", "size")
    role = role_of_lengths(table, speed)

    # Polars works on a column with one thread, and without the GIL.
    with ThreadPoolExecutor() as threads:
        holdings = threads.submit(
            partial(read_transfers, to=to) if transfers else _resources, table
        )
        ids = threads.submit(cells.ids, table)
        timed = threads.submit(read_times, table, role, speed, threads)
        sharing, times = holdings.result(), timed.result()
    weight = cells.weights(table)
    with table.locating_errors():
        weight = checked_weights(weight, len(table))
    return JobsFile(
        table,
        sharing,
        times.length,
        weight,
        times.release,
        ids.result(),
        times.in_seconds,
        bytes=times.bytes,
        first_date=times.first_date,
    )


def _resources(table: Table) -> Holdings:
    offsets, names = end_to_end(name_lists(table, "resources"))
    distinct, codes = cells.nodes(table, names)
    known = set(distinct.tolist())
    for name in sorted(n for n in known if " " in n and known.issuperset(n.split()))[:1]:
        found = f"{table.name}: {quoted(name)} was read as one resource, and its words as others"
        table.note_hazard(Kind.ALIKE_NODES, f"{found}; set names apart by semicolons in every row")
    return Holdings(distinct, codes, offsets)
