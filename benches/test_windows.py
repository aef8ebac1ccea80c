"""Whether work in nightly windows keeps to them and fills them, when the lengths are off."""

import numpy as np
import pytest

import sumcolor
from dispatching import Recording, finishes, shared_finishes
from generators import transfers

NIGHT, DAY = 36_000, 86_400
# The clocks do not change in July.
NIGHTS = {"window": "20:00-06:00", "begin": "2027-07-05 20:00"}


def working_time(finish):
    """The open time up to the end."""
    nights, rest = divmod(finish.max(), DAY)
    return nights * NIGHT + min(rest, NIGHT)


@pytest.mark.parametrize(
    ("nodes", "hub_share", "is_shared", "slowdown"),
    [
        (10, 0, False, 1),
        (30, 0, False, 1),
        (30, 0.2, False, 1),
        (30, 0, False, 1.5),
        (100, 0, False, 1),
        (30, 0, True, 1),
    ],
)
def test_nightly_windows(nodes, hub_share, is_shared, slowdown, size, benchmark, figures):
    """3,000 transfers, with a night for an eighth of the work, and noise of sigma 0.2.

    None starts outside, at most 2% run over, and the working time is within 10% of that without.
    """
    columns = transfers(size(3000, 60), size(nodes, 4), hub_share=hub_share)
    limits = {"bandwidth": 1} if is_shared else {}
    length = columns.pop("length").astype(float)
    length *= 8 * NIGHT / sumcolor.schedule(jobs_of(columns, length, limits)).makespan
    jobs, rng = jobs_of(columns, length, limits), np.random.default_rng(0)
    plain = sumcolor.schedule(jobs)
    plan = benchmark.pedantic(lambda: sumcolor.schedule(jobs, **NIGHTS))
    assert sumcolor.check(jobs, plan)

    def play(dispatcher, real):
        if not is_shared:
            return np.array(finishes(dispatcher, real.tolist()))
        ends = list(zip(columns["source"].tolist(), columns["target"].tolist(), strict=True))
        return np.array(shared_finishes(dispatcher, ends, real.tolist(), 1, 0))

    outside, over, ratios = 0, [], []
    for _ in range(size(2 if is_shared else 10, 1)):
        real = slowdown * length * rng.lognormal(0, 0.2, len(length))
        run = Recording(sumcolor.Dispatcher(jobs, plan=plan, begin=plan.begin), len(jobs))
        finish, start = play(run, real), np.array(run.start)
        outside += int((start % DAY >= NIGHT).sum())
        over.append(np.mean(finish > start // DAY * DAY + NIGHT))
        without = play(sumcolor.Dispatcher(jobs, plan=plain), real).max()
        ratios.append(working_time(finish) / without)
    figures.update(
        seconds=benchmark.stats.stats.median,
        gap=plan.gap,
        too_long=int((length > NIGHT).sum()),
        planned=float(working_time(plan.finish) / plain.makespan),
        outside=outside,
        most_over=float(max(over)),
        working_time=float(np.mean(ratios)),
        worst=float(max(ratios)),
    )


def jobs_of(columns, length, limits):
    return sumcolor.Jobs.from_transfers(**columns, length=length, **limits)
