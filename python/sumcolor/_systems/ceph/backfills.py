"""The backfills that a list of PGs implies, and the jobs that they are."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, zip_longest
from typing import Any

import numpy as np
import polars as pl
from msgspec import structs

from ..._errors import InputError
from ..._files.table import Table
from ..._messages import quoted
from ..._problems.jobs import Jobs
from ..._problems.stated_limits import Limits, default_of
from ..moves import Moves
from .dumps import NO_OSD, OsdMap, Pg, Placement, Pool

# Small objects cost seeks, not bytes. Ceph's own scheduler takes a disk for 150 MiB/s and 315
# operations a second, which makes an operation worth about this much.
LEAST_OBJECT_BYTES = 2**19
NEEDS_RECOVERY = ("degraded", "undersized", "recovering", "recovery_wait")


@dataclass(frozen=True, slots=True)
class Backfill:
    """A PG's primary sends to all its targets at once, and holds a slot on each of them."""

    pg: Pg
    pool: Pool
    targets: Sequence[int]
    whole_size: int
    """Of one copy or shard, in bytes."""
    share_left: float
    lacks_room: bool
    """Whether a target is too full for now."""

    @property
    def size(self) -> int:
        return round(self.whole_size * self.share_left)

    @property
    def whole_effort(self) -> int:
        """The bytes that would take as long, if they were in large objects."""
        return max(self.whole_size, max(self.pg.stat_sum.num_objects, 1) * LEAST_OBJECT_BYTES)

    @property
    def leaves(self) -> list[int]:
        return [osd for osd in self.pg.acting if osd not in self.pg.up and osd != NO_OSD]

    @property
    def vacates(self) -> list[int]:
        """The OSDs that lose a copy or a shard, also if they get another shard."""
        return targets_of(structs.replace(self.pg, up=self.pg.acting, acting=self.pg.up), self.pool)

    @property
    def is_degraded(self) -> bool:
        return self.pg.is_any(*NEEDS_RECOVERY)

    def is_wanted_by(self, up: Sequence[int]) -> bool:
        """Whether a PG that belongs on `up` still has a use for all that this copies."""
        if not self.pool.is_erasure_coded:
            return set(self.targets) <= set(up)
        shards = zip_longest(self.pg.up, up)
        return all(planned == now for planned, now in shards if planned in self.targets)


def targets_of(pg: Placement, pool: Pool) -> list[int]:
    """The OSDs that are to get data. Each position of an erasure-coded PG is another shard."""
    if pool.is_erasure_coded:
        new = {to for to, at in zip_longest(pg.up, pg.acting, fillvalue=NO_OSD) if to != at}
    else:
        new = set(pg.up) - set(pg.acting)
    return sorted(new - {NO_OSD})


def backfills_in(pgs: Iterable[Pg], osd_map: OsdMap) -> list[Backfill]:
    pools = {pool.pool: pool for pool in osd_map.pools}
    full = osd_map.too_full()
    backfills = []
    for pg in pgs:
        if pg.up == pg.acting:
            continue
        if (pool := pools.get(pg.pool)) is None:
            raise InputError(
                f"the OSD map has no pool for PG {pg.pgid}; save both lists from one cluster, "
                "one right after the other"
            )
        if targets := targets_of(pg, pool):
            totals = pg.stat_sum
            size = max(totals.num_bytes + totals.num_omap_bytes, 0) // _data_shards(pool, osd_map)
            left = _share_left(pg, len(targets))
            lacks_room = pg.is_any("backfill_toofull") or not full.isdisjoint(targets)
            backfills.append(Backfill(pg, pool, targets, size, left, lacks_room))
    return backfills


def _data_shards(pool: Pool, osd_map: OsdMap) -> int:
    if not pool.is_erasure_coded:
        return 1
    k = str(osd_map.erasure_code_profiles.get(pool.erasure_code_profile, {}).get("k"))
    if not k.isdecimal() or int(k) == 0:
        profile = f"the profile {quoted(pool.erasure_code_profile)}"
        raise InputError(f"the OSD map gives no k for {profile} of pool {quoted(pool.pool_name)}")
    return int(k)


def _share_left(pg: Pg, targets: int) -> float:
    """Ceph counts an object once for each target that lacks it, and not at all while it peers."""
    totals = pg.stat_sum
    lacking = totals.num_objects_misplaced + totals.num_objects_degraded
    return lacking / every if 0 < lacking < (every := totals.num_objects * targets) else 1.0


@dataclass(frozen=True, eq=False)
class BackfillMoves(Moves):
    """A row for each PG. Its `target` and `leaves` may name several OSDs."""

    backfills: Sequence[Backfill]
    waits: Mapping[str, set[str]]
    """The PGs that make room for a PG."""

    @classmethod
    def of(cls, backfills: Sequence[Backfill], waits: Mapping[str, set[str]]) -> BackfillMoves:
        def names(osds: Iterable[int]) -> str:
            return " ".join(f"osd.{osd}" for osd in osds)

        text = pl.String
        columns = [
            pl.Series("id", [each.pg.pgid for each in backfills], text),
            pl.Series("source", [f"osd.{each.pg.acting_primary}" for each in backfills], text),
            pl.Series("target", [names(each.targets) for each in backfills], text),
            pl.Series("size", [each.size for each in backfills], pl.Int64),
            pl.Series("pool", [each.pool.pool_name for each in backfills], text),
            pl.Series("leaves", [names(each.leaves) or None for each in backfills], text),
            pl.Series("state", [each.pg.state for each in backfills], text),
        ]
        return cls(pl.DataFrame(columns), backfills, waits)

    def table(self) -> Table:
        """A row for each copy, so that a `target` is one OSD. Its line is the number of its PG."""
        pgs = self.rows.with_columns(pl.col("target").str.split(" "), pg="id")
        rows = pgs.with_row_index("line", offset=1).explode("target")
        copies = rows.select(
            pl.format("{}:{}", "pg", "target").alias("id"),
            *("source", "target", "size", "pg", "pool", "leaves", "state"),
        )
        return replace(Moves(copies).table(), lines=rows["line"])

    def ends(self) -> pl.DataFrame:
        several = pl.col("target", "leaves").str.split(" ")
        return self.rows.select("source", several).rename({"leaves": "vacates"})

    def jobs(self, limits: Limits, group_by: str | None = None) -> Jobs:
        """An OSD counts the backfills that it sends apart from those that it receives."""
        held = [
            [f"osd.{each.pg.acting_primary} out", *(f"osd.{osd} in" for osd in each.targets)]
            for each in self.backfills
        ]
        links = set(chain.from_iterable(held))
        effort = np.array([each.whole_effort * each.share_left for each in self.backfills], float)
        assert limits.rate is not None
        is_shared = limits.bandwidth is not None
        return Jobs(
            held,
            effort if is_shared else (limits.overhead or 0) + effort / limits.rate,
            ids=self.rows["id"].to_list(),
            slots=_by_link(limits.slots, links),
            max_parallel=limits.max_parallel,
            bandwidth=_by_link(limits.bandwidth, links),
            rate=limits.rate if is_shared else None,
            overhead=limits.overhead if is_shared else 0,
            group=self.groups(group_by),
            after=self._waits(held),
        )

    def _waits(self, held: list[list[str]]) -> list[set[str]] | None:
        """A PG that is only misplaced follows each degraded PG that needs one of its slots.

        It does not follow one that lacks room, which may have to wait for it.
        """
        degraded = defaultdict(list)
        for each, links in zip(self.backfills, held, strict=True):
            for link in links if each.is_degraded and not each.lacks_room else ():
                degraded[link].append(each.pg.pgid)

        def earlier(each: Backfill, links: list[str]) -> set[str]:
            room = self.waits.get(each.pg.pgid, set())
            return set() if each.is_degraded else room.union(*(degraded[to] for to in links))

        if not degraded and not self.waits:
            return None
        return list(map(earlier, self.backfills, held))


def _by_link(limit: Any, links: Iterable[str]) -> Any:
    """Turns a limit by OSD, as from --slots-file, into one for "osd.3 in" and "osd.3 out"."""
    if not isinstance(limit, Mapping):
        return limit
    usual = default_of(limit)
    by_link = {}
    for link in links:
        osd, direction = link.split()
        for given in (usual, limit.get(osd)):
            value = given.get(direction) if isinstance(given, Mapping) else given
            if value is not None:
                by_link[link] = value
    return by_link
