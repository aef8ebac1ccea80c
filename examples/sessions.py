"""Sessions on a path: scheduling intervals that have lengths.

Two stations on a line talk over all the links between them, so sessions whose stretches overlap
must take turns.
"""

import sumcolor

# From a station, to a station, for so many minutes.
sessions = [(1, 8, 6), (1, 3, 2), (2, 5, 4), (3, 4, 1), (4, 7, 3), (5, 6, 5), (6, 8, 2), (7, 8, 1)]
first, last, minutes = zip(*sessions, strict=True)
stretches = sumcolor.Intervals(first, last, ids=[f"{a} to {b}" for a, b, _ in sessions])
plan = sumcolor.schedule(sumcolor.Jobs.from_conflicts(stretches, length=minutes))

print("Each session's start and finish:", plan.to_dict())
print(f"Total {plan.cost}, at least {plan.lower_bound}")
plan.plot().figure.savefig("sessions.png")
