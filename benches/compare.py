"""Fails if a benchmark became slower, or its answer worse: compare.py BASELINE.json LATEST.json"""

import json
import sys
from pathlib import Path

# Times are noisy, and so is the cost that a search reaches within a time limit.
MOST_TIME = 1.3
MOST_COST = 1.005


def figures(path):
    """For each benchmark, its median time and its cost, if it has one."""
    runs = json.loads(Path(path).read_text())["benchmarks"]
    return {
        run["fullname"]: (run["stats"]["median"], run["extra_info"].get("cost")) for run in runs
    }


def regressions(before, after):
    for name in sorted(before.keys() & after.keys()):
        (old_time, old_cost), (time, cost) = before[name], after[name]
        if time > MOST_TIME * old_time:
            yield f"{name}: time rose from {old_time:.4g} s to {time:.4g} s"
        if None not in (cost, old_cost) and cost > MOST_COST * old_cost:
            yield f"{name}: cost rose from {old_cost} to {cost}"


def main(baseline, latest):
    before, after = figures(baseline), figures(latest)
    if not before.keys() & after.keys():
        sys.exit("the two runs have no benchmark in common")
    if found := list(regressions(before, after)):
        sys.exit("\n".join(found))
    print(f"no regression in {len(before.keys() & after.keys())} benchmarks")


if __name__ == "__main__":
    main(*sys.argv[1:])
