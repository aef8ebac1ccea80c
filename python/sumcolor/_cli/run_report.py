"""What `sumcolor run` prints around a session, and its exit status."""

from __future__ import annotations

import shlex
from contextlib import suppress

from .._execution.journal import History
from .._execution.runner import Runner
from .._execution.session import Session
from .._files.table import Table
from .._messages import counted
from .check import FAILED
from .run_view import RunView
from .terminal import say

# As in a shell, the exit status after a signal is this plus its number.
_SIGNALLED = 128


def print_commands(session: Session) -> None:
    say(*map(shlex.join, session.rehearse()))


def carry_out(session: Session, table: Table, retries: int) -> int:
    """Returns the exit status."""
    commands, logs = session.commands, session.logs
    with session.claimed() as history:
        if history.done or history.in_flight:
            say(_resuming(session, history), aside=True)
        dispatcher = session.begin(history)
        with RunView(table, commands, logs, len(history.done)) as view:
            runner = Runner(dispatcher, commands, session.journal, logs, retries, view)
            runner.run()
    with suppress(OSError):
        if runner.error is not None:
            say(f"error: {session.cannot_write(runner.error)}", aside=True)
        say(*view.summary(runner))
    if runner.children.signals:
        return _SIGNALLED + runner.children.signals[0]
    return FAILED if runner.failed or runner.error else 0


def _resuming(session: Session, history: History) -> str:
    done = f"{len(history.done):,} of {counted(len(session.jobs), 'job')} done"
    again = f", {len(history.in_flight):,} cut short" if history.in_flight else ""
    return f"Resuming from {session.journal.path}: {done}{again}."
