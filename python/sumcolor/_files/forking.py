"""Reading in a forked child, where polars would wait for ever on threads that were left behind."""

from __future__ import annotations

import os
import pickle
import sys
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

_Read = TypeVar("_Read")

_has_stale_threads = False


def _note_fork() -> None:
    global _has_stale_threads
    _has_stale_threads = "polars" in sys.modules


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


def with_live_threads(read: Callable[..., _Read], *arguments: object) -> _Read:
    """Calls `read` here or, after a fork, in a new interpreter that hands back what happened."""
    if not _has_stale_threads:
        return read(*arguments)
    import subprocess

    # The workers of a pool may not start children through multiprocessing.
    done = subprocess.run(
        [sys.executable, "-c", f"from {__name__} import serve; serve()"],
        input=pickle.dumps((read, arguments)),
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        check=True,
    )
    handed_back: tuple[_Read | Exception, list[Warning]] = pickle.loads(done.stdout)
    outcome, warned = handed_back
    for warning in warned:
        warnings.warn(warning, stacklevel=3)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def serve() -> None:
    """The new interpreter's side."""
    read, arguments = pickle.load(sys.stdin.buffer)
    with warnings.catch_warnings(record=True) as caught:
        try:
            outcome: Any = read(*arguments)
        except Exception as error:
            outcome = error
    pickle.dump((outcome, [warning.message for warning in caught]), sys.stdout.buffer)
