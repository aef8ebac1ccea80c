"""The numbers that the page's script draws, cut down to what a file can hold."""

from __future__ import annotations

import base64
import gzip
import math
from typing import Any

import msgspec
import numpy as np
import polars as pl

from .clock import Clock
from .contents import Contents, Role
from .nodes import Nodes
from .texts import shown_names

# A browser unpacks so many in a fraction of a second.
_MOST_NAMED = 150_000
# So many jobs show how well all will pack. The lines need the rest of the room.
_SAMPLE, _SHARE_FOR_JOBS = 10_000, 0.75
# Points in all lines of one kind, and the fewest and the most steps of time in one line.
_POINTS, _STEPS = 50_000, (40, 400)
# The steps of time in which a node's unnamed jobs are drawn.
_BUSY_STEPS = 300
_MOST_GAPS = 1000
_TIMES = {False: ("start", "finish"), True: ("real_start", "real_finish")}


class Charts:
    """Times are whole numbers of ticks from the clock's `first`, and nodes go by their ranks."""

    def __init__(self, contents: Contents, nodes: Nodes, clock: Clock) -> None:
        self._contents, self._nodes, self._clock = contents, nodes, clock
        self._jobs = contents.timeline.jobs
        self._length = clock.last - clock.first or 1.0
        self._tick = 10.0 ** math.floor(math.log10(self._finest()))
        self._views = [False, True] if nodes.is_run else [False]
        self._ranks = nodes.charted.select("node").with_row_index("rank")
        links = contents.timeline.links.filter(pl.col("role") != Role.VACATED)
        self._links = links.join(self._ranks, "node", maintain_order="left")

    def _finest(self) -> float:
        lengths = [self._jobs[b] - self._jobs[a] for a, b in _TIMES.values() if a in self._jobs]
        medians: list[Any] = [it.filter(it > 0).median() for it in lengths]
        usual = min((it for it in medians if it), default=self._length)
        return float(max(min(usual / 100, self._length / 1e5), self._length / 1e10))

    def packed(self, room: int) -> tuple[str, int]:
        """At most `room` characters, and how many jobs they name."""
        lines, order = self._lines(), self._by_interest()
        count = min(len(order), _MOST_NAMED)
        if count > _SAMPLE:
            sample = order.head(count).gather_every(count // _SAMPLE)
            each = len(_packed(self._named(sample))) / len(sample)
            count = min(count, max(int(_SHARE_FOR_JOBS * room / each), 0))
        while True:
            named = order.head(count)
            text = _packed(lines | {"jobs": self._named(named), "busy": self._unnamed(named)})
            if len(text) <= room or not count:
                return text, count
            count = int(count * max(room / len(text), 0) * 0.8)

    def _ticks(self, time: pl.Expr) -> pl.Expr:
        return ((time - self._clock.first) / self._tick).round().cast(pl.Int64)

    def _lines(self) -> dict[str, object]:
        contents, clock, nodes = self._contents, self._clock, self._nodes
        about, outcome, rival = contents.about, contents.outcome, contents.about.baseline
        return {
            "first": clock.first,
            "last": clock.first + self._length,
            "tick": self._tick,
            "origin": clock.origin,
            "zones": clock.zones,
            "noun": about.noun,
            "inSeconds": about.in_seconds,
            "inBytes": about.in_bytes and nodes.has_sizes,
            "now": outcome.until if outcome and self._jobs["gone"].has_nulls() else None,
            "due": about.finish_by,
            "gaps": [(it.since, it.until, it.kind) for it in contents.gaps[:_MOST_GAPS]],
            "nodes": nodes.charted["label"].to_list(),
            "free": nodes.charted["free"].to_list(),
            "disks": nodes.charted["disk_label"].to_list(),
            "isLive": outcome is not None and outcome.state == "running",
            "toMove": nodes.charted["to_move"].to_list(),
            "total": outcome.total if outcome else len(self._jobs),
            "done": [self._done("gone" if is_real else "finish") for is_real in self._views],
            "expected": outcome and self._done("expected"),
            "baseline": rival and rival.percentiles,
            "left": [self._steps(nodes.left(is_real=it)) for it in self._views],
            "fill": [self._steps(nodes.fill(is_real=it)) for it in self._views],
        }

    def _done(self, column: str) -> object:
        times = self._jobs.select(time=column).drop_nulls().sort("time")
        levels = times.with_columns(rank=0, level=pl.int_range(1, pl.len() + 1).cast(pl.Float64))
        return self._thinned(levels, _STEPS[1], digits=12).get(0)

    def _steps(self, levels: pl.DataFrame) -> dict[int, object]:
        levels = levels.join(self._ranks, "node", maintain_order="left")
        steps = np.clip(_POINTS // max(levels["rank"].n_unique(), 1), *_STEPS)
        return self._thinned(levels, int(steps))

    def _thinned(self, levels: pl.DataFrame, steps: int, digits: int = 4) -> dict[int, object]:
        """The times and the levels of each line. Each step keeps its highest point and its last."""
        time, level = pl.col("time"), pl.col("level")
        step = ((time - self._clock.first) / self._length * steps).floor().alias("step")
        kept = levels.with_row_index("row").group_by("rank", step)
        rows = kept.agg(peak=pl.col("row").get(level.arg_max()), last=pl.max("row"))
        points = levels[pl.concat([rows["peak"], rows["last"]]).unique().sort()]
        points = points.with_columns(time=self._ticks(time), level=level.round_sig_figs(digits))
        lines = points.group_by("rank").agg("time", "level")
        return {rank: (times, levels) for rank, times, levels in lines.sort("rank").iter_rows()}

    def _by_interest(self) -> pl.Series:
        """Jobs in trouble come first, then all those of the first nodes, and the longer first."""
        rank = np.full(len(self._jobs), len(self._ranks), np.uint32)
        np.minimum.at(rank, self._links["job"].to_numpy(), self._links["rank"].to_numpy())
        jobs = self._jobs.with_row_index("job").with_columns(rank=rank)
        keys = [pl.col("rank"), (pl.col("start") - pl.col("finish")).alias("longer")]
        if self._nodes.is_run:
            keys.insert(0, pl.col("gone").is_not_null() | pl.col("real_start").is_null())
        return jobs.select("job", *keys).sort(pl.exclude("job"), maintain_order=True)["job"]

    def _named(self, named: pl.Series) -> dict[str, object]:
        named = named.sort()
        jobs = self._jobs[named]
        row = np.full(len(self._jobs), -1, np.int64)
        row[named.to_numpy()] = np.arange(len(named))
        links = self._links.with_columns(row=row[self._links["job"].to_numpy()])
        own = links.filter(pl.col("row") >= 0).sort("row", "role")
        columns: dict[str, object] = {
            "id": shown_names(jobs["id"]).to_list(),
            "size": jobs["size"].round_sig_figs(3).to_list(),
            "links": np.bincount(own["row"].to_numpy(), minlength=len(named)).tolist(),
            "lane": (own["rank"] * 4 + own["role"]).to_list(),
            "times": [self._spans(jobs, *_TIMES[is_real]) for is_real in self._views],
        }
        if self._nodes.is_run:
            columns |= {name: jobs[name].to_list() for name in ("state", "cause", "attempts")}
        return columns

    def _unnamed(self, named: pl.Series) -> list[dict[int, str]]:
        others = self._links.filter(~pl.col("job").is_in(named.implode()))
        return [self._busy(others, *_TIMES[is_real]) for is_real in self._views]

    def _spans(self, jobs: pl.DataFrame, start: str, finish: str) -> list[object]:
        begins, ends = self._ticks(pl.col(start)), self._ticks(pl.col(finish))
        return [it.to_list() for it in jobs.select(start=begins, length=ends - begins)]

    def _busy(self, links: pl.DataFrame, start: str, finish: str) -> dict[int, str]:
        """For each lane, a digit for each step of time: 1 if one of these jobs runs in it."""
        times = self._jobs.select(start, finish)[links["job"]]
        spans = times.with_columns(lane=links["rank"] * 4 + links["role"]).drop_nulls()
        lanes, width = spans["lane"].to_numpy().astype(np.int64), _BUSY_STEPS + 1
        count = int(lanes.max(initial=-1) + 1) * width

        def tally(column: str, later: int) -> Any:
            step = (spans[column].to_numpy() - self._clock.first) / self._length * _BUSY_STEPS
            at = step.astype(np.int64).clip(0, _BUSY_STEPS - 1) + later
            return np.bincount(lanes * width + at, minlength=count)

        running = (tally(start, 0) - tally(finish, 1)).reshape(-1, width).cumsum(1)[:, :-1] > 0
        digits = (running + ord("0")).astype(np.uint8)
        return {int(at): digits[at].tobytes().decode() for at in np.flatnonzero(running.any(1))}


def _packed(numbers: object) -> str:
    return base64.b64encode(gzip.compress(msgspec.json.encode(numbers), 4, mtime=0)).decode()
