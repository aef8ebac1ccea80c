"""Jobs that share files: Example 1 of the paper.

All six could be done at time 4. The least sum of finish times, 12, runs the four short jobs first
and ends at 5.
"""

import sumcolor

files = {
    "J1": ["f1"],
    "J2": ["f2"],
    "J3": ["f1", "f2", "f5"],
    "J4": ["f3", "f4", "f5"],
    "J5": ["f3"],
    "J6": ["f4"],
}
plan = sumcolor.schedule(sumcolor.Jobs(files.values(), [1, 1, 2, 2, 1, 1], ids=list(files)))

print("Each job's start and finish:", plan.to_dict())
print(f"Total {plan.cost}, at least {plan.lower_bound}")
plan.plot().figure.savefig("shared_files.png")
