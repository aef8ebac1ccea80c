"""What a report says first: when it ends, what holds it up, and what is amiss."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from ..._messages import abridged, counted
from ..words import number, size
from .clock import Clock
from .contents import Contents, Role, State
from .nodes import Nodes
from .texts import shown, shown_names

_MOST_LINES = 200
# A node that is needed for less of the time does not decide the end alone.
_DECISIVE = 0.7
_SLOW = 1.25
_DOING = {Role.SENDS: "sending", Role.RECEIVES: "receiving"}
_ENDINGS = {
    "finished": "Ended",
    "stopped": "Stopped",
    "halted": "Halted after failures",
    "killed": "Killed or crashed",
    "given up": "Given up",
    "cannot write": "Stopped: could not write",
}


@dataclass(frozen=True)
class Card:
    title: str
    value: str
    remark: str


@dataclass(frozen=True)
class Alert:
    title: str
    lines: Sequence[str] = ()


def some(lines: Sequence[str]) -> list[str]:
    more = [f"and {len(lines) - _MOST_LINES:,} more"] * (len(lines) > _MOST_LINES)
    return [*map(shown, lines[:_MOST_LINES]), *more]


class Findings:
    def __init__(self, contents: Contents, nodes: Nodes, clock: Clock) -> None:
        self.about, self.outcome, self.clock = contents.about, contents.outcome, clock
        self.gaps = {gap.kind for gap in contents.gaps}
        self._jobs, self._nodes, self._noun = contents.timeline.jobs, nodes, contents.about.noun
        end: Any = self._jobs["finish"].max()
        self.planned_end: float | None = end
        self.count = (self.outcome and self.outcome.total) or len(self._jobs)
        self.listed = len(self._jobs)
        self.node_count, self.charted = len(nodes.table), len(nodes.charted)
        self.roles = {Role(it).name.lower() for it in contents.timeline.links["role"].unique()}
        self.has_sizes, self.are_leaving = nodes.has_sizes, nodes.are_leaving
        self.has_free = nodes.table["free"].count() > 0

    def amount(self, value: Any) -> str:
        return size(value) if self.about.in_bytes else number(value)

    def title(self) -> str:
        system, leaving = self.about.system, list(map(shown, self.about.leaving))
        kind = "Plan" if self.outcome is None else "Run"
        if leaving:
            few = abridged(leaving) if len(", ".join(leaving)) < 60 else None
            what = f"moving data off {few or counted(len(leaving), 'node')}"
        else:
            what = counted(self.count, self._noun)
        return f"{kind}: {what}" + (f" ({system})" if system else "")

    def cards(self) -> list[Card]:
        if self.outcome is not None:
            cards = [self._state(), self._progress(), self._holder[0]]
        elif self.planned_end is None:
            cards = []
        else:
            cards = [self._end(self.planned_end), self._work(), self._holder[0], self._gain()]
        return [card for card in cards if card is not None]

    def _end(self, end: float) -> Card:
        clock = self.clock
        if clock.origin is None:
            return Card("Ends", clock.at(end), "")
        first: Any = self._jobs["start"].min()
        return Card(
            "Ends", clock.at(end), f"{clock.span(end - first)} after a start on {clock.at(first)}"
        )

    def _work(self) -> Card:
        parts = [self.amount(self._jobs["size"].sum())] if self.has_sizes else []
        if self.node_count:
            node = "resource" if "held" in self.roles else "node"
            parts.append(f"on {counted(self.node_count, node)}")
        return Card("The work", counted(self.count, self._noun), " ".join(parts))

    def _gain(self) -> Card | None:
        if (rival := self.about.baseline) is None or self.planned_end is None:
            return None
        mean: Any = self._jobs["finish"].mean()
        theirs, average = rival.mean, f"for the average {self._noun}"
        if self.about.weighted_mean is not None and rival.weighted_mean is not None:
            mean, theirs, average = self.about.weighted_mean[1], rival.weighted_mean, "on average"
        end = self.clock.difference(self.planned_end, rival.percentiles[-1])
        value = self.clock.difference(mean, theirs).capitalize()
        proof = ". The plan is optimal." if self.about.is_optimal else ""
        return Card(f"Beside {rival.name}", value, f"{average}; the end is {end}{proof}")

    @cached_property
    def _counts(self) -> dict[State, int]:
        counts = dict(self._jobs["state"].value_counts().iter_rows())
        return {state: counts.get(state.value, 0) for state in State}

    def _state(self) -> Card:
        outcome, clock = self.outcome, self.clock
        assert outcome is not None
        if outcome.until is None:
            return Card("State", outcome.state.capitalize(), "The journal has no times.")
        is_whole = self._counts[State.DONE] + self._counts[State.UNLISTED] >= self.count
        end = outcome.until if is_whole else outcome.expected_end
        planned = None if self.planned_end is None else clock.at(self.planned_end)
        remark = plain = "" if planned is None else f"planned to end on {planned}"
        if end is not None and self.planned_end is not None:
            off = clock.difference(end, self.planned_end)
            remark = "as planned" if off == "the same" else f"{off} than planned ({planned})"
        if outcome.state in _ENDINGS:
            is_short = outcome.state == "finished" and not is_whole
            title = "Ended, with work left" if is_short else _ENDINGS[outcome.state]
            return Card(title, clock.at(outcome.until), remark)
        if outcome.is_paused:
            return Card("Paused", "No end until it resumes", plain)
        if outcome.expected_end is None:
            return Card("Last seen", clock.at(outcome.until), remark)
        title = "Running; expected to end" if outcome.state == "running" else "Last expected to end"
        return Card(title, clock.at(outcome.expected_end), remark)

    def _progress(self) -> Card:
        counts, parts = self._counts, []
        done = self._jobs.filter(pl.col("state") == State.DONE.value)
        if self.has_sizes:
            whole = (
                "" if self.planned_end is None else f" of {self.amount(self._jobs['size'].sum())}"
            )
            parts.append(f"{self.amount(done['size'].sum())}{whole}")
        others = (State.RUNNING, State.FAILED, State.SKIPPED, State.UNLISTED)
        parts += [f"{counts[state]:,} {state}" for state in others if counts[state]]
        known = self.outcome is not None and self.outcome.total is not None
        value = f"{len(done):,} of {counted(self.count, self._noun)}"
        return Card("Done", value if known else counted(len(done), self._noun), "; ".join(parts))

    @cached_property
    def _holder(self) -> tuple[Card | None, str | None]:
        """The card, and the sentence, on what decides the end."""
        if not self.charted or self.planned_end is None:
            return None, None
        node, clock, noun = self._nodes.charted.row(0, named=True), self.clock, self._noun
        name, need, role = node["label"], node["need"], node["role"]
        if role == Role.HELD and bool(node["sent"]) != bool(node["received"]):
            role = Role.SENDS if node["sent"] else Role.RECEIVES
        doing = _DOING.get(role, "work")
        if not need:
            return None, None
        if self.outcome is not None:
            is_over = not self._nodes.has_work_left
            most = "had the most to do" if is_over else "has the most left to do"
            pace = "" if is_over else ", at the pace so far"
            said = f"{name} {most}: about {clock.span(need)} of {doing}{pace}."
            return Card("Held up by", name, f"it {most}"), said
        first: Any = self._jobs["start"].min()
        begins, ends = clock.open_time([first, self.planned_end])
        length = ends - begins
        time = "the time in the windows" if self.about.windows else "the time"
        share = f"{min(need / length, 1) if length else 1:.0%} of {time}"
        if (work := self.about.parallel_work) > need:
            card = Card(
                "Held up by", f"The limit on {noun}s at once", f"the busiest node is {name}"
            )
            return card, (
                f"The limit on {noun}s at once holds it up: under that limit alone, the work takes "
                f"{clock.span(work)}. The busiest node, {name}, is needed for {share}."
            )
        if need < _DECISIVE * length:
            card = Card("Busiest node", name, f"needed for {share}")
            return card, f"No node holds it up alone. The busiest, {name}, is needed for {share}."
        return Card("Held up by", name, f"needed for {share}"), (
            f"{name} holds it up: its {doing} alone takes {clock.span(need)}, whatever the order. "
            f"To end much sooner, give it less to do or let it do more at once."
        )

    def sentences(self) -> Iterator[str]:
        about, clock = self.about, self.clock
        if not self.count:
            yield "There is nothing to do."
        if said := self._holder[1]:
            yield said
        if self.outcome is None and self.planned_end is not None and about.earliest_end:
            off = clock.difference(about.earliest_end, self.planned_end)
            off = "noticeably sooner" if off == "the same" else f"more than {off}"
            yield f"Within the same limits, no plan can end {off}."
        if about.windows:
            yield f"Work starts only in these windows: {about.windows}."
        yield from self._slowest()
        yield from self._tightest()
        if self.outcome is not None and self.planned_end is None and self.count:
            yield "This journal has no plan and no nodes, so the report has only what was done."
        if self.outcome is None and clock.origin is not None and self.count:
            later = "may fall into other windows" if about.windows else "moves all times alike"
            yield f"The times are a forecast from the speeds below. A later start {later}."

    def _slowest(self) -> Iterator[str]:
        if self.outcome is None:
            return
        slow = self._nodes.table.filter(pl.col("pace") > _SLOW).sort("pace", descending=True)
        if len(slow):
            others = f", and {counted(len(slow) - 1, 'other node')} took longer too" * (
                len(slow) > 1
            )
            yield (
                f"The {self._noun}s of {shown_names(slow['name'][:1])[0]} took "
                f"{slow['pace'][0]:.1f} times as long as planned{others}."
            )

    def _tightest(self) -> Iterator[str]:
        filling = self._nodes.table.filter(pl.col("peak") > 0).drop_nulls("least_free")
        filling = filling.with_columns(lack=-pl.col("least_free"))
        for node in filling.sort("least_free", maintain_order=True).head(1).iter_rows(named=True):
            left = f"has {self.amount(node['least_free'])} left"
            left = f"lacks {self.amount(node['lack'])}" if node["lack"] > 0 else left
            yield (
                f"In the plan, space is tightest on {shown_names(pl.Series([node['name']]))[0]}, "
                f"which {left} at its fullest "
                f"({self.clock.at(node['peak_at'])})."
            )

    def alerts(self) -> Iterator[Alert]:
        about, outcome, noun = self.about, self.outcome, self._noun
        if about.obstacles:
            yield Alert(
                f"{counted(len(about.obstacles), noun)} cannot be made", some(about.obstacles)
            )
        if about.hazards and outcome is None:
            yield Alert("A run would refuse to start, unless this is allowed", some(about.hazards))
        end = self.planned_end if outcome is None else outcome.expected_end or outcome.until
        due = about.finish_by
        if due is not None and end is not None and end > due * (1 + 1e-9):
            late = self.clock.span(end - due)
            yield Alert(f"The end is {late} later than was asked for ({self.clock.at(due)})")
        if outcome is None:
            return
        if outcome.hold is not None and not outcome.is_paused:
            yield Alert(f"Nothing new starts, since {shown(outcome.hold)}")
        if outcome.stalls:
            yield Alert(f"{counted(len(outcome.stalls), noun)} stalled", some(outcome.stalls))
        if count := self._counts[State.FAILED]:
            failed = self._jobs.filter(pl.col("state") == State.FAILED.value).head(_MOST_LINES)
            lines = [
                f"{a}: {b}" for a, b in zip(shown_names(failed["id"]), failed["cause"], strict=True)
            ]
            more = [f"and {count - len(lines):,} more"] * (count > len(lines))
            yield Alert(
                f"{counted(count, noun)} failed; sumcolor status says more", [*lines, *more]
            )
        if outcome.changed and outcome.state != "running":
            yield Alert(f"{counted(len(outcome.changed), 'change')} not yet put back; see below")

    def lines(self, lines: Sequence[str]) -> list[str]:
        return some(lines)
