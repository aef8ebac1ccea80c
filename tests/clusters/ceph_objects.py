"""Writes a test pool's objects, keeps rewriting them, or checks that each is there and unchanged.

    /usr/bin/python3 ceph_objects.py write|rewrite|check CONF POOL=OBJECTS...

It runs under Debian's Python, which has Ceph's `rados` module.
"""

import random
import sys
import time
from itertools import cycle

import rados

OBJECT_BYTES = 8192


def content(name):
    return random.Random(name).randbytes(OBJECT_BYTES)


def write(pool, names):
    # A PG whose log is complete moves by recovery, not by backfill. Later writes trim the log.
    for _ in range(3):
        for done in [pool.aio_write_full(name, content(name)) for name in names]:
            done.wait_for_complete()
            assert done.get_return_value() == 0


def rewrite(pool, names):
    for name in cycle(names):
        pool.write_full(name, content(name))
        time.sleep(0.05)


def check(pool, names):
    assert sorted(found.key for found in pool.list_objects()) == sorted(names)
    for name in names:
        assert pool.read(name, 2 * OBJECT_BYTES) == content(name), name


if __name__ == "__main__":
    action, conf, *pools = sys.argv[1:]
    with rados.Rados(conffile=conf) as cluster:
        for pool_name, count in (pool.split("=") for pool in pools):
            with cluster.open_ioctx(pool_name) as pool:
                names = [f"{pool_name}-{number}" for number in range(int(count))]
                {"write": write, "rewrite": rewrite, "check": check}[action](pool, names)
