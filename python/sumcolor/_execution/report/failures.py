"""Showing failures, of which thousands may have one cause."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from ..._messages import counted
from ..._report.words import listed, seconds
from ..backends.interface import Ended, Outcome

# Quoted text, and words with a digit or a path's marks: what differs between alike complaints.
_PARTICULARS = re.compile(r"""(?<!\w)'[^']*'|"[^"]*"|\S*[\d/\\]\S*""")
_Kind: TypeAlias = tuple[Outcome, str, str]
_NAMED_OF_A_KIND = 5


@dataclass(frozen=True)
class JobNames:
    """How a back end's jobs are shown to people."""

    name: Callable[[int], str]
    command: Callable[[int], str | None] = lambda _: None
    log: Callable[[int], str | None] = lambda _: None
    cells: Callable[[int], list[str]] = lambda _: []
    """The job's own words, which its complaints may repeat."""


class Failures:
    def __init__(self, names: JobNames) -> None:
        self._names = names
        self._counts: Counter[_Kind] = Counter()

    def news(self, ended: Ended, pause: float | None) -> list[str]:
        """The first of a kind in full, and then a line for the second, tenth, hundredth..."""
        kind, job = self._kind(ended), ended.job
        self._counts[kind] += 1
        count = self._counts[kind]
        if count == 1:
            again = "" if pause is None else f"; retrying in {seconds(pause)}"
            command = self._names.command(job)
            details = [*([f"$ {command}"] if command else []), *ended.output]
            headline = f"{self._names.name(job)} {_what_happened(ended)}{again}"
            return [headline + (":" if details else "."), *(f"  {line}" for line in details)]
        if count == 2 or str(count).rstrip("0") == "1":
            return [f"{count:,} attempts have failed alike so far ({ended.cause})."]
        return []

    def summary(self, failed: dict[int, Ended], *, is_brief: bool) -> list[str]:
        """In brief, a few jobs of each kind, so that a common failure does not hide a rare one."""
        if not failed:
            return []
        lines = [f"{counted(len(failed), 'job')} failed:"]
        if not is_brief:
            return lines + [f"  {self._line(ended)}" for _, ended in sorted(failed.items())]
        kinds: dict[_Kind, list[Ended]] = {}
        for _, ended in sorted(failed.items()):
            kinds.setdefault(self._kind(ended), []).append(ended)
        for alike in list(kinds.values())[:_NAMED_OF_A_KIND]:
            lines += listed(map(self._line, alike), len(alike), _NAMED_OF_A_KIND)
        if others := sum(map(len, list(kinds.values())[_NAMED_OF_A_KIND:])):
            lines.append(f"  and {others:,} in other ways")
        return lines

    def _line(self, ended: Ended) -> str:
        log = self._names.log(ended.job)
        return f"{self._names.name(ended.job)}: {ended.cause}{f'; output in {log}' if log else ''}"

    def _kind(self, ended: Ended) -> _Kind:
        last = next((line for line in reversed(ended.output) if line.strip()), "")
        cells = sorted(filter(None, self._names.cells(ended.job)), key=len, reverse=True)
        for cell in cells:
            last = re.sub(rf"(?<!\w){re.escape(cell)}(?!\w)", "0", last)
        # A command's cause is its exit status. Any other back end's is a complaint of its own.
        is_command = self._names.command(ended.job) is not None
        cause = ended.cause if is_command else _PARTICULARS.sub("", ended.cause)
        return ended.outcome, cause, _PARTICULARS.sub("", last)


def _what_happened(ended: Ended) -> str:
    if ended.outcome is Outcome.FAILED:
        return f"failed with {ended.cause}"
    return f"{'is' if ended.outcome is Outcome.GONE else 'was'} {ended.outcome}: {ended.cause}"
