"""What the tests of steering, of drains and of the guard share."""

import signal

EXECUTE = "ceph --conf ceph.conf --execute"
DRAIN = f"{EXECUTE} --drain 5"
RESTORE = "ceph --conf ceph.conf --restore"
SMALLEST_FIRST = ["1.2", "1.1", "1.0"]


class Crash(BaseException):
    pass


def crash():
    raise Crash


def terminate():
    signal.raise_signal(signal.SIGTERM)


def at_looks(ceph, *steps):
    """Each step is a condition and an action, done at the first look at the map that meets it."""
    left = list(steps)
    ceph.steps.append(left)

    def look():
        return left.pop(0)[1]() if left and left[0][0]() else None

    ceph.before["osd dump"] = look


def is_steered(ceph):
    """Whether a first PG has been released, and others still wait."""
    return lambda: bool(ceph.upmaps() and ceph.copied.total() and "norebalance" not in ceph.flags)
