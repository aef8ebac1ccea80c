"""What `sumcolor kafka` says about its waves."""

from __future__ import annotations

import shlex
from dataclasses import dataclass
from typing import Any

import polars as pl

from ..._files.source import expanded
from ..._messages import counted, option
from ..._problems.loads import bottlenecks
from ..._report.schedules import schedule_summary
from ..._report.words import aligned, change, listed, percent_at_most, seconds, size, speed
from ..._results.schedules import Schedule
from .changes import Differences
from .folder import ROLLBACK, wave_files
from .script import DELETION_SECONDS, SCRIPT
from .waves import MOST_PARTITIONS, Division, WaveOptions


@dataclass(frozen=True, eq=False)
class Forecast:
    changes: Differences
    rules: WaveOptions
    division: Division
    plan: Schedule
    """That of the division, with the effort that it took."""

    def notes(self) -> list[str]:
        """What was assumed, and what is amiss."""
        notes, obstacles = self.changes.saved.notes(), self.changes.review.obstacles
        notes += self.changes.review.notes()
        if count := len(obstacles):
            notes += [f"Left out {counted(count, 'partition')}:", *listed(obstacles, count)]
        if self.plan._is_late():
            notes.append(f"No waves were found that end by {option('finish_by')}; these end first.")
        return notes

    def figures(self) -> dict[str, object]:
        return {
            **schedule_summary(self.plan, self.division.all_at_once).to_dict(),
            "throttle": self.rules.throttle,
            "wait": self.rules.wait,
            "waves": self._waves(),
            "obstacles": self.changes.review.obstacles,
            "urgent": self.changes.review.urgent,
            "held": self.changes.review.held,
            "stored": {str(broker): it for broker, it in self._stored().items()},
        }

    def lines(self) -> list[str]:
        if not self.changes.copied:
            return [*self._partitions(), "No data has to be copied."]
        rows = [
            [it["file"], f"{it['partitions']:,}", size(it["size"]), seconds(it["finish"])]
            for it in self._waves()
        ]
        limits = f"{speed(self.rules.throttle)}, with {seconds(self.rules.wait)} between waves"
        return [
            *self._partitions(),
            f"Planned {counted(len(rows), 'wave')} at {limits}.",
            *self._why_so_many_waves(),
            "",
            *self._comparison(),
            "",
            *self._limits(),
            *self._fullest(),
            "",
            *aligned([["wave", "partitions", "copies", "done after"], *rows]),
        ]

    def next_steps(self, out_dir: str | None) -> list[str]:
        if not (files := wave_files(len(self.division.waves))):
            return ["There is no wave to write."]
        if out_dir is None:
            return [
                f"Add {option('out_dir', 'DIR')} to write the waves, a rollback file and a script."
            ]
        script = shlex.quote(str(expanded(out_dir) / SCRIPT))
        names = files[0] if len(files) == 1 else f"{files[0]} to {files[-1]}"
        return [
            f"Wrote {names}, {ROLLBACK} and {SCRIPT} in {out_dir}. To run all waves:",
            f"  sh {script} --bootstrap-server HOST:9092",
        ]

    def _partitions(self) -> list[str]:
        changes, rows, lines = self.changes, self.changes.moves.rows, []
        is_within = pl.col("source") == pl.col("target")
        for moves, where, noun in (
            (rows.filter(~is_within), "", "new replica"),
            (rows.filter(is_within), " between a broker's folders", "replica"),
        ):
            if len(moves):
                partitions = counted(moves.n_unique(["topic", "partition"]), "partition")
                copies = f"{counted(len(moves), noun)} of {partitions}"
                lines.append(f"To copy{where}: {size(float(moves['size'].sum()))}, for {copies}.")
        if others := len(changes.review.changes) - len(changes.copied):
            lines.append(f"Only reordered or shrunk: {counted(others, 'partition')}.")
        if count := len(changes.review.unchanged):
            lines.append(f"In place already, and in no wave: {counted(count, 'partition')}.")
        return lines

    def _why_so_many_waves(self) -> list[str]:
        count, asked = len(self.division.waves), self.rules.waves
        if asked is not None and count > asked:
            rules = f"{MOST_PARTITIONS:,} partitions a wave, the space, and what goes first or last"
            return [f"No fewer were found that keep to {rules}."]
        if asked is None and count == 1 and len(self.changes.copied) > 1:
            remedy = f"{option('waves', 'N')} accepts their waits"
            return [f"More would delay the end or gain nothing; {remedy}."]
        if asked is not None and count < min(asked, len(self.changes.copied)):
            return [f"No better plan was found with more, up to {asked}."]
        return []

    def _stored(self) -> dict[int, dict[str, int]]:
        """The bytes on each broker that takes a replica."""
        now, growth = self.changes.saved.log_dirs.stored(), self.division.growth
        return {
            at: {"start": now[at], "peak": now[at] + max(more, 0), "end": now[at] + growth.end[at]}
            for at, more in sorted(growth.peak.items())
        }

    def _fullest(self) -> list[str]:
        lines, free, stored = [], self.rules.free, self._stored()
        if left := {
            at: free[at] - it["peak"] + it["start"] for at, it in stored.items() if at in free
        }:
            least, broker = min((room, at) for at, room in left.items())
            lines.append(f"Broker {broker} gets fullest, with {size(max(least, 0))} left.")
        if pauses := sum(wave.needs_deletions for wave in self.division.waves):
            wait = f"{DELETION_SECONDS} s more before {counted(pauses, 'wave')}"
            lines.append(f"The script waits {wait}, until Kafka has deleted the old files.")
        footprints = self.changes.footprints.values()
        givers = {at for it in footprints for at in it.frees if at not in it.takes}
        if unknown := {at: it for at, it in stored.items() if at in givers and at not in free}:
            broker, it = max(unknown.items(), key=lambda pair: _overshoot(pair[1]))
            lines.append(
                f"Broker {broker} goes from {size(it['start'])} to {size(it['end'])}, and holds "
                f"at most {size(it['peak'])}. The waves keep such peaks low, which can cost time; "
                f"{option('slots_file')} can give each broker's free space."
            )
        return lines

    def _comparison(self) -> list[str]:
        rows = [["", "in waves", "all at once", "change"]]
        for title, figure in (("mean arrival", "mean_flow_time"), ("all done after", "makespan")):
            ours, theirs = getattr(self.plan, figure), getattr(self.division.all_at_once, figure)
            rows.append([title, seconds(ours), seconds(theirs), change(ours, theirs)])
        return aligned(rows)

    def _limits(self) -> list[str]:
        plan, lines = self.plan, []
        if plan.lower_bound > 0:
            mean, end = map(
                percent_at_most, (plan.gap, max(plan.makespan / plan.makespan_bound - 1, 0))
            )
            lines.append(f"The mean is within {mean}, and the end within {end}, of any plan's.")
        for busiest in bottlenecks(plan._problem, 1):
            lines.append(f"Broker {busiest.node} has the most to do: {seconds(busiest.busy)}.")
        return lines

    def _waves(self) -> list[dict[str, Any]]:
        plan, sizes = self.plan, self.changes.moves.rows["size"].cast(pl.Float64).to_numpy()
        files = wave_files(len(self.division.waves))
        waves = []
        for at, wave in enumerate(self.division.waves):
            within = self.division.wave == at + 1
            waves.append(
                {
                    "file": files[at],
                    "partitions": len(wave.assignment),
                    "size": int(sizes[within].sum()),
                    "start": float(plan.start[within].max(initial=0)),
                    "finish": float(plan.finish[within].max(initial=0)),
                }
            )
        return waves


def _overshoot(stored: dict[str, int]) -> int:
    return stored["peak"] - max(stored["start"], stored["end"])
