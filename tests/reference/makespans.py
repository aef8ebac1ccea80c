"""The earliest end of a `Case` by exhaustive search, and validity under dependencies."""

import itertools
import math
import random

from reference.schedules import exact


def random_dependencies(seed, size):
    """For each job, some earlier ones that it waits for. One may be named twice."""
    rng = random.Random(seed)
    return [
        rng.choices(range(job), k=rng.choice([0, 0, 1, 2, 3]) if job else 0) for job in range(size)
    ]


def earliest_end(case, after):
    """Tries every order that the dependencies allow, each job at the first time that it fits."""
    length, release = (list(map(exact, column)) for column in (case.length, case.release))
    groups = case.groups()
    limits = [[group for group in groups if job in group[0]] for job in range(len(length))]

    def fits(job, at, spans):
        # Jobs come in order of their starts, so only the moment of this start can be full.
        running = {other for other, (begin, end) in spans.items() if begin <= at < end}
        return not length[job] or all(len(running & set(jobs)) < room for jobs, room in limits[job])

    def best(spans, last_start, to_beat):
        end = max((end for _, end in spans.values()), default=0)
        if end >= to_beat or len(spans) == len(length):
            return min(end, to_beat)
        for job in range(len(length)):
            if job not in spans and all(other in spans for other in after[job]):
                ready = max(last_start, release[job], *(spans[other][1] for other in after[job]))
                times = sorted({ready} | {end for _, end in spans.values() if end > ready})
                at = next(at for at in times if fits(job, at, spans))
                to_beat = best({**spans, job: (at, at + length[job])}, at, to_beat)
        return to_beat

    return best({}, 0, math.inf)


def assert_keeps_limits(case, after, plan):
    """No job starts before its release or its predecessors' end, and no limit is exceeded."""
    start, finish = plan.start.tolist(), plan.finish.tolist()
    assert finish == [at + length for at, length in zip(start, case.length, strict=True)]
    for at, release, others in zip(start, case.release, after, strict=True):
        assert at >= max([release, *(finish[other] for other in others)])
    for members, room in case.groups():
        solid = [job for job in members if start[job] < finish[job]]
        events = sorted([(start[job], 1) for job in solid] + [(finish[job], -1) for job in solid])
        assert max(itertools.accumulate(step for _, step in events), default=0) <= room
