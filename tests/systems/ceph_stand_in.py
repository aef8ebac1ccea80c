"""Stands in for the `ceph` program, for faults that a real cluster will not show on demand."""

import json
import subprocess
import threading
from collections import Counter

from systems.ceph_dumps import osd_map


class StandIn:
    """A forced PG ends after two looks at the map. No other PG ends, unless a test says so.

    `before[command]` may act before a command, or return a `(status, complaint)` in its place.
    """

    def __init__(self, pgs):
        self.pgs = {pg["pgid"]: pg for pg in pgs}
        self.about, self.checks, self.before = {}, {}, {}
        self.calls, self.forced, self.looks_to_end = [], Counter(), 2
        self.queued = []
        """The PGs that wait on their targets at the usual priority."""
        self._lock = threading.Lock()

    def run(self, words, **_):
        """Takes the place of `subprocess.run`."""
        words = words[words.index("--conf") + 2 :]
        name = words[0] if words[0] in ("health", "tell", "config") else " ".join(words[:2])
        with self._lock:
            self.calls.append((name, *words[2:]))
            status, complaint = self.before.get(name, lambda: None)() or (0, "")
            out = "" if status else json.dumps(self._answer(name, words[2:]))
        return subprocess.CompletedProcess(words, status, out.encode(), complaint.encode())

    def named(self, name):
        return [pgid for call, *pgids in self.calls if call == name for pgid in pgids]

    def finish(self, pgid):
        pg = self.pgs[pgid]
        pg.update(acting=pg["up"], state="active+clean")
        self.forced.pop(pgid, None)

    def _answer(self, name, pgids):
        match name:
            case "osd dump":
                for pgid in list(self.forced):
                    self.forced[pgid] += 1
                    if self.forced[pgid] >= self.looks_to_end and pgid not in self.queued:
                        self.finish(pgid)
                return osd_map(self.pgs.values(), **self.about)
            case "pg dump":
                return {"pg_ready": True, "pg_stats": list(map(self._shown, self.pgs.values()))}
            case "health":
                return {"checks": self.checks}
            case "config":
                return 1
            case "tell":
                items = [{"item": pgid, "prio": 110} for pgid in self.queued]
                return {"remote_reservations": {"queues": [{"items": items}]}}
            case "pg force-backfill":
                self.forced.update(
                    {id: 0 for id in pgids if "backfill_wait" in self.pgs[id]["state"]}
                )
            case "pg cancel-force-backfill":
                self.forced = Counter({id: n for id, n in self.forced.items() if id not in pgids})
            case "pg repeer":
                self.queued = [pgid for pgid in self.queued if pgid not in pgids]
        return None

    def _shown(self, pg):
        return pg | {"state": pg["state"] + "+forced_backfill" * (pg["pgid"] in self.forced)}
