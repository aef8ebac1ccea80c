"""The cost of a `Case` whose jobs finish in groups, and its least value by exhaustive search."""

import math

from reference.schedules import exact


def group_cost(case, labels, finish):
    """`finish` maps jobs to times. A label of `None` is a group alone."""
    last, weight = {}, {}
    for job, time in finish.items():
        group = ("alone", job) if labels[job] is None else labels[job]
        last[group] = max(last.get(group, 0), exact(time))
        weight[group] = max(weight.get(group, 0), exact(case.weight[job]))
    return sum(weight[group] * last[group] for group in last)


def least_costs(case, labels, after):
    """The least cost of the groups, and with it the least cost of the single jobs.

    It tries every order of starts that the dependencies allow, each job as early as it fits.
    """
    length, release = ([exact(time) for time in times] for times in (case.length, case.release))
    limits = [[limit for limit in case.groups() if job in limit[0]] for job in range(len(length))]
    alone = [None] * len(length)

    def fits(job, at, spans):
        running = {other for other, (begin, end) in spans.items() if begin <= at < end}
        return not length[job] or all(len(running & set(jobs)) < room for jobs, room in limits[job])

    def best(spans, last_start, to_beat):
        finish = {job: end for job, (_, end) in spans.items()}
        costs = group_cost(case, labels, finish), group_cost(case, alone, finish)
        if costs >= to_beat or len(spans) == len(length):
            return min(costs, to_beat)
        for job in range(len(length)):
            if job not in spans and all(other in spans for other in after[job]):
                ready = max(last_start, release[job], *(finish[other] for other in after[job]))
                times = sorted({ready} | {end for end in finish.values() if end > ready})
                at = next(at for at in times if fits(job, at, spans))
                to_beat = best({**spans, job: (at, at + length[job])}, at, to_beat)
        return to_beat

    return best({}, 0, (math.inf, math.inf))
