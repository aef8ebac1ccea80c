"""Writes a made-up migration: twelve servers hand volumes over to eight new ones.

python examples/migration.py moves.csv
sumcolor schedule moves.csv --rate 100MB/s -o plan.csv --plot plan.png
"""

import csv
import random
import sys
from pathlib import Path

OLD_SERVERS = [f"old-{number:02}" for number in range(1, 13)]
NEW_SERVERS = [f"new-{number:02}" for number in range(1, 9)]
VOLUMES = 400

if len(sys.argv) != 2:
    sys.exit("usage: python migration.py OUT.csv")

rng = random.Random(0)
with Path(sys.argv[1]).open("w", newline="") as file:
    table = csv.writer(file)
    table.writerow(["id", "source", "target", "size"])
    for number in range(1, VOLUMES + 1):
        source, target = rng.choice(OLD_SERVERS), rng.choice(NEW_SERVERS)
        # Most volumes are small and a few are huge, which is why the order matters.
        gigabytes = min(0.1 + rng.lognormvariate(3, 1.1), 500)
        table.writerow([f"volume-{number:03}", source, target, f"{gigabytes:.1f} GB"])
