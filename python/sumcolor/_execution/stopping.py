"""Requests to stop, which come as signals."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Self

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP")


class StopRequests:
    """While entered, the signals interrupt nothing, and are only noted.

    One that is ignored stays so, as SIGHUP is under nohup.
    """

    def __init__(self, names: Iterable[str] = _NAMES) -> None:
        self.signals: list[int] = []
        self._numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
        self._cleanup = ExitStack()
        self._interrupts = False

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in self._numbers:
                if signal.getsignal(number) not in (signal.SIG_IGN, None):
                    former = signal.signal(number, self._note)
                    self._cleanup.callback(signal.signal, number, former)
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def _note(self, number: int, _: object) -> None:
        self.signals.append(number)
        if self._interrupts:
            self._interrupts = False
            raise KeyboardInterrupt

    @contextmanager
    def interrupting(self) -> Iterator[None]:
        """For work that is safe to drop, such as planning: a signal raises `KeyboardInterrupt`."""
        self._interrupts = True
        try:
            if self.signals:
                raise KeyboardInterrupt
            yield
        finally:
            self._interrupts = False

    def is_urgent(self) -> bool:
        """A single Ctrl-C lets the running jobs finish. Anything more does not."""
        return bool(self.signals) and self.signals != [signal.SIGINT]


def ctrl_c_requests() -> StopRequests:
    """For a call from a program, whose own handlers are left in place."""
    is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    return StopRequests(["SIGINT"] if is_default else [])
