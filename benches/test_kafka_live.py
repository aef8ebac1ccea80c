"""Real brokers: three clusters of six, side by side, each with a layout of its own.

The throttle sets the pace, so the clusters hardly slow each other. An observer takes the times,
from the first change that it sees. The throttle lets 10 s' worth through at once, so a much shorter
run would measure that burst. Run together, the first two benchmarks share our drain.
"""

import json
import os
import random
import statistics
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import pytest

from clusters import kafka_server
from clusters.commands import output_of, started
from clusters.kafka_admin import LISTS, RATES, Admin, partition_of, reassignment
from clusters.kafka_traffic import Writes, repeating
from clusters.servers import scratch_folder, wait_until

LAYOUTS, TOPICS, PARTITIONS = (1, 2, 3), 6, 10
LEAVING, THROTTLE, WRITES = 6, 4_000_000, 60_000
KILLS = 50


@pytest.fixture(scope="module")
def clusters(request):
    if request.config.getoption("small"):
        pytest.skip("starts servers; make test-clusters runs small drains")
    with ExitStack() as stack:
        folder = stack.enter_context(scratch_folder())
        servers = (kafka_server.Server(folder / str(it), brokers=6, folders=1) for it in LAYOUTS)
        yield [stack.enter_context(Admin(stack.enter_context(server))) for server in servers]


def side_by_side(work, *columns):
    with ThreadPoolExecutor(len(LAYOUTS)) as pool:
        return list(pool.map(work, LAYOUTS, *columns))


def fill(admin, seed, replicas_of, total):
    """Sizes are log-normal, so the largest is about a hundred times the smallest."""
    chance = random.Random(seed)
    sizes = [[chance.lognormvariate(0, 1) for _ in range(PARTITIONS)] for _ in range(TOPICS)]
    scale = total / sum(map(sum, sizes))
    admin.reset()
    for number, each in enumerate(sizes):
        layout = [replicas_of(chance, at) for at in range(PARTITIONS)]
        admin.create(f"t{number}", layout, [int(scale * size) for size in each])
    return {
        f"t{topic}-{number}": size
        for topic, each in enumerate(sizes)
        for number, size in enumerate(each)
    }


def fill_to_drain(admin, seed, total=1.2e9):
    """Every partition has a replica on the leaving broker, which leads half of them."""

    def replicas_of(chance, number):
        return [LEAVING, chance.randrange(1, LEAVING)][:: 1 if number % 2 else -1]

    return fill(admin, seed, replicas_of, total)


@contextmanager
def timed(admin):
    """Under steady writes. The dict gets the mean and the end of the arrivals."""
    before, changes, arrivals, times = admin.replicas(), [], {}, {}

    def look():
        for name, now in observer.replicas().items():
            if now != before[name]:
                changes.append(time.monotonic())
            if len(now) == len(before[name]) and set(now) != set(before[name]):
                arrivals.setdefault(name, time.monotonic())

    with Admin(admin.server) as observer, Writes(admin.bootstrap, before, WRITES) as writes:
        with repeating(look, 0.25):
            yield times
        look()
    seconds = [moment - changes[0] for moment in arrivals.values()]
    times.update(mean=statistics.mean(seconds), end=max(seconds), failed=len(writes.failed))


def ours(admin, task):
    journal = admin.server.folder / f"{time.time_ns()}.journal"
    line = f"kafka --bootstrap-server {admin.bootstrap} {task} --throttle {THROTTLE}"
    with timed(admin) as times, started(f"{line} --execute --json --journal {journal}") as run:
        run.ends_with(0)
        text = run.text
    plan, _ = json.JSONDecoder().raw_decode(text, text.index("{"))
    return times | {"plan": plan, "lists": admin.replicas()}


def wait_for_lists(admin, lists):
    def has_arrived():
        now = admin.replicas()
        return all(now[name] == replicas for name, replicas in lists.items())

    wait_until(has_arrived, "the reassignment", seconds=900, pause=1)


def kafkas_tool(admin, lists, _sizes):
    file = reassignment(lists, path=admin.server.folder / "all.json")
    words = ["--reassignment-json-file", file, "--execute", "--throttle", str(THROTTLE)]
    with timed(admin) as times:
        admin.server.tool("reassign-partitions", *words)
        wait_for_lists(admin, lists)
    return times


def an_expert(admin, lists, sizes):
    """All leaders handed over, then small first with 5 moves a broker, and no time lost between."""
    old, entries = admin.replicas(), {}
    sender = {name: next(it for it in old[name] if it != LEAVING) for name in lists}
    target = {name: next(it for it in lists[name] if it not in old[name]) for name in lists}
    for name in lists:
        topic, number = partition_of(name)
        for key, broker in zip(LISTS, (sender[name], target[name]), strict=True):
            entries.setdefault(topic, {}).setdefault(key, []).append(f"{number}:{broker}")
    for topic, sides in entries.items():
        admin.configure(topic, {key: ",".join(side) for key, side in sides.items()})
    for broker in admin.brokers():
        admin.configure(broker, dict.fromkeys(RATES, THROTTLE))
    waiting = sorted(lists, key=sizes.get)
    with timed(admin) as times:
        admin.reassign({name: [sender[name], LEAVING] for name in lists})
        admin.elect(*lists)
        while waiting:
            busy = Counter(at for name in admin.moving() for at in (sender[name], target[name]))
            for name in list(waiting):
                if max(busy[sender[name]], busy[target[name]]) < 5:
                    busy.update([sender[name], target[name]])
                    admin.reassign({name: lists[name]})
                    waiting.remove(name)
            time.sleep(0.25)
        wait_for_lists(admin, lists)
    return times


def compare(mine, theirs, figures):
    ratios = []
    for seed, our, their in zip(LAYOUTS, mine, theirs, strict=True):
        mean, end = our["plan"]["mean_flow_time"], our["plan"]["makespan"]
        figures[f"layout_{seed}"] = (
            f"{their['mean']:.1f}/{their['end']:.1f}s->{our['mean']:.1f}/{our['end']:.1f}s"
            f",forecast:{mean:.1f}/{end:.1f}s"
        )
        ratios.append(
            {
                "mean": our["mean"] / their["mean"],
                "end": our["end"] / their["end"],
                "mean_forecast_error": abs(mean / our["mean"] - 1),
                "end_forecast_error": abs(end / our["end"] - 1),
            }
        )
    figures.update({name: statistics.median(it[name] for it in ratios) for name in ratios[0]})
    figures["failed_writes"] = sum(it["failed"] for it in mine)
    assert not figures["failed_writes"]


@pytest.fixture(scope="module")
def our_drains(clusters):
    def drain(seed, admin):
        # The rivals come later, and would otherwise alone have brokers whose code is compiled.
        fill_to_drain(admin, seed, total=3e8)
        ours(admin, f"--drain {LEAVING}")
        fill_to_drain(admin, seed)
        return ours(admin, f"--drain {LEAVING}")

    return side_by_side(drain, clusters)


@pytest.mark.parametrize("rival", [kafkas_tool, an_expert], ids=["tool", "expert"])
def test_drain(clusters, our_drains, rival, benchmark, figures):
    """The rival gets the targets that we chose.

    Beside the tool: mean and end <= 0.45, no failed write, and forecasts within 0.15.
    Beside the expert: mean <= 1, and end <= 0.9.
    """

    def drain(seed, admin, our):
        sizes = fill_to_drain(admin, seed)
        return rival(admin, our["lists"], sizes)

    theirs = benchmark.pedantic(partial(side_by_side, drain, clusters, our_drains), rounds=1)
    compare(our_drains, theirs, figures)


def test_two_brokers_added(clusters, benchmark, figures):
    """Two of three followers go to the new brokers. The targets: mean <= 0.7, and end <= 1.03."""

    def prepare(seed, admin):
        sizes = fill(admin, seed, lambda chance, _: chance.sample(range(1, 5), 2), 7e8)
        old, taken, lists = admin.replicas(), {5: 0, 6: 0}, {}
        moved = random.Random(seed).sample(sorted(sizes), 2 * len(sizes) // 3)
        for name in sorted(moved, key=sizes.get, reverse=True):
            lists[name] = [old[name][0], target := min(taken, key=taken.get)]
            taken[target] += sizes[name]
        return lists, sizes

    def both(seed, admin):
        lists, _ = prepare(seed, admin)
        leaders = admin.leaders()
        our = ours(admin, reassignment(lists, path=admin.server.folder / "added.json"))
        assert admin.leaders() == leaders
        return our, kafkas_tool(admin, *prepare(seed, admin))

    pairs = benchmark.pedantic(partial(side_by_side, both, clusters), rounds=1)
    compare(*zip(*pairs, strict=True), figures)


def test_kills(clusters, benchmark, figures):
    """50 `kill -9`, a broker killed and started again, and a topic deleted, all in mid-drain."""

    def survive(seed, admin):
        fill_to_drain(admin, seed, total=6e8)
        admin.configure(2, {RATES[0]: 900_000_000})
        admin.configure("t1", {LISTS[0]: "0:1"})
        found, chance, journal = admin.throttles(), random.Random(seed), admin.server.folder / "j"
        line = f"kafka --bootstrap-server {admin.bootstrap} --drain {LEAVING} --journal {journal}"
        kept = [name for name in admin.replicas() if not name.startswith("t0")]
        with Writes(admin.bootstrap, kept, WRITES / 4) as writes:
            for kill in range(KILLS):
                with started(f"{line} --throttle 400kB/s --execute") as run:
                    run.wait_for("The journal is")
                    if kill == KILLS // 5:
                        admin.server.kill(3)
                    if kill == 3 * KILLS // 5:
                        admin.delete("t0")
                    time.sleep(chance.uniform(0, 1))
                    assert run.process.poll() is None, run.text
                if kill == 2 * KILLS // 5:
                    admin.server.start(3)
            left = sum(LEAVING in replicas for replicas in admin.replicas().values())
            output_of(f"{line} --throttle 20MB/s --execute")
        after = admin.replicas()
        assert all(len(replicas) == 2 and LEAVING not in replicas for replicas in after.values())
        wait_until(lambda: admin.throttles() == found, "the settings as they were found")
        acknowledged = sum(map(len, writes.acknowledged.values()))
        return Counter(records=acknowledged, lost=len(writes.lost()), left_after_the_kills=left)

    counts = benchmark.pedantic(partial(side_by_side, survive, clusters), rounds=1)
    figures.update({name: sum(it[name] for it in counts) for name in counts[0]})
    assert not figures["lost"]


def test_oldest_release(size, benchmark):
    """The tests of the live command, on the brokers of 3.9."""
    if size(False, True):
        pytest.skip("starts servers")
    root = Path(__file__).parents[1]
    files = [f"tests/clusters/test_kafka_{name}.py" for name in ("moving", "faults", "logins")]
    environment = os.environ | {"SUMCOLOR_KAFKA": kafka_server.OLDEST}
    words = [sys.executable, "-m", "pytest", "-q", *files]
    benchmark.pedantic(partial(subprocess.run, words, cwd=root, env=environment, check=True))
