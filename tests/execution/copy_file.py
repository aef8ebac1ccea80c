"""A child for the tests: `copy_file.py SLOTS SOURCE TARGET NAME`.

While it copies it holds its own lock file, and one of each node. It leaves a mark if all are taken.
Some jobs first close every descriptor, as ssh and sudo partly do.
"""

import fcntl
import os
import sys
import time

slots, source, target, name = sys.argv[1:]


def note(file, text):
    os.write(os.open(file, os.O_WRONLY | os.O_APPEND | os.O_CREAT), f"{text}\n".encode())


def take_slot(node, slots):
    # Under this lock no other child takes a slot, so those found taken were all taken at once.
    turn = os.open(f"{node}.turn", os.O_WRONLY | os.O_CREAT)
    fcntl.flock(turn, fcntl.LOCK_EX)
    for slot in range(int(slots)):
        lock = os.open(f"{node}.{slot}.lock", os.O_WRONLY | os.O_CREAT)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            break
        except BlockingIOError:
            continue
    else:
        note("crowded", node)
    os.close(turn)


if name.endswith(("1", "3", "5")):
    os.closerange(0, 99)
take_slot(name, 1)
take_slot(source, slots)
take_slot(target, slots)
note("attempts", name)
data = os.read(os.open(f"{source}/{name}", os.O_RDONLY), 1 << 20)
copy = os.open(f"{target}/{name}", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
os.write(copy, data[:100])
time.sleep(0.02)
os.write(copy, data[100:])
