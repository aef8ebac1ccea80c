"""Stands in for the `ceph` program, for faults that a real cluster will not show on demand."""

import json
import re
import shlex
import subprocess
import threading
from collections import Counter

from systems import ceph_dumps

LEAST = 1 / 65536


class StandIn:
    """A PG belongs on the first three OSDs of its `choices` that weigh enough, and then its upmaps
    apply, as in Ceph's `OSDMap::_apply_upmap`. A backfill ends after some looks at the map.

    `before[command]` may act before a command, or return a complaint in its place. It goes by the
    command's first two words.
    """

    def __init__(self, choices, mib):
        self.choices, self.mib = choices, mib
        self.crush, self.reweights = dict.fromkeys(range(8), 1.0), dict.fromkeys(range(8), 1.0)
        self.down, self.flags, self.balancer, self.limit = set(), set(), False, 1
        self.pairs, self.wholes, self.store = {}, {}, {}
        self.states, self.checks, self.about, self.pools = {}, {}, {}, {1: {}, 2: {}}
        self.copied = Counter()
        """The looks for which each backfill has run."""
        self.looks_to_end, self.crush_version, self.disk_mib = 2, 1, 10**6
        self.unpinnable, self.full = set(), set()
        """The PGs that cannot be held on osd.5, and the OSDs that take nothing until empty."""
        self.litter, self.deletes_mib, self.most_mib = Counter(), 10**6, Counter()
        """The MiB that OSDs have yet to delete, what they delete at a look, and their peaks."""
        self.before, self.calls, self.words = {}, [], []
        self.is_in_doubt = False
        """Whether no OSD is safe to destroy."""
        self.steps = []
        """What each call of `at_looks` has yet to do."""
        self.arrivals, self.most_at_once = [], 0
        self.settle()
        self._lock = threading.RLock()

    def settle(self):
        self.acting = {pgid: self.up(pgid) for pgid in self.choices}

    def raw(self, pgid, without=()):
        usable = (n for n in self.choices[pgid] if min(self.crush[n], self.reweights[n]) > LEAST)
        return [osd for osd in usable if osd not in without][:3]

    def up(self, pgid):
        osds = list(self.wholes.get(pgid) or self.raw(pgid))
        for old, new in self.pairs.get(pgid, ()):
            if old in osds and new not in osds:
                osds[osds.index(old)] = new
        return osds

    def moving(self):
        def is_there(pgid, osds):
            up = self.up(pgid)
            return up == osds if pgid.startswith("2.") else set(up) == set(osds)

        self.acting |= {id: self.up(id) for id, osds in self.acting.items() if is_there(id, osds)}
        return [pgid for pgid, osds in self.acting.items() if osds != self.up(pgid)]

    def used_mib(self, osd):
        return self.litter[osd] + sum(self.mib[id] for id, at in self.acting.items() if osd in at)

    def upmaps(self):
        return self.wholes | self.pairs

    def settings(self):
        """All that a run must leave as it found it."""
        return self.upmaps(), set(self.flags), self.balancer, dict(self.store)

    def changes(self):
        return [line for line in self.calls if re.search("upmap|set|reweight| out| o(n|ff)$", line)]

    def run(self, words, input=b"", **_):
        """Takes the place of `subprocess.run`."""
        self.words = words
        with self._lock:
            if "sh" in words:
                out, errors = self._osdmaptool(input.decode()), ""
            else:
                given = words[words.index("--conf") + 2 :]
                lines = [given] if given else map(shlex.split, input.decode().splitlines())
                out, errors = map("".join, zip(("", ""), *map(self._do, lines), strict=True))
        status = int(bool(errors and not input))
        return subprocess.CompletedProcess(words, status, out.encode(), errors.encode())

    def _osdmaptool(self, script):
        without = [int(osd) for osd in re.findall(r"(\d+):0", script)]
        sets = ((id, ",".join(map(str, self.raw(id, without)))) for id in self.choices)
        return "".join(f"{pgid} raw ([{osds}], p0) up\n" for pgid, osds in sets if script)

    def _do(self, words):
        self.calls.append(" ".join(words))
        if complaint := self.before.get(" ".join(words[:2]), lambda: None)():
            return "", f"Error {complaint}\n"
        answer = self._answer(words)
        if answer is None:
            self._change(words)
        return "" if answer is None else json.dumps(answer) + "\n", ""

    def _answer(self, words):
        match words:
            case ["osd", "dump"]:
                self._advance()
                return self._osd_map()
            case ["pg", "dump", _]:
                return {"pg_ready": True, "pg_stats": self._pgs()}
            case ["pg", "ls", state]:
                return {
                    "pg_ready": True,
                    "pg_stats": [p for p in self._pgs() if state in p["state"]],
                }
            case ["osd", "tree" | "df"]:
                return {
                    "nodes": [
                        {"id": n, "crush_weight": w, "kb": self.disk_mib * 1024}
                        | {"kb_used": self.used_mib(n) * 1024}
                        for n, w in self.crush.items()
                    ]
                }
            case ["osd", "safe-to-destroy", *osds]:
                used = {osd for osds in self.acting.values() for osd in osds}
                safe = [osd for osd in map(int, osds) if osd not in used]
                return {"safe_to_destroy": [] if self.is_in_doubt else safe}
            case ["balancer", "status"]:
                return {"active": self.balancer}
            case ["config-key", "dump", _]:
                return self.store
        fixed = {"health": {"checks": self.checks}, "config": self.limit, "fsid": {"fsid": ""}}
        return fixed.get(words[0])

    def _change(self, words):
        match words:
            case ["osd", "pg-upmap-items", pgid, *osds]:
                self.pairs[pgid] = list(zip(map(int, osds[::2]), map(int, osds[1::2]), strict=True))
            case ["osd", "pg-upmap", pgid, *osds]:
                self.wholes[pgid] = list(map(int, osds))
            case ["osd", "rm-pg-upmap-items" | "rm-pg-upmap" as table, pgid]:
                (self.pairs if table.endswith("items") else self.wholes).pop(pgid, None)
            case ["osd", "set" | "unset" as verb, flag]:
                (self.flags.add if verb == "set" else self.flags.discard)(flag)
            case ["osd", "crush", "reweight", name, weight]:
                self.reweight(int(name.removeprefix("osd.")), int(float(weight) / LEAST) * LEAST)
            case ["osd", "reweight", osd, weight]:
                self.reweights[int(osd)] = int(float(weight) / LEAST) * LEAST
            case ["osd", "out", osd]:
                self.reweights[int(osd)] = 0.0
            case ["balancer", switch]:
                self.balancer = switch == "on"
            case ["config-key", "set", key, value]:
                assert len(value) <= 2**16
                self.store[key] = value
            case ["config-key", "rm", key]:
                self.store.pop(key, None)
            case ["pg", "cancel-force-backfill", pgid]:
                del self.states[pgid]
            case _:
                raise AssertionError(words)

    def reweight(self, osd, crush_weight):
        self.crush[osd] = crush_weight
        self.crush_version += 1

    def _clean_upmaps(self):
        """As `OSDMap::check_pg_upmaps` does, drops those that are invalid or change nothing."""
        for pgid in self.upmaps():
            up = self.up(pgid)
            is_weightless = any(self.crush[osd] * self.reweights[osd] == 0 for osd in up)
            if is_weightless or (pgid in self.unpinnable and 5 in up):
                self.pairs.pop(pgid, None)
                self.wholes.pop(pgid, None)
        self.wholes = {pgid: osds for pgid, osds in self.wholes.items() if osds != self.raw(pgid)}
        raws = {pgid: self.raw(pgid) for pgid in self.pairs}
        kept = {id: [p for p in pairs if p[0] in raws[id]] for id, pairs in self.pairs.items()}
        self.pairs = {pgid: pairs for pgid, pairs in kept.items() if pairs}

    def _is_too_full(self, pgid):
        held = {osd for osds in self.acting.values() for osd in osds}
        return bool((set(self.up(pgid)) - set(self.acting[pgid])) & self.full & held)

    def _advance(self):
        """Nothing moves before the run has looked at the cluster, so each test begins alike."""
        self._clean_upmaps()
        moving = self.moving()
        self.copied = Counter({pgid: self.copied[pgid] for pgid in moving})
        if "norebalance" in self.flags or "pg dump pgs_brief" not in self.calls:
            return
        running = [pgid for pgid in moving if not self._is_too_full(pgid)]
        self.most_at_once = max(self.most_at_once, len(running))
        self.copied.update(running)
        self.litter -= Counter(dict.fromkeys(self.litter, self.deletes_mib))
        for osd in self.crush:
            coming = (id for id in running if osd in set(self.up(id)) - set(self.acting[id]))
            self.most_mib |= {osd: self.used_mib(osd) + sum(map(self.mib.get, coming))}
        for pgid in running:
            if self.copied[pgid] > self.looks_to_end:
                left = set(self.acting[pgid]) - set(self.up(pgid))
                self.litter.update(dict.fromkeys(left, self.mib[pgid]))
                self.acting[pgid] = self.up(pgid)
                self.arrivals.append(pgid)

    def _pgs(self):
        self._clean_upmaps()
        moving = self.moving()
        toofull = {id: "active+remapped+backfill_toofull" for id in moving if self._is_too_full(id)}
        states = toofull | self.states
        return [
            ceph_dumps.pg(
                id, osds, self.up(id), self.mib[id], states.get(id), **self.about.get(id, {})
            )
            for id, osds in self.acting.items()
        ]

    def _osd_map(self):
        out = [osd for osd, weight in self.reweights.items() if not weight]
        flags = ",".join(self.flags)
        osd_map = ceph_dumps.osd_map(self._pgs(), len(self.crush), out, self.down, flags, 1024)
        for osd in osd_map["osds"]:
            osd["weight"] = self.reweights[osd["osd"]]
        pools = (pool for pool in osd_map["pools"] if pool["pool"] in self.pools)
        return (
            osd_map
            | self.about.get("map", {})
            | {
                "pools": [pool | self.pools[pool["pool"]] for pool in pools],
                "crush_version": self.crush_version,
                "pg_upmap": [{"pgid": id, "osds": osds} for id, osds in self.wholes.items()],
                "pg_upmap_items": [
                    {"pgid": pgid, "mappings": [{"from": old, "to": new} for old, new in pairs]}
                    for pgid, pairs in self.pairs.items()
                ],
            }
        )
