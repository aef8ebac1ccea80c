"""Locations in a warehouse: sum coloring of weighted intervals.

Goods stay for known dates, and locations are numbered by their distance from the counter. The
robot's way is each location's number times the trips made to it.
"""

import numpy as np

import sumcolor

rng = np.random.default_rng(0)
arrives = np.datetime64("2025-03-01") + rng.integers(60, size=50).astype("timedelta64[D]")
leaves = arrives + rng.integers(2, 21, size=50).astype("timedelta64[D]")
trips = rng.integers(2, 10, size=50)
locations = sumcolor.color(sumcolor.Intervals(arrives, leaves, weight=trips))

print(f"{len(trips)} goods fit into {locations.num_colors} locations")
print(f"Total {locations.cost}, at least {locations.lower_bound}")
ax = locations.plot()
ax.set_ylabel("location")
ax.figure.savefig("warehouse.png")
