"""What each node does over time: its work, what is left on it, and how it fills."""

from __future__ import annotations

import polars as pl

from .contents import Contents, Role, State
from .texts import shown_names, without_secrets

# More nodes than this would neither fit the file nor be looked at.
MOST_NODES = 2000
# A pace means little before so many jobs are done.
_JOBS_FOR_A_PACE = 3
# A journal counts whole milliseconds, and a pace of 0 would make all nodes alike.
_LEAST_TAKEN = 0.001
_ROLE, _SIZE, _TIME = pl.col("role"), pl.col("size"), pl.col("time")
_PLANNED = pl.col("finish") - pl.col("start")


class Nodes:
    """`table` has a row for each node, those that matter most first."""

    def __init__(self, contents: Contents) -> None:
        timeline, about = contents.timeline, contents.about
        self.is_run, self.has_work_left = contents.outcome is not None, True
        self.has_sizes = timeline.jobs["size"].count() > 0
        jobs = timeline.jobs.drop("id", "cause", "attempts", "state", strict=False)
        if self.is_run:
            state = timeline.jobs["state"]
            jobs = jobs.with_columns(is_done=state == State.DONE.value)
            self.has_work_left = state.is_in([State.WAITING.value, State.RUNNING.value]).any()
        self._links = timeline.links.hstack(jobs[timeline.links["job"]])
        nodes = timeline.nodes.with_row_index("node").join(self._work(), "node")

        self.are_leaving = bool(about.leaving)
        """Otherwise the nodes that give data and get none stand in for them."""
        named = without_secrets(pl.Series(about.leaving, dtype=pl.String))
        is_named = pl.col("name").is_in(named.implode())
        candidates = (nodes.filter(is_named) if about.leaving else nodes)["node"].implode()
        vacated = timeline.links.filter(_ROLE == Role.VACATED, pl.col("node").is_in(candidates))
        # A job takes data off the node that it vacates or, if none does, off its sender.
        giving = _ROLE.eq(Role.VACATED if len(vacated) else Role.SENDS)
        givers = timeline.links.filter(giving)["node"].unique().implode()
        only_gives = pl.col("node").is_in(givers) & (pl.col("received") == 0)
        is_leaving = is_named if about.leaving else only_gives
        nodes = nodes.with_columns(is_leaving=is_leaving)
        leaving = nodes.filter("is_leaving")["node"].implode()
        self._leaving = self._links.filter(giving, pl.col("node").is_in(leaving)).with_columns(
            amount=_SIZE.fill_null(0.0) if self.has_sizes else pl.lit(1.0)
        )
        self._disks = _disks(nodes)
        self._fill = {False: self._levels(is_real=False)}
        if self.is_run:
            self._fill[True] = self._levels(is_real=True)
        nodes = nodes.join(self._disks, "node").join(self._left(), "node", "left")
        nodes = nodes.join(self._peaks(), "node", "left")
        self.table = _in_order(nodes)
        charted = self.table.head(MOST_NODES)
        label, sharers = pl.lit(shown_names(charted["name"])), pl.col("sharers")
        disk = pl.when(sharers > 0).then(pl.format("{} and {} more on its disk", label, sharers))
        fills = (pl.col("received") > 0) & (pl.col("owner") == pl.col("node"))
        self.charted = charted.with_columns(
            label=label, disk_label=pl.when(fills).then(disk.otherwise(label))
        )

    def _work(self) -> pl.DataFrame:
        """`load` is the share of its planned work that it has left, or has had, at its pace."""
        works, sends, gets = _ROLE != Role.VACATED, _ROLE == Role.SENDS, _ROLE == Role.RECEIVES
        links = self._links.lazy().with_columns(held=pl.when(works).then(_PLANNED))
        figures = {
            "sent": sends.sum(),
            "received": gets.sum(),
            "jobs": works.sum(),
            "bytes_sent": (_SIZE * sends).sum(),
            "bytes_received": (_SIZE * gets).sum(),
            "last": pl.when(works).then("finish").max(),
        }
        if not self.is_run:
            return links.group_by("node").agg(**figures).with_columns(load=1.0).collect()
        held = pl.col("held")
        taken = (pl.col("real_finish") - pl.col("real_start")).clip(_LEAST_TAKEN)
        is_timed = pl.col("is_done") & (held > 0) & taken.is_not_null()
        pace = pl.when(is_timed).then(taken).sum() / pl.when(is_timed).then(held).sum()
        timed = pl.col("job").filter(is_timed).n_unique()
        is_known = timed >= (_JOBS_FOR_A_PACE if self.has_work_left else 1)
        usual = links.select(pl.when(is_known).then(pace).otherwise(1.0)).collect().item()
        is_open = pl.col("gone").is_null()
        share = (held * is_open).sum() / held.sum()
        table = links.group_by("node").agg(
            **figures,
            done=(pl.col("is_done") & works).sum(),
            pace=pl.when(is_timed.sum() >= _JOBS_FOR_A_PACE).then(pace),
            share=share.fill_nan(0.0) if self.has_work_left else pl.lit(1.0),
        )
        return table.with_columns(load=pl.col("share") * pl.col("pace").fill_null(usual)).collect()

    def _left(self) -> pl.DataFrame:
        figures = {"off": pl.len(), "to_move": pl.sum("amount"), "empty": pl.max("finish")}
        if self.is_run:
            is_open = pl.col("gone").is_null()
            figures |= {
                "open": is_open.sum(),
                "left": (pl.col("amount") * is_open).sum(),
                "real_empty": pl.max("gone"),
                "is_foreseen": (~is_open | pl.col("expected").is_not_null()).all(),
                "expected_empty": pl.max("expected"),
            }
        return self._leaving.group_by("node").agg(**figures)

    def _levels(self, *, is_real: bool) -> pl.DataFrame:
        """A job takes its size from its start on, and gives it back at its finish."""
        begins = pl.coalesce("real_start", "gone") if is_real else pl.col("start")
        takes = _ROLE == Role.RECEIVES
        changes = self._links.lazy().filter(takes | (_ROLE == Role.VACATED))
        space = pl.coalesce("takes", _SIZE)
        if self._disks["sharers"].max() != 0:
            changes = changes.join(self._disks.lazy(), "node").with_columns(node="owner")
        changes = changes.select(
            "node",
            time=pl.when(takes).then(begins).otherwise("gone" if is_real else "finish"),
            change=pl.when(takes).then(space).otherwise(-space),
        )
        # Space that is freed at a moment can be taken at that moment.
        ordered = changes.drop_nulls().sort("node", "time", "change")
        level = pl.col("change").cum_sum().over("node")
        return ordered.select("node", "time", level=level).collect()

    def _peaks(self) -> pl.DataFrame:
        level = pl.col("level")
        peaks = self._fill[False].group_by("node")
        planned = peaks.agg(peak=level.max(), peak_at=_TIME.get(level.arg_max()), gain=level.last())
        if not self.is_run:
            return planned
        real = self._fill[True].group_by("node").agg(real_peak=level.max(), real_gain=level.last())
        return planned.join(real, "node", "left")

    def fill(self, *, is_real: bool) -> pl.DataFrame:
        """`node`, `time` and `level`, in that order: how much more it holds than at first."""
        return self._fill[is_real]

    def left(self, *, is_real: bool) -> pl.DataFrame:
        """Like `fill`, of what is yet to leave."""
        links = self._leaving.with_columns(time="gone" if is_real else "finish")
        amount = pl.col("amount")
        level = (amount.sum() - amount.cum_sum()).over("node").clip(0)
        ordered = links.sort("node", "time", nulls_last=True)
        return ordered.select("node", "time", level=level).drop_nulls()


def _disks(nodes: pl.DataFrame) -> pl.DataFrame:
    """The first node that receives stands for all on its disk, as their `owner`."""
    ordered = nodes.sort(pl.col("received") == 0, "name")
    is_shared, first = pl.col("disk").is_not_null(), pl.col("node").first().over("disk")
    return ordered.select(
        "node",
        owner=pl.when(is_shared).then(first).otherwise("node"),
        sharers=pl.when(is_shared).then(pl.len().over("disk") - 1).otherwise(0),
        taken=pl.when(is_shared)
        .then(pl.sum("bytes_received").over("disk"))
        .otherwise("bytes_received"),
    )


def _in_order(nodes: pl.DataFrame) -> pl.DataFrame:
    least = pl.col("free") - pl.col("peak").fill_null(0).clip(0)
    # Sums of fractions leave noise, which must not read as a lack of room.
    is_noise = least.abs() < 1e-13 * pl.col("free").abs()
    nodes = nodes.sort("name").with_columns(
        need=(pl.col("work") * pl.col("load")).fill_null(0),
        least_free=pl.when(is_noise).then(0.0).otherwise(least),
    )
    need, tight = pl.col("need"), pl.when(pl.col("peak") > 0).then("least_free")
    is_first = (need == need.max()) & need.is_first_distinct()
    is_tightest = ((tight == tight.min()) & tight.is_first_distinct()).fill_null(False)
    is_named = is_tightest & (pl.len() > MOST_NODES)
    keys = [is_first.alias("first"), is_named.alias("named"), "is_leaving", need]
    return nodes.sort(keys, descending=True, maintain_order=True)
