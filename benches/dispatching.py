"""Playing a dispatcher against durations that are known."""

import heapq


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
