"""What the report of a plan in waves says beside its copies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from ..._messages import counted, option
from ..._report.html.contents import Backdrop
from ..._report.html.plans import about_plan, baseline
from ..._report.words import seconds, speed
from ..all_at_once import KAFKAS_RULE
from .folder import ROLLBACK
from .forecast import Forecast
from .script import SCRIPT


def backdrop_of(forecast: Forecast, assumed: Sequence[str]) -> Backdrop:
    plan, changes, rules = forecast.plan, forecast.changes, forecast.rules
    waves = f"{counted(len(forecast.division.waves), 'wave')}, {seconds(rules.wait)} apart"
    together = forecast.division.all_at_once.finish
    about = replace(
        about_plan(plan),
        system="Kafka",
        noun="move",
        in_bytes=True,
        baseline=baseline("all at once", KAFKAS_RULE, plan._problem, together),
        changes=[
            f"{SCRIPT} reassigns {counted(len(changes.review.changes), 'partition')} in {waves}.",
            f"While a wave runs, its brokers and topics are throttled to {speed(rules.throttle)}.",
        ],
        can_pause=False,
        way_back=[
            "If the script is stopped, Kafka finishes the wave that has begun, and starts no "
            "other. Its own restore option then puts the throttles back.",
            f"{ROLLBACK}, in the folder of {option('out_dir')}, has the replicas as they are now. "
            "Execute it with kafka-reassign-partitions to move everything back.",
        ],
        notes=[*assumed, *changes.saved.notes(), *changes.review.notes()],
        obstacles=list(changes.review.obstacles),
    )
    free = {str(broker): amount for broker, amount in rules.free.items()}
    return Backdrop(about, _ends(forecast), free)


def _ends(forecast: Forecast) -> pl.DataFrame:
    """A partition's old replicas go when its last copy ends."""
    changes = forecast.changes
    rows = changes.moves.rows.with_columns(
        name=pl.col("id").str.extract("(.*):"), finish=pl.Series(forecast.plan.finish)
    )
    dropped = [
        [str(broker) for broker in it.frees if broker not in it.takes]
        for it in map(changes.footprints.__getitem__, rows["name"])
    ]
    is_last = pl.col("finish").rank("ordinal", descending=True).over("name") == 1
    vacates = pl.when(is_last).then(pl.lit(pl.Series(dropped, dtype=pl.List(pl.String))))
    return rows.select("source", "target", vacates=vacates)
