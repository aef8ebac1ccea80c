"""The report of a plan or a run: one HTML file that loads nothing from elsewhere."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from ..._errors import InputError
from ..._files.forking import with_live_threads

if TYPE_CHECKING:
    from .contents import Contents


class ReportWriter:
    """The path is tried at once, so that no work is wasted."""

    def __init__(self, path: str | os.PathLike[str], inputs: Iterable[str] = ()) -> None:
        from ..._files.destination import Destination

        if not isinstance(path, str | os.PathLike):
            raise InputError(f"path is {path!r}; give the name of a file")
        name = os.fspath(path)
        # This also keeps a report from replacing a journal or a list whose name was misplaced.
        if name != "-" and not name.lower().endswith((".html", ".htm")):
            raise InputError(
                f"cannot write {name}: a report is a web page, so end its name in .html"
            )
        self._destination = Destination(name, inputs)

    def write(self, contents: Callable[[], Contents | str]) -> None:
        """A text becomes a page without charts."""
        page = with_live_threads(_page, contents)
        with self._destination.open() as file:
            file.write(page)


def _page(contents: Callable[[], Contents | str]) -> bytes:
    from .page import page_of

    return page_of(contents())
