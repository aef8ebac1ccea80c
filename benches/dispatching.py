"""Playing a dispatcher against durations that are known."""

import heapq
import math
from collections import Counter, defaultdict, deque


def finishes(dispatcher, durations):
    """Drives a dispatcher as a user's loop would."""
    now, running, finish = 0, [], [0] * len(durations)
    while dispatcher.is_active():
        for job in dispatcher.ready(now):
            heapq.heappush(running, (now + durations[job], job))
        wake_at = dispatcher.wake_at
        if wake_at is not None and (not running or wake_at < running[0][0]):
            now = wake_at
        else:
            now, job = heapq.heappop(running)
            finish[job] = now
            dispatcher.done(job, now)
    return finish


def fair_speeds(flows, ends, bandwidth):
    """Max-min fair speeds of transfers between nodes of one bandwidth, by progressive filling."""
    users = defaultdict(set)
    for job in flows:
        for node in ends[job]:
            users[node].add(job)
    spare, speed = dict.fromkeys(users, bandwidth), {}
    while users:
        share, full = min((spare[node] / len(jobs), node) for node, jobs in users.items())
        for job in list(users[full]):
            speed[job] = share
            for node in ends[job]:
                spare[node] -= share
                users[node].remove(job)
                if not users[node]:
                    del users[node]
    return speed


def shared_finishes(dispatcher, ends, sizes, bandwidth, overhead, poll=0):
    """Drives a dispatcher against nodes that share bandwidth, and returns the true finishes.

    With `poll`, the dispatcher learns of finishes only at multiples of that time.
    """
    now, finish = 0, [0] * len(sizes)
    in_overhead, left, unreported, speed = deque(), {}, deque(), {}
    while dispatcher.is_active():
        in_overhead.extend((now + overhead, job) for job in dispatcher.ready(now))
        due = {job: now + rest / speed[job] for job, rest in left.items()}
        others = [queue[0][0] for queue in (in_overhead, unreported) if queue]
        until = min([*due.values(), *others, dispatcher.wake_at or math.inf])
        for job in due:
            left[job] -= speed[job] * (until - now)
            if due[job] <= until or left[job] <= 0:
                del left[job]
                finish[job] = until
                unreported.append((math.ceil(until / poll) * poll if poll else until, job))
        now = until
        while in_overhead and in_overhead[0][0] <= now:
            _, job = in_overhead.popleft()
            left[job] = sizes[job]
        while unreported and unreported[0][0] <= now:
            dispatcher.done(unreported.popleft()[1], now)
        if left.keys() != speed.keys():
            speed = fair_speeds(left, ends, bandwidth)
    return finish


class TwoInTwoOut:
    """OpenSearch's rule, as a dispatcher: whatever fits, with 2 in and 2 out for each node."""

    wake_at = None

    def __init__(self, ends, order):
        self.ends, self.waiting, self.unfinished = ends, list(order), len(order)
        self.sending, self.receiving, self.has_room = Counter(), Counter(), True

    def is_active(self):
        return self.unfinished > 0

    def ready(self, now):
        started = []
        for job in self.waiting if self.has_room else ():
            source, target = self.ends[job]
            if self.sending[source] < 2 and self.receiving[target] < 2:
                self.sending[source] += 1
                self.receiving[target] += 1
                started.append(job)
        for job in started:
            self.waiting.remove(job)
        self.has_room = False
        return started

    def done(self, job, now):
        source, target = self.ends[job]
        self.sending[source] -= 1
        self.receiving[target] -= 1
        self.unfinished, self.has_room = self.unfinished - 1, True


class Recording:
    """Notes when a dispatcher starts each job."""

    def __init__(self, dispatcher, count):
        self.dispatcher, self.start = dispatcher, [math.nan] * count

    def ready(self, now):
        jobs = self.dispatcher.ready(now)
        for job in jobs:
            self.start[job] = now
        return jobs

    def __getattr__(self, name):
        return getattr(self.dispatcher, name)
