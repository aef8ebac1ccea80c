"""What passes between a batch's thread and the run: progress, the throttle, and a stop."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from .faults import Cancelled

# After a wait for the disk, no more than this is made up for at full speed.
_SECONDS_OF_CREDIT = 0.2


class Meter:
    """`work` counts the bytes that were copied or compared, and one for each item looked at."""

    def __init__(self, throttle: Callable[[], float | None]) -> None:
        self.throttle, self.cancelled = throttle, threading.Event()
        self.work, self.expected = 0, 1
        self.doing = "it is listing its files"
        self._due = 0.0

    def tick(self, work: int = 1) -> None:
        self.work += work
        if self.cancelled.is_set():
            raise Cancelled

    def read(self, count: int) -> None:
        """Keeps to the throttle."""
        if (rate := self.throttle()) is not None:
            now = time.monotonic()
            self._due = max(self._due, now - _SECONDS_OF_CREDIT) + count / rate
            if self._due > now:
                self.cancelled.wait(self._due - now)
        self.tick(count)

    def share(self) -> float:
        """Of the batch. It stays below 1, and keeps rising if the work is more than expected."""
        ratio = self.work / self.expected
        return 0.9 * ratio if ratio < 1 else 1 - 0.1 / ratio
