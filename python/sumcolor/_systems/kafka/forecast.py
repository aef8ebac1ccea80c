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
from .assignments import Assignment
from .changes import Differences
from .folder import ROLLBACK, SCRIPT, wave_files
from .script import TOOL
from .waves import WaveOptions, Waves


@dataclass(frozen=True, eq=False)
class Forecast:
    changes: Differences
    rules: WaveOptions
    plan: Waves
    assignments: list[Assignment]

    def notes(self) -> list[str]:
        """What was assumed, and what is amiss."""
        notes, obstacles = list(self.changes.notes), self.changes.obstacles
        if count := len(obstacles):
            notes += [f"Left out {counted(count, 'partition')}:", *listed(obstacles, count)]
        if self.plan._is_late():
            notes.append(f"No waves were found that end by {option('finish_by')}; these end first.")
        return notes

    def figures(self) -> dict[str, object]:
        return {
            **schedule_summary(self.plan, self.plan.all_at_once).to_dict(),
            "throttle": self.rules.throttle,
            "wait": self.rules.wait,
            "waves": self._waves(),
            "obstacles": self.changes.obstacles,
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
            *self._why_fewer_waves(),
            "",
            *self._comparison(),
            "",
            *self._limits(),
            "",
            *aligned([["wave", "partitions", "copies", "done after"], *rows]),
        ]

    def next_steps(self, out_dir: str | None) -> list[str]:
        if not (files := wave_files(len(self.assignments))):
            return ["There is no wave to write."]
        if out_dir is None:
            return [
                f"Add {option('out_dir', 'DIR')} to write the waves, a rollback file and a script."
            ]
        script, first = (shlex.quote(str(expanded(out_dir) / name)) for name in (SCRIPT, files[0]))
        names = files[0] if len(files) == 1 else f"{files[0]} to {files[-1]}"
        tool = f"  {TOOL} --bootstrap-server HOST:9092 --reassignment-json-file {first}"
        return [
            f"Wrote {names}, {ROLLBACK} and {SCRIPT} in {out_dir}. To run all waves:",
            f"  sh {script} --bootstrap-server HOST:9092",
            "Or start each, and verify it until all is complete, which also lifts the throttle:",
            f"{tool} --execute --throttle {self.rules.throttle}",
            f"{tool} --verify",
        ]

    def _partitions(self) -> list[str]:
        changes, lines = self.changes, []
        if changes.copied:
            copies = counted(len(changes.moves), "new replica")
            total = size(changes.moves.rows["size"].cast(pl.Float64).to_numpy().sum())
            lines.append(
                f"To copy: {total}, for {copies} of {counted(len(changes.copied), 'partition')}."
            )
        if others := len(changes.proposed) - len(changes.copied):
            lines.append(f"With no new replica, in the first wave: {counted(others, 'partition')}.")
        if changes.unchanged:
            lines.append(
                f"In place already, and in no wave: {counted(changes.unchanged, 'partition')}."
            )
        return lines

    def _why_fewer_waves(self) -> list[str]:
        count, asked = len(self.assignments), self.rules.waves
        if asked is None and count == 1 and len(self.changes.copied) > 1:
            remedy = f"{option('waves', 'N')} accepts their waits"
            return [f"More would delay the end or gain nothing; {remedy}."]
        if asked is not None and count < min(asked, len(self.changes.copied)):
            return [f"No better plan was found with more, up to {asked}."]
        return []

    def _comparison(self) -> list[str]:
        rows = [["", "in waves", "all at once", "change"]]
        for title, figure in (("mean arrival", "mean_flow_time"), ("all done after", "makespan")):
            ours, theirs = getattr(self.plan, figure), getattr(self.plan.all_at_once, figure)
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
        files = wave_files(len(self.assignments))
        waves = []
        for at, assignment in enumerate(self.assignments):
            within = plan.wave == at + 1
            waves.append(
                {
                    "file": files[at],
                    "partitions": len(assignment),
                    "size": int(sizes[within].sum()),
                    "start": float(plan.start[within].max(initial=0)),
                    "finish": float(plan.finish[within].max(initial=0)),
                }
            )
        return waves
