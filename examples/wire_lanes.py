"""Wire lanes on a chip: sum coloring of intervals.

Each net joins two terminals on one line by way of a parallel lane. Nets that overlap need
different lanes, and the wire to a lane is as long as the lane's number.
"""

import sumcolor

nets = {
    "clock": (0, 21),
    "reset": (1, 4),
    "data0": (2, 9),
    "data1": (5, 7),
    "carry": (8, 13),
    "enable": (10, 12),
    "select": (11, 19),
    "ready": (14, 17),
    "error": (18, 22),
}
first, last = zip(*nets.values(), strict=True)
lanes = sumcolor.color(sumcolor.Intervals(first, last, closed=True, ids=list(nets)))

print("Each net's lane:", lanes.to_dict())
print(f"Total {lanes.cost}, at least {lanes.lower_bound}")
ax = lanes.plot()
ax.set(xlabel="terminal", ylabel="lane")
ax.figure.savefig("wire_lanes.png")
