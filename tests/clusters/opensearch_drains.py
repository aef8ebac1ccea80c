"""One layout of shards, drained by the cluster itself and by sumcolor."""

import json
import random
import statistics
import subprocess
import sys
import time
from collections import Counter
from contextlib import nullcontext
from typing import NamedTuple

from clusters.opensearch_admin import AWARENESS, EXCLUDE, REBALANCE, THROTTLE
from clusters.servers import wait_until

DRAINED = ("n4", "n5")


class Timing(NamedTuple):
    """Seconds from the start of the first move."""

    mean: float
    end: float
    start: float
    """Since 1970."""
    delay: float
    """From the command until that start."""
    moved_again: int
    """How many copies the balancer moves afterwards."""
    moves: list[dict]

    def most_primary_bytes(self):
        """On one drained node. Only that node can send them, so they bound any drain's end."""
        sent = Counter()
        for move in self.moves:
            if move["primary"]:
                sent[move["source"]["name"]] += move["index"]["size"]["recovered_in_bytes"]
        return max(sent.values())


def fill(admin, seed, indices, mean_bytes, awareness=None):
    """Indices of random names, one replica and one to three shards, whose sizes are log-normal."""
    chance = random.Random(seed)
    sizes = [chance.lognormvariate(0, 1) for _ in range(indices)]
    admin.clear()
    admin.set({THROTTLE: "0", AWARENESS: awareness})
    for size in sizes:
        shard_bytes = mean_bytes * size / statistics.mean(sizes)
        admin.create(chance.randbytes(4).hex(), shard_bytes, shards=chance.randint(1, 3))
    admin.settle()


def compare(admin, prepare, throttle, journal, clients=nullcontext):
    """Returns the timings of the built-in drain and of ours, and our plan and events.

    `prepare()` fills the cluster anew for each drain, so that neither moves what the other's
    `clients()` have written. Both begin from the same layout.
    """
    prepare()
    admin.set({REBALANCE: "none"})
    layout = admin.layout()

    def built_in():
        admin.set({EXCLUDE: ",".join(DRAINED)})
        wait_until(lambda: not admin.on(*DRAINED), "the drain", seconds=900, pause=1)

    events = []

    def ours():
        command = [sys.executable, "-m", "sumcolor", "opensearch", admin.url, "--json"]
        command += ["--drain", ",".join(DRAINED), "--execute", "--journal", journal]
        ran = subprocess.run(command, capture_output=True, text=True, check=False)
        assert ran.returncode == 0, ran.stderr
        events.extend(map(json.loads, ran.stdout.splitlines()))

    theirs = _timed(admin, throttle, built_in, clients)
    prepare()
    # On the way back, two copies of a shard may have to share a zone.
    awareness = admin.settings()["persistent"].get(AWARENESS)
    admin.set({AWARENESS: None, REBALANCE: "none"})
    admin.arrange(layout)
    admin.set({AWARENESS: awareness})
    return theirs, _timed(admin, throttle, ours, clients), events


def _timed(admin, throttle, drain, clients):
    admin.set({THROTTLE: throttle})
    with clients():
        count, began = len(admin.on(*DRAINED)), time.time()
        drain()
    admin.assert_intact()
    assert not admin.on(*DRAINED)
    moves = [it for it in admin.recoveries() if it["start_time_in_millis"] >= 1000 * began]
    assert len(moves) == count
    first = min(move["start_time_in_millis"] for move in moves)
    finishes = [(move["stop_time_in_millis"] - first) / 1000 for move in moves]
    drained = admin.layout()
    admin.set({THROTTLE: "0", REBALANCE: None})
    admin.settle()
    admin.set({REBALANCE: "none", EXCLUDE: None})
    moved_again = len(admin.layout() - drained)
    mean, start = statistics.mean(finishes), first / 1000
    return Timing(mean, max(finishes), start, start - began, moved_again, moves)
