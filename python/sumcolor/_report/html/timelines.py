"""Jobs and their times, as the tables of a report."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import polars as pl

from ..._problems.columns import Column
from ..._problems.jobs import Jobs
from ..._problems.loads import Loads
from .contents import Backdrop, Role, Timeline
from .texts import as_text, without_secrets

_NUMBER = pl.Float64()
JOBS = pl.Schema(
    {"id": pl.String(), **dict.fromkeys(["size", "takes", "start", "finish"], _NUMBER)}
)
NODES = pl.Schema(
    {"name": pl.String(), "free": _NUMBER, "disk": pl.UInt32(), "work": _NUMBER, "role": pl.UInt8()}
)
LINKS = pl.Schema({"job": pl.UInt32(), "node": pl.UInt32(), "role": pl.UInt8()})
_ENDS = {"source": Role.SENDS, "target": Role.RECEIVES, "vacates": Role.VACATED}


def timeline_of(
    jobs: Jobs,
    loads: Loads | None,
    ids: pl.Series,
    sizes: Column | None,
    start: Column,
    finish: Column,
    backdrop: Backdrop,
) -> Timeline:
    """A job whose start is NaN is left out."""
    names, links = _held(jobs) if backdrop.ends is None else _named(backdrop.ends)
    free, disks = backdrop.free, backdrop.disks
    if free is None and jobs._space is not None:
        free = {str(name): amount for name, amount in jobs._space.stated.items()}
    nodes = names.to_frame("name").join(
        _work(jobs, loads, names), "name", "left", maintain_order="left"
    )
    nodes = nodes.with_columns(
        name=without_secrets(names),
        free=_looked_up(names, {name: float(it) for name, it in (free or {}).items()}, _NUMBER),
        disk=_looked_up(names, disks, pl.String()).rank("dense"),
    )
    amounts = {"size": sizes, "takes": backdrop.takes, "start": start, "finish": finish}
    rows = ids.to_frame("id").with_columns(
        pl.lit(None if it is None else pl.Series(np.asarray(it, float)), _NUMBER).alias(name)
        for name, it in amounts.items()
    )
    whole = Timeline(rows, nodes.select(NODES.names()).cast(NODES), links.cast(LINKS))
    return only(whole, rows["start"].is_not_nan())


def only(timeline: Timeline, is_kept: pl.Series) -> Timeline:
    """With just these jobs."""
    if is_kept.all():
        return timeline
    links = timeline.links.filter(is_kept.gather(timeline.links["job"]))
    links = links.with_columns(job=is_kept.cum_sum().gather(links["job"]) - 1).cast(LINKS)
    return Timeline(timeline.jobs.filter(is_kept), timeline.nodes, links)


def _looked_up(names: pl.Series, values: Mapping[str, object], kind: pl.DataType) -> pl.Series:
    known = pl.DataFrame(
        [list(values), list(values.values())], {"name": pl.String, "it": kind}, orient="col"
    )
    return names.to_frame("name").join(known, "name", "left", maintain_order="left")["it"]


def _held(jobs: Jobs) -> tuple[pl.Series, pl.DataFrame]:
    if (holdings := jobs._holdings) is None:
        return pl.Series(dtype=pl.String), LINKS.to_frame()
    every = np.arange(len(jobs))
    if holdings.offsets is not None:
        held = _links(every.repeat(np.diff(holdings.offsets)), holdings.codes, Role.HELD)
        return as_text(holdings.names), held.unique(maintain_order=True)
    parts = [
        _links(every, holdings.codes[0::2], Role.SENDS),
        _links(every, holdings.codes[1::2], Role.RECEIVES),
    ]
    if (space := jobs._space) is not None:
        frees = space.vacates >= 0
        parts.append(_links(every[frees], space.vacates[frees], Role.VACATED))
    return as_text(holdings.names), pl.concat(parts)


def _links(job: Column, node: Column, role: Role) -> pl.DataFrame:
    return pl.DataFrame({"job": job, "node": node}).with_columns(role=role.value).cast(LINKS)


def _named(ends: pl.DataFrame) -> tuple[pl.Series, pl.DataFrame]:
    parts = []
    for title, role in _ENDS.items():
        part = ends.select(name=title).with_row_index("job")
        part = part.explode("name") if part["name"].dtype == pl.List else part
        parts.append(part.drop_nulls().cast({"name": pl.String}).with_columns(role=role.value))
    links = pl.concat(parts)
    names = links["name"].unique().sort()
    return names, links.select("job", node=pl.col("name").rank("dense") - 1, role="role")


def _work(jobs: Jobs, loads: Loads | None, names: pl.Series) -> pl.DataFrame:
    """By name. Where the directions of a node count apart, a resource ends in that of its own."""
    if loads is None:
        return NODES.to_frame().drop("free", "disk")
    resources = pl.DataFrame({"name": as_text(np.array(loads.names, object)), "work": loads.busy})
    parts = pl.col("name").str.extract_groups(r"(?s)^(?<node>.*) \(?(?<way>in|out)\)?$").struct
    is_duplex = jobs._limits is not None and jobs._limits.duplex
    is_whole = pl.lit(not is_duplex) & pl.col("name").is_in(names.implode())
    way = parts.field("way").replace_strict({"out": 0, "in": 1}, default=Role.HELD.value)
    resources = resources.with_columns(
        name=pl.when(is_whole).then("name").otherwise(parts.field("node")),
        role=pl.when(is_whole).then(Role.HELD.value).otherwise(way),
    )
    return resources.sort("work", descending=True, maintain_order=True).unique("name", keep="first")
