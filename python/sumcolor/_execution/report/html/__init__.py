"""What the report of a run is made from: its work beforehand, and its journal afterwards."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ...._report.html import ReportWriter
from ...journal.writing import journal_at

if TYPE_CHECKING:
    from ...._report.html.contents import Contents


def report(journal: str | os.PathLike[str], path: str | os.PathLike[str]) -> None:
    """Writes the HTML report of a run, while it works or afterwards. It does not disturb the run.

    Parameters
    ----------
    journal
        That of `run`, or of a migration's `execute`.
    path
        The file to write, whose name ends in `.html`.
    """
    source = journal_at(journal)
    ReportWriter(path, [str(source)]).write(partial(_contents, source))


def _contents(journal: Path) -> Contents:
    from .journals import journal_contents

    return journal_contents(journal)
