"""Max-min fair sharing the slow, obvious way, in exact fractions. It imports nothing of ours."""

from fractions import Fraction


def fair_speeds(flows, links, bandwidth, rate):
    """Raises all speeds together, and stops each flow at its rate or when a link of it is full."""
    speed, rising = dict.fromkeys(flows, Fraction(0)), set(flows)

    def spare(link):
        return Fraction(bandwidth[link]) - sum(speed[job] for job in flows if link in links[job])

    def room(job):
        shares = [
            spare(link) / sum(link in links[other] for other in rising) for link in links[job]
        ]
        return min(shares if rate[job] is None else [*shares, Fraction(rate[job]) - speed[job]])

    while rising:
        step = min(map(room, rising))
        for job in rising:
            speed[job] += step
        rising = {job for job in rising if room(job) > 0}
    return speed


def play(start, size, links, bandwidth, rate=None, overhead=None):
    """Each job's finish, as a fraction.

    `bandwidth` is by link. The others are by job, and a job's `rate` may be `None`. A job with no
    link and no rate takes only its overhead.
    """
    rate, overhead = rate or [None] * len(size), overhead or [0] * len(size)
    begin = [Fraction(at) + Fraction(wait) for at, wait in zip(start, overhead, strict=True)]
    left = {job: Fraction(each) for job, each in enumerate(size) if links[job] or rate[job]}
    finish, now = list(begin), min(begin, default=0)
    while left := {job: rest for job, rest in left.items() if rest}:
        speed = fair_speeds([job for job in left if begin[job] <= now], links, bandwidth, rate)
        steps = [left[job] / speed[job] if job in speed else begin[job] - now for job in left]
        now += min(steps)
        for job in speed:
            left[job] -= speed[job] * min(steps)
            finish[job] = now
    return finish
