"""Preemptive scheduling one unit of time after another."""

import functools
import itertools
from fractions import Fraction

from reference.schedules import exact_cost


def optimum(case):
    """The least cost with breaks at whole times: in each unit, every set of jobs that fits."""
    groups = [(set(members), room) for members, room in case.groups()]
    last_release = max(case.release, default=0)

    @functools.cache
    def best(now, left):
        unfinished = [job for job, units in enumerate(left) if units]
        if not unfinished:
            return 0
        released = [job for job in unfinished if case.release[job] <= now]
        sizes = range(1, len(released) + 1) if released else [0]
        rest = (
            best(min(now + 1, last_release), tuple(x - (j in chosen) for j, x in enumerate(left)))
            for size in sizes
            for chosen in map(set, itertools.combinations(released, size))
            if all(len(members & chosen) <= room for members, room in groups)
        )
        return sum(case.weight[job] for job in unfinished) + min(rest)

    instant = zip(case.weight, case.release, case.length, strict=True)
    return best(0, tuple(case.length)) + sum(w * r for w, r, length in instant if not length)


def assert_valid(case, plan):
    """Each job gets its length after its release, in pieces with breaks, within all limits."""
    pieces = list(plan.to_dict().values())
    assert plan.finish.tolist() == [own[-1][1] for own in pieces]
    for own, length, release in zip(pieces, case.length, case.release, strict=True):
        total = sum(Fraction(end) - Fraction(start) for start, end in own)
        assert abs(total - Fraction(length)) <= (0 if isinstance(own[0][0], int) else 1e-12)
        assert own[0][0] >= release if length else own == [(release, release)]
        assert all(one[0] < one[1] < after[0] for one, after in itertools.pairwise(own))
    for members, room in case.groups():
        solid = [piece for job in members for piece in pieces[job] if piece[0] < piece[1]]
        events = sorted([(start, 1) for start, _ in solid] + [(end, -1) for _, end in solid])
        assert max(itertools.accumulate(step for _, step in events), default=0) <= room
    cost = exact_cost(case, plan.finish.tolist())
    assert abs(Fraction(plan.cost) - cost) <= (0 if isinstance(plan.cost, int) else cost / 10**12)
    assert plan.lower_bound <= plan.cost
