"""The tables of a report, whose cells are text."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from ..._messages import counted
from ..words import number, size
from .clock import Clock
from .contents import Contents
from .nodes import Nodes
from .plans import percentiles
from .texts import shown

_MILESTONES = {25: "A quarter", 50: "Half", 90: "Nine in ten", 100: "All"}
_Node = dict[str, Any]


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]


def _table(columns: dict[str, list[str]]) -> Table | None:
    """A column with nothing in it is left out."""
    filled = {title: cells for title, cells in columns.items() if any(cells)}
    rows = [list(row) for row in zip(*filled.values(), strict=True) if any(row[1:])]
    return Table(list(filled), rows) if len(filled) > 1 else None


class Tables:
    def __init__(self, contents: Contents, nodes: Nodes, clock: Clock) -> None:
        self._about, self._outcome, self._jobs = (
            contents.about,
            contents.outcome,
            contents.timeline.jobs,
        )
        self._nodes, self._clock = nodes, clock

    def _at(self, time: float | None) -> str:
        return "" if time is None else self._clock.at(time)

    def _amount(self, value: float | None) -> str:
        if value is None or not self._nodes.has_sizes:
            return ""
        return size(value) if self._about.in_bytes else number(value)

    @cached_property
    def progress(self) -> Table | None:
        about, rival, jobs = self._about, self._about.baseline, self._jobs

        def times(column: str, total: int) -> list[Any]:
            finish = jobs[column].drop_nulls()
            marks = percentiles(finish.to_numpy(), total) if total else []
            mean = finish.mean() if len(finish) == total else None
            return [*(marks[it] if it < len(marks) else None for it in _MILESTONES), mean]

        titles = [f"{share} are done" for share in _MILESTONES.values()]
        titles[0] = titles[0].replace("are", "is")
        titles.append(f"On average, a {about.noun} is done")
        planned = times("finish", jobs["finish"].count())
        real: list[Any] = [None] * len(titles)
        theirs = real.copy()
        if self._outcome is not None:
            real = times("gone", self._outcome.total or 0)
        if rival is not None:
            theirs = [*(rival.percentiles[it] for it in _MILESTONES), rival.mean]
        if about.weighted_mean is not None:
            titles.append(about.weighted_mean[0])
            planned.append(about.weighted_mean[1])
            real.append(None)
            theirs.append(rival and rival.weighted_mean)

        def beside(these: list[Any], those: list[Any]) -> list[str]:
            pairs = zip(these, those, strict=True)
            return ["" if None in pair else self._clock.difference(*pair) for pair in pairs]

        columns = {"": titles, "Planned": list(map(self._at, planned))}
        columns |= {"Real": list(map(self._at, real)), "Real is": beside(real, planned)}
        if self._outcome is not None and real[3] is None and self._outcome.expected_end is not None:
            end = self._outcome.expected_end
            columns["Real"][3] = f"about {self._at(end)}"
            columns["Real is"][3] = beside([end], planned[3:4])[0]
        if rival is not None:
            columns[rival.name[0].upper() + rival.name[1:]] = list(map(self._at, theirs))
            columns["The plan is"] = [] if self._outcome else beside(planned, theirs)
        return _table(columns)

    def _by_node(
        self, nodes: pl.DataFrame, columns: dict[str, Callable[[_Node], str]]
    ) -> Table | None:
        rows = nodes.to_dicts()
        cells = {title: list(map(cell, rows)) for title, cell in columns.items()}
        return _table({"Node": [row["label"] for row in rows], **cells})

    @cached_property
    def leaving(self) -> Table | None:
        def real(node: _Node) -> str:
            if not node["open"]:
                return self._at(node["real_empty"])
            return f"about {self._at(node['expected_empty'])}" if node["is_foreseen"] else "unknown"

        def left(node: _Node) -> str:
            return self._amount(node["left"]) or f"{node['open'] or 0:,}"

        columns: dict[str, Callable[[_Node], str]] = {
            f"{self._about.noun.capitalize()}s": lambda node: f"{node['off'] or 0:,}",
            "Data": lambda node: self._amount(node["to_move"]),
            "Last one ends, as planned": lambda node: self._at(node["empty"]),
        }
        if self._outcome is not None:
            columns |= {"Real or expected": real, "Left": left}
        nodes = self._nodes.charted.filter("is_leaving").sort("empty", "name")
        return self._by_node(nodes, columns)

    @cached_property
    def staying(self) -> list[str]:
        return [
            shown(f"{node} will not be empty: {why}.") for node, why in self._about.staying.items()
        ]

    @cached_property
    def fill(self) -> Table | None:
        def fullest(node: _Node) -> str:
            is_filled = node["free"] is not None and (node["peak"] or 0) > 0
            return self._at(node["peak_at"]) if is_filled else ""

        def after(gain: str) -> Callable[[_Node], str]:
            return lambda it: (
                "" if it["free"] is None else self._amount(it["free"] - (it[gain] or 0))
            )

        columns: dict[str, Callable[[_Node], str]] = {
            "Takes on": lambda node: self._amount(node["taken"]),
            "Free before": lambda node: self._amount(node["free"]),
            "Least free": lambda node: self._amount(node["least_free"]),
            "Fullest": fullest,
            "Free after": after("gain"),
        }
        if self._outcome is not None:
            columns["Real: has gained"] = lambda node: self._amount(node["real_gain"] or 0)
        nodes = self._nodes.charted.with_columns(label="disk_label").drop_nulls("label")
        if not self._nodes.has_sizes:
            return None
        order = nodes.sort("least_free", "peak", descending=[False, True], nulls_last=True)
        return self._by_node(order, columns)

    @cached_property
    def work(self) -> Table | None:
        def moved(count: str) -> Callable[[_Node], str]:
            def cell(node: _Node) -> str:
                amount = self._amount(node[f"bytes_{count}"])
                return f"{node[count]:,}{f' ({amount})' if amount else ''}" if node[count] else ""

            return cell

        def held(node: _Node) -> str:
            return "" if node["sent"] or node["received"] else counted(node["jobs"], "job")

        columns: dict[str, Callable[[_Node], str]] = {
            "Sends": moved("sent"),
            "Receives": moved("received"),
            "Serves": held,
            "Needed for": lambda node: self._clock.span(node["work"]) if node["work"] else "",
            "Done, as planned": lambda node: self._at(node["last"]),
        }
        if self._outcome is not None:
            columns["Real: done"] = lambda node: f"{node['done']:,} of {node['jobs']:,}"
            columns["Time taken"] = lambda node: (
                f"{node['pace']:.0%} of plan" if node["pace"] else ""
            )
        return self._by_node(self._nodes.charted.filter(pl.col("jobs") > 0), columns)

    @cached_property
    def events(self) -> Table | None:
        events = [] if self._outcome is None else self._outcome.events
        times = [self._at(time) for time, _ in events]
        return _table({"When": times, "What": [shown(text) for _, text in events]})

    @cached_property
    def limits(self) -> Table | None:
        limits = self._about.limits
        return _table({"Limit": [it[0] for it in limits], "Value": [it[1] for it in limits]})
