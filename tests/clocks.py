"""A time zone and a wall clock that a test controls."""

import os
import time
from contextlib import contextmanager
from datetime import datetime

# As rules, so that they need no database of zones.
BERLIN = "CET-1CEST,M3.5.0,M10.5.0/3"
NEW_YORK = "EST5EDT,M3.2.0,M11.1.0"
LORD_HOWE = "<+1030>-10:30<+11>-11,M10.1.0,M4.1.0"


@contextmanager
def in_zone(zone):
    former = os.environ.get("TZ")
    os.environ["TZ"] = zone
    time.tzset()
    try:
        yield
    finally:
        os.environ.pop("TZ") if former is None else os.environ.update(TZ=former)
        time.tzset()


class Clock:
    """`time.time()` stands still, wherever it is set."""

    def __init__(self, monkeypatch, moment):
        self.set(moment)
        monkeypatch.setattr(time, "time", lambda: self.now)

    def set(self, moment):
        self.now = datetime.fromisoformat(moment).timestamp() if isinstance(moment, str) else moment

    def __str__(self):
        return time.strftime("%a %H:%M %Z", time.localtime(self.now))
