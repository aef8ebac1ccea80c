"""What the tests of steering and of its guard share."""

from pathlib import Path

from sumcolor._execution.journal.writing import Journal
from systems.ceph_dumps import FSID

EXECUTE = "ceph --conf ceph.conf --execute"
RESTORE = "ceph --conf ceph.conf --restore"
FORCE, CANCEL, REPEER = "pg force-backfill", "pg cancel-force-backfill", "pg repeer"
SMALLEST_FIRST = ["1.2", "1.1", "1.0"]


def in_turn(*steps):
    """Does one of the steps at each call, and then nothing."""
    left = list(steps)
    return lambda: left.pop(0)() if left else None


def keep(*pgids, fsid=FSID):
    with Journal(Path("ceph.journal")).claimed() as journal:
        journal.keep("ceph", {"fsid": fsid, "forced": pgids})
