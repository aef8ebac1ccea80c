"""The dispatcher under wrong estimates, the speed of both classes, and the overhead of `run`."""

import pickle

import numpy as np
import pytest

import generators
import sumcolor
import transfer_files
from dispatching import finishes
from memory import peak_bytes

ONE_SLOT_INPUTS = [
    "uniform-60",
    "uniform-200",
    "skewed-1k",
    "taillard-10x10-1",
    "taillard-20x20-1",
    "scale-out-5k",
    "ceph-7k",
    "uniform-10k",
    "arrivals-20k",
    "skewed-100k",
]


def smallest_first(columns, durations):
    """The cost of starting whatever fits, in order of estimated length over weight.

    That is SG with beta = 0 on the real durations, with weights that restore the estimated order.
    """
    rank = np.argsort(np.argsort(columns["length"] / columns["weight"], kind="stable"))
    real = columns | {"length": durations, "weight": durations / (1 + rank)}
    return sumcolor.sg(sumcolor.Jobs.from_transfers(**real), beta=0).finish @ columns["weight"]


@pytest.mark.parametrize("name", ONE_SLOT_INPUTS)
def test_dispatcher_against_smallest_first(name, data, size, benchmark, figures):
    """Cost over that of smallest first: at most 0.75 on uniform-10k and skewed-1k, else 1.03."""
    columns = transfer_files.columns(data, name)
    columns = {role: column[: size(None, 300)] for role, column in columns.items()}
    jobs, rng = sumcolor.Jobs.from_transfers(**columns), np.random.default_rng(0)
    trials = size(5 if len(jobs) <= 1000 else 1, 1)

    def ratio(factor):
        durations = factor * columns["length"] * rng.lognormal(0, 0.3, len(jobs))
        ours = finishes(sumcolor.Dispatcher(jobs), durations.tolist()) @ columns["weight"]
        return float(ours / smallest_first(columns, durations))

    def compare():
        return {factor: [ratio(factor) for _ in range(trials)] for factor in (0.5, 2)}

    for factor, ratios in benchmark.pedantic(compare).items():
        figures[f"mean_at_{factor}"], figures[f"worst_at_{factor}"] = np.mean(ratios), max(ratios)


class Recorder:
    """Passes calls on to a dispatcher, and keeps each turn of the loop: a time, and who ended."""

    def __init__(self, dispatcher):
        self.dispatcher, self.turns = dispatcher, []

    def __getattr__(self, name):
        return getattr(self.dispatcher, name)

    def ready(self, now):
        self.turns.append([now, None, None])
        return self.dispatcher.ready(now)

    def done(self, job, now):
        self.turns[-1][1:] = job, now
        self.dispatcher.done(job, now)


def test_dispatcher_speed(size, benchmark, figures, seconds):
    """At least 200,000 jobs a second once the plan is made, apart from the caller's own work."""
    count = size(100_000, 2000)
    columns = generators.transfers(count, size(1000, 50))
    jobs = sumcolor.Jobs.from_transfers(**columns)
    durations = (columns["length"] * np.random.default_rng(1).lognormal(0, 0.3, count)).tolist()
    figures["seconds_to_plan"], plan = seconds(lambda: sumcolor.schedule(jobs), rounds=1)

    def fresh():
        return sumcolor.Dispatcher(jobs, plan=plan)

    def replay(dispatcher):
        for now, job, end in turns:
            dispatcher.ready(now)
            _ = dispatcher.wake_at
            if job is not None:
                dispatcher.done(job, end)
        assert not dispatcher.is_active()

    figures["seconds_to_choose"], dispatcher = seconds(fresh, rounds=1)
    took, _ = seconds(lambda: finishes(dispatcher, durations), rounds=1)
    recorder = Recorder(fresh())
    finishes(recorder, durations)
    turns = pickle.loads(pickle.dumps(list(map(tuple, recorder.turns))))  # Compact in memory.
    benchmark.pedantic(replay, setup=lambda: ((fresh(),), {}), rounds=size(3, 1))
    figures["jobs_per_second"] = count / benchmark.stats.stats.median
    figures["with_event_queue"] = count / took


@pytest.mark.parametrize("times", [int, float])
def test_online_speed(times, size, benchmark, figures):
    """At least 200,000 jobs a second, with 100,000 waiting: one comes for each that starts."""
    waiting, count = size((100_000, 200_000), (1000, 2000))
    columns = generators.transfers(waiting + 2 * count, size(1000, 50))
    ends = zip(columns["source"].tolist(), columns["target"].tolist(), strict=True)
    arrivals = list(
        zip(range(waiting + 2 * count), ends, map(times, columns["length"]), strict=True)
    )

    def fresh():
        online = sumcolor.OnlineSG()
        for arrival in arrivals[:waiting]:
            online.submit(*arrival)
        return (online,), {}

    def stream(online):
        now, submitted = 0, waiting
        while submitted < waiting + count:
            now += 100
            for _ in online.advance(now):
                online.submit(*arrivals[submitted])
                submitted += 1

    benchmark.pedantic(stream, setup=fresh, rounds=size(3, 1))
    figures["jobs_per_second"] = count / benchmark.stats.stats.median


def test_online_memory(size, benchmark, figures):
    """A million jobs, each on resources of its own, leave nothing behind."""
    work = (
        f"for job in range({size(1_000_000, 1000)}):\n"
        "    online.submit(job, (job, job + 1), 1)\n"
        "    online.advance(4 * job)"
    )
    _, figures["bytes_added"] = benchmark.pedantic(
        peak_bytes, ("online = sumcolor.OnlineSG()", work)
    )
