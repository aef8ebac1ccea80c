"""A summary, and what that of every answer has."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .._messages import counted, printable
from .._problems.intervals import Intervals
from .answers import Answer, Colored, Timed
from .html import ReportWriter
from .words import number, number_at_least, percent_at_most

if TYPE_CHECKING:
    from .html.contents import Contents


@dataclass(frozen=True, repr=False)
class Summary:
    """What the command prints of an answer: `str()` is its text, and `to_dict()` its JSON."""

    __module__ = "sumcolor"

    _lines: Sequence[str]
    _figures: Mapping[str, Any]
    _notes: Sequence[str] = ()
    """What was assumed, and what is amiss. They stand above the text, and beside the JSON."""
    _contents: Callable[[], Contents] | None = field(default=None, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """JSON has no infinity, so the gap over a bound of 0 is `None`."""
        figures = deepcopy(self._figures).items()
        return {name: None if value == math.inf else value for name, value in figures}

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Writes the report of `--report`: one HTML file that loads nothing from elsewhere.

        Only that of a `Schedule` has charts. Any other holds the text.
        """
        self._write(ReportWriter(path))

    def _write(self, writer: ReportWriter) -> None:
        writer.write(self._contents or self.__repr__)

    def _text(self) -> list[str]:
        return paragraphs(self._notes, self._lines)

    def __repr__(self) -> str:
        return "\n".join(map(printable, self._text()))

    def _repr_html_(self) -> str:
        from html import escape  # Its table of entities is of no use to a command.

        # The class keeps a notebook from setting the text between two dollar signs as a formula.
        return f'<pre class="tex2jax_ignore mathjax_ignore">{escape(repr(self))}</pre>'


def paragraphs(*parts: Sequence[str]) -> list[str]:
    return [line for part in parts if part for line in ("", *part)][1:]


def figures_of(answer: Answer) -> dict[str, object]:
    fields = ("cost", "lower_bound", "gap", "optimal", "guarantee", "method")
    seconds, interrupted = answer._effort.seconds, answer._effort.interrupted
    figures = {name: getattr(answer, name) for name in fields}
    return {**figures, "seconds": seconds and round(seconds, 3), "interrupted": interrupted}


def time_taken(answer: Answer) -> str:
    return "" if (seconds := answer._effort.seconds) is None else f" in {seconds:.2f} s"


def proof(answer: Answer) -> str:
    if answer.optimal:
        return f"Gap 0%: no answer costs less than {number(answer.cost)}, so this one is optimal."
    bound = number_at_least(answer.lower_bound)
    return f"Gap {percent_at_most(answer.gap)}: no answer costs less than {bound}."


def coloring_summary(coloring: Colored) -> Summary:
    graph, count, colors = coloring._problem, len(coloring.ids), coloring.num_colors
    if (edges := graph.core.edge_count()) is not None:
        what = f"{counted(count, 'node')} with {counted(edges, 'edge')}"
    else:
        what = counted(count, "interval" if isinstance(graph.shapes, Intervals) else "item")
    lines = [
        f"Colored {what}{time_taken(coloring)}. Method: {coloring.method}.",
        f"The sum of colors is {number(coloring.cost)}, with {counted(colors, 'color')}.",
        proof(coloring),
    ]
    return Summary(lines, {"items": count, **figures_of(coloring), "num_colors": colors})


def preemptive_summary(plan: Timed) -> Summary:
    count, pieces = len(plan.ids), counted(len(plan._pieces()[0]), "piece")
    lines = [
        f"Planned {counted(count, 'job')} as {pieces}{time_taken(plan)}.",
        f"The cost is {number(plan.cost)}, and all are done after {number(plan.makespan)}.",
        proof(plan),
    ]
    return Summary(lines, {"jobs": count, **figures_of(plan), "makespan": plan.makespan})
