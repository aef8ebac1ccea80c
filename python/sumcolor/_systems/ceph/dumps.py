"""The parts of Ceph's JSON that matter here: placement groups (PGs), and the map of the OSDs."""

from __future__ import annotations

import re
from typing import Annotated, Any
from zlib import crc32

import msgspec
from msgspec import Meta, Struct, field

from ..._files.source import Source
from ..._messages import first_line, quoted

NO_OSD = 2**31 - 1
_ERASURE_CODED = 3
_Count = Annotated[int, Meta(ge=-(2**62), le=2**62)]
# Ceph prints "dumped pgs" on standard error, which often ends up in the same file.
_RECEIPT = re.compile(rb"dumped \w+")
# Ceph writes these floats as C does, which is not JSON.
_NOT_A_NUMBER = re.compile(rb'(":\s*)-?(?:inf|nan)\b')


def pool_of(pgid: str) -> int:
    return int(pgid.partition(".")[0])


class Totals(Struct, gc=False):
    num_bytes: _Count
    num_objects: _Count
    num_objects_misplaced: _Count = 0
    num_objects_degraded: _Count = 0
    num_omap_bytes: _Count = 0


class Placement(Struct, gc=False):
    """A PG is on the OSDs `acting`, and belongs on the OSDs `up`."""

    pgid: Annotated[str, Meta(pattern=r"\A[0-9]{1,18}\.[0-9a-f]+\Z")]
    state: str
    up: tuple[_Count, ...]
    acting: tuple[_Count, ...]
    acting_primary: _Count

    @property
    def pool(self) -> int:
        return pool_of(self.pgid)

    def is_any(self, *states: str) -> bool:
        return any(state in states for state in self.state.split("+"))


class Pg(Placement):
    stat_sum: Totals
    last_change: str = ""
    last_fresh: str = ""


class Pool(Struct):
    pool: int
    pool_name: str
    type: int
    pg_num: int
    size: int = 0
    pg_placement_num: int = 0
    pg_num_target: int = 0
    pg_placement_num_target: int = 0
    crush_rule: int = 0
    erasure_code_profile: str = ""

    @property
    def is_erasure_coded(self) -> bool:
        return self.type == _ERASURE_CODED

    @property
    def is_resizing(self) -> bool:
        """Whether the manager is splitting or merging its PGs, which it does step by step."""
        now = self.pg_num, self.pg_placement_num
        return (self.pg_num_target or now[0], self.pg_placement_num_target or now[1]) != now


class Osd(Struct):
    osd: int
    up: int
    is_in: int = field(name="in")
    weight: float = 1.0
    state: list[str] = []


class _Entry(Struct):
    pgid: str
    osds: tuple[int, ...] = ()


class _Pair(Struct):
    old: int = field(name="from")
    to: int


class _Pairs(Struct):
    pgid: str
    mappings: list[_Pair]


class OsdMap(Struct):
    fsid: str
    pools: list[Pool]
    osds: list[Osd]
    modified: str = ""
    flags: str = ""
    crush_version: int = 0
    erasure_code_profiles: dict[str, dict[str, Any]] = {}
    backfillfull_ratio: float = 0.9
    require_min_compat_client: str = "luminous"
    pg_temp: list[_Entry] = []
    pg_upmap: list[_Entry] = []
    pg_upmap_items: list[_Pairs] = []

    def has_flag(self, flag: str) -> bool:
        return flag in self.flags.split(",")

    def too_full(self) -> set[int]:
        """The OSDs that take no backfill."""
        return {osd.osd for osd in self.osds if {"backfillfull", "full"}.intersection(osd.state)}

    def remapped(self) -> set[str]:
        """The PGs that are not yet where they belong. The map knows it before the statistics do."""
        return {entry.pgid for entry in self.pg_temp}

    def has(self, pgid: str) -> bool:
        pool, _, number = pgid.partition(".")
        return any(str(each.pool) == pool and int(number, 16) < each.pg_num for each in self.pools)

    def layouts(self) -> dict[int, str]:
        """For each pool, a checksum of all that decides where CRUSH puts its PGs."""
        weights = [(osd.osd, osd.weight) for osd in self.osds if osd.is_in]
        shared = crc32(msgspec.json.encode([self.crush_version, weights]))
        shapes = {p.pool: [p.size, p.crush_rule, p.pg_num, p.pg_placement_num] for p in self.pools}
        return {id: f"{crc32(msgspec.json.encode(of), shared):x}" for id, of in shapes.items()}


class _Listing(Struct):
    pg_ready: bool | None = None
    pg_stats: list[Pg] | None = None
    pg_map: _Listing | None = None


class _Usage(Struct):
    osd: int
    kb: _Count = 0
    kb_used: _Count = 0


class _Usages(Struct):
    osd_stats: list[_Usage] = []
    pg_map: _Usages | None = None


class _BriefListing(Struct):
    pg_ready: bool = True
    pg_stats: list[Placement] = []


def read_pgs(source: Source) -> list[Pg]:
    """Reads the output of `pg dump`, `pg dump pgs` or `pg ls`."""
    command = "pg dump pgs"
    listing: _Listing | list[Pg] = decoded(source, _Listing | list[Pg], command)
    if isinstance(listing, list):
        pgs: list[Pg] | None = listing
    elif listing.pg_ready is False:
        raise _not_ready(source)
    else:
        pgs = (listing.pg_map or listing).pg_stats
        # A list with no match has no other key.
        if pgs is None and listing.pg_ready is None:
            raise source.error(f"it has no pg_stats; {_remedy(command)}")
    seen: set[str] = set()
    for pg in pgs or []:
        if pg.pgid in seen:
            raise source.error(f"PG {pg.pgid} is listed twice; {_remedy(command)}")
        seen.add(pg.pgid)
    return pgs or []


def read_usage(source: Source) -> list[tuple[int, int, int]]:
    """Each OSD's number, its KiB in all, and those in use. Only a whole `pg dump` has them."""
    listing: _Usages | list[Any] = decoded(source, _Usages | list[msgspec.Raw], "pg dump")
    found = [] if isinstance(listing, list) else (listing.pg_map or listing).osd_stats
    return [(each.osd, each.kb, each.kb_used) for each in found]


def read_placements(source: Source) -> dict[str, Placement]:
    listing: _BriefListing = decoded(source, _BriefListing, "pg dump pgs_brief")
    if not listing.pg_ready:
        raise _not_ready(source)
    return {pg.pgid: pg for pg in listing.pg_stats}


def read_osd_map(source: Source) -> OsdMap:
    osd_map: OsdMap = decoded(source, OsdMap, "osd dump")
    return osd_map


def decoded(source: Source, shape: Any, command: str) -> Any:
    """The output of a `command` as a `shape`, which is any type that msgspec knows."""
    try:
        try:
            return msgspec.json.decode(source.data, type=shape)
        except (msgspec.DecodeError, UnicodeError):
            text = _NOT_A_NUMBER.sub(rb"\1null", _RECEIPT.sub(b"", source.text)).strip()
            if not text.startswith((b"{", b"[")):
                begins = f"begins with {quoted(text.splitlines()[0])}" if text else "is empty"
                raise source.error(f"it {begins}; {_remedy(command)}") from None
            return msgspec.json.decode(text, type=shape)
    except (msgspec.DecodeError, RecursionError) as error:
        raise source.error(f"{first_line(error)}; {_remedy(command)}") from None


def _remedy(command: str) -> str:
    return f"give the whole output of: ceph {command} --format json"


def _not_ready(source: Source) -> Exception:
    return source.error("the manager has just started, and does not know all PGs yet; try again")
