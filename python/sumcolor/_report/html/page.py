"""Putting the words, the numbers, the script and the chart library into one file."""

from __future__ import annotations

import base64
import hashlib
import time
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
import polars as pl
from plotly.offline import get_plotlyjs  # type: ignore[import-untyped]

from ..._core import __version__
from .charts import Charts
from .clock import Clock
from .contents import Contents
from .findings import Findings
from .nodes import Nodes
from .tables import Tables
from .texts import shown

# Mail servers commonly refuse more than 10 MB.
_MOST_BYTES = 9_900_000
_SCRIPTS = ("times.js", "lines.js", "gantt.js", "page.js")


def page_of(contents: Contents | str) -> bytes:
    now = time.time()
    today = Clock(now, True, 0, 0, ())
    frame = {"style": _asset("page.css"), "version": __version__}
    frame["written"] = time.strftime("%d %b %Y, %H:%M", time.localtime(now)).lstrip("0")
    frame["written"] += f" {today.zones[0][2]}"
    if isinstance(contents, str):
        text = "\n".join(map(shown, contents.splitlines()))
        return _filled(**frame, text=text, policy=_policy([]), scripts=[])
    clock, nodes = _clock(contents), Nodes(contents)
    has_charts = clock.last > clock.first
    own = "\n".join(map(_asset, _SCRIPTS))
    scripts = [get_plotlyjs(), own] if has_charts else []
    words = {"findings": Findings(contents, nodes, clock), "tables": Tables(contents, nodes, clock)}

    def filled(data: str, named: int) -> bytes:
        return _filled(
            **frame, **words, policy=_policy(scripts), scripts=scripts, data=data, named=named
        )

    bare = filled("", 0)
    if not has_charts:
        return bare
    return filled(*Charts(contents, nodes, clock).packed(_MOST_BYTES - len(bare)))


def _clock(contents: Contents) -> Clock:
    jobs, about, outcome = contents.timeline.jobs, contents.about, contents.outcome
    times = jobs.select(pl.col("^(real_)?(start|finish)$"))
    moments: list[Any] = [*times.min().row(0), *times.max().row(0)]
    if about.baseline is not None:
        moments.append(about.baseline.percentiles[-1])
    if outcome is not None:
        moments += [outcome.until, outcome.expected_end]
    known = [float(it) for it in moments if it is not None] or [0.0]
    first = min(known) if contents.origin is None else min(*known, 0.0)
    return Clock(contents.origin, about.in_seconds, first, max(known), contents.gaps)


def _policy(scripts: list[str]) -> str:
    """The browser runs no other script, and fetches nothing. The library styles its own charts."""
    digests = (base64.b64encode(hashlib.sha256(it.encode()).digest()).decode() for it in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests) or "'none'"
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data:; "
        "base-uri 'none'; form-action 'none'"
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text("utf-8")


@cache
def _template() -> jinja2.Template:
    pages = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return pages.from_string(_asset("page.html"))


def _filled(**parts: object) -> bytes:
    return _template().render(parts).encode()
