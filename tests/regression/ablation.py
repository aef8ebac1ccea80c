"""What each construction, repair and search earns: how much worse the answers are without it.

It needs a core with the feature `switches`. `make ablation` builds one, and runs this. A part that
is not listed was never reached.
"""

import argparse
import warnings
from collections import Counter, defaultdict
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

import sumcolor
from regression import figures, shapes

# A part earns its place if some figure is higher by more than this without it.
LEAST_GAIN = 0.002
SLOTS = {"transfers": 5, "groups": 5, "sharing": 2}


def planned(jobs, finish_by=None):
    plan = sumcolor.schedule(jobs, finish_by=finish_by)
    found = figures.with_end(plan) if finish_by else figures.proved(plan)
    return found | {"mean finish": plan.finish.mean()}


def judges(figure, part):
    """A part that breaks ties leaves the cost as it is, and lets the single jobs finish sooner."""
    return figure in (("mean finish",) if part.startswith("ties") else ("cost", "end"))


def baseline_cases():
    for shape in shapes.SHAPES:
        if shape not in shapes.COLORING_SHAPES | shapes.DISPATCH_SHAPES:
            yield shape, [partial(figures.answer, shape, it) for it in shapes.inputs(shape)]


def data_cases(data):
    for folder in SLOTS:
        for path in sorted((data / folder).glob("*-*.csv*")):
            columns = {column.name: column.to_numpy() for column in pl.read_csv(path)}
            if "size" in columns:
                columns.update(length=columns.pop("size"), bandwidth=1000, overhead=0.2)
            jobs = sumcolor.Jobs.from_transfers(**columns)
            with_slots = sumcolor.Jobs.from_transfers(**columns, slots=SLOTS[folder])
            yield path.name, [partial(planned, jobs)]
            yield f"{path.name}, earliest", [partial(planned, jobs, "earliest")]
            yield f"{path.name}, slots, earliest", [partial(planned, with_slots, "earliest")]
    for side in (4, 5, 7, 10, 15, 20):
        paths = sorted((data / "openshop").glob(f"ta{side}x*.txt"))
        lengths = [np.loadtxt(path, skiprows=1, dtype=np.int64) for path in paths]
        yield f"open shops of {side}", [partial(planned, shapes.open_shop(it)) for it in lengths]
    for path in sorted((data / "multi").glob("*.col")):
        jobs = sumcolor.Jobs.from_conflicts(sumcolor.read_dimacs(path))
        yield path.name, [partial(planned, jobs)]
        yield f"{path.name}, earliest", [partial(planned, jobs, "earliest")]


def totals(solves, parts):
    """The figures of some solves without these parts, and the parts that they asked for."""
    switch_off, total = sumcolor._core.scheduling.switch_off, Counter()
    switch_off(parts)
    for solve in solves:
        total.update(solve())
    return total, switch_off([])


def losses(cases, chosen):
    """For each part, by how much each figure of each case rises without it."""
    found = defaultdict(list)
    for case, solves in cases:
        whole, asked = totals(solves, [])
        for part in filter(chosen, asked):
            without, _ = totals(solves, [part])
            for name in (name for name in whole if judges(name, part)):
                found[part].append((without[name] / whole[name] - 1, f"{name} of {case}"))
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder as for the benchmarks")
    parser.add_argument("--part", action="append", help="only this part; may be repeated")
    options = parser.parse_args()
    cases = [*baseline_cases(), *(data_cases(options.data) if options.data else ())]
    with warnings.catch_warnings(action="ignore"):
        found = losses(cases, lambda part: not options.part or part in options.part)
    for part, rises in sorted(found.items(), key=lambda item: max(item[1])):
        (most, where), (least, _) = max(rises), min(rises)
        verdict = "" if most > LEAST_GAIN else "  EARNS NOTHING"
        print(f"{part:32} {least:+8.2%} to {most:+8.2%}  {where}{verdict}")


if __name__ == "__main__":
    main()
