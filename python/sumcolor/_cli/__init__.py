"""The command line."""

from __future__ import annotations

import gc
import os
import sys

# As in a shell, the exit status after a signal is `SIGNALLED` plus its number.
FAILED, BAD_INPUT, SIGNALLED, INTERRUPTED = 1, 2, 128, 130


def main() -> int:
    """Runs the command in `sys.argv`. The libraries load in here, where Ctrl-C is caught."""
    # By default, the collector takes a seventh of the time of `copy` on small files.
    gc.set_threshold(100_000)
    try:
        from .app import run_command

        return run_command(sys.argv[1:])
    except KeyboardInterrupt:
        return INTERRUPTED
    finally:
        _flush_quietly()
        # Searching the libraries for garbage on exit would take a fifth of a short command.
        gc.freeze()


def _flush_quietly() -> None:
    """Python would complain of a closed pipe when it flushes on exit."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
