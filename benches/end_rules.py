"""The rules by which operators keep the last finish early, written apart from the package."""

import heapq

import numpy as np


def last_finish(columns, slots, rule):
    """When transfers end if whatever fits is started, best first by `rule`.

    The rules are "file order", "largest first" and "most work left". The last goes by the work that
    the busier node of a transfer has not yet started, and then by that of the other.
    """
    length = columns["length"]
    release = columns.get("release", np.zeros_like(length))
    _, ends = np.unique(np.concatenate([columns["source"], columns["target"]]), return_inverse=True)
    source, target = ends.reshape(2, -1)
    work = np.bincount(ends, np.tile(length, 2))
    free = np.full(len(work), slots)
    waiting = [np.empty(0, np.int64) for _ in work]

    def best_of(jobs):
        if rule == "most work left":
            one, other = work[source[jobs]], work[target[jobs]]
            keys = jobs, -length[jobs], -np.minimum(one, other), -np.maximum(one, other)
            return jobs[np.lexsort(keys)[0]]
        return jobs.min() if rule == "file order" else jobs[np.lexsort((jobs, -length[jobs]))[0]]

    def fitting(jobs):
        return jobs[(free[source[jobs]] > 0) & (free[target[jobs]] > 0)]

    by_release = np.argsort(release, kind="stable")
    times, first = np.unique(release[by_release], return_index=True)
    arrivals = np.split(by_release, first[1:])
    # An event is a job's finish, or with a negative number the arrival of a batch.
    events = [(time, ~batch) for batch, time in enumerate(times.tolist())]
    while events:
        now, candidates = events[0][0], []
        while events and events[0][0] == now:
            _, job = heapq.heappop(events)
            if job < 0:
                jobs = arrivals[~job]
                for node in np.union1d(source[jobs], target[jobs]):
                    own = jobs[(source[jobs] == node) | (target[jobs] == node)]
                    waiting[node] = np.concatenate([waiting[node], own])
                candidates.append(jobs)
                continue
            for node in {source[job], target[job]}:
                free[node] += 1
                candidates.append(waiting[node])
        jobs = fitting(np.concatenate(candidates))
        while len(jobs):
            job = best_of(jobs)
            for node in {source[job], target[job]}:
                free[node] -= 1
                work[node] -= length[job]
                waiting[node] = waiting[node][waiting[node] != job]
            heapq.heappush(events, (now + length[job].item(), job.item()))
            jobs = fitting(jobs[jobs != job])
    return now
