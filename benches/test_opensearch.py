"""Draining OpenSearch: a real cluster beside its built-in drain, and planning a large one."""

import json
import statistics
import time
from collections import Counter
from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest

from clusters import opensearch_drains, opensearch_server
from clusters.opensearch_admin import Admin
from clusters.opensearch_traffic import traffic
from clusters.servers import scratch_folder
from sumcolor._cli.app import run_command

LAYOUTS = (1, 2, 3)


def test_opensearch_drain(size, benchmark, figures, tmp_path):
    """Two of six idle nodes. The targets: mean <= 0.7, end <= 1.03, and forecasts within 0.1."""

    def drain(admin, seed):
        fill = partial(opensearch_drains.fill, admin, seed, indices=24, mean_bytes=6e6)
        return opensearch_drains.compare(admin, fill, "2mb", tmp_path / f"{seed}.journal")

    _compare_layouts(drain, "ab", size, benchmark, figures)


def test_opensearch_drain_in_use(size, benchmark, figures, tmp_path):
    """Two of six nodes in three zones, with a closed index, 100 writes and 4 searches a second.

    The targets: mean <= 0.7, end <= 0.95, no failed request, and forecasts within 0.15.
    """
    requests, closed = Counter(requests=0, failed=0), {}

    def drain(admin, seed):
        def fill():
            opensearch_drains.fill(admin, seed, indices=20, mean_bytes=4e6, awareness="zone")
            if seed not in closed:
                leaving = {copy.index for copy in admin.on(*opensearch_drains.DRAINED)}
                closed[seed] = max(sorted(leaving), key=admin.documents.get)
            admin.close(closed[seed])

        @contextmanager
        def clients():
            with traffic(admin, list(admin.documents), 100) as counts:
                time.sleep(10)
                yield
            requests.update(counts)

        return opensearch_drains.compare(admin, fill, "1mb", tmp_path / f"{seed}.journal", clients)

    _compare_layouts(drain, "abc", size, benchmark, figures)
    figures.update(requests)
    assert not requests["failed"]


def _compare_layouts(drain, zones, size, benchmark, figures):
    if size(False, True):
        pytest.skip("starts servers; make test-clusters runs a small drain")

    def drain_all():
        with scratch_folder() as folder, opensearch_server.Server(folder, zones=zones) as server:
            return [ratios(seed, *drain(Admin(server.url), seed)) for seed in LAYOUTS]

    def ratios(seed, theirs, ours, events):
        plan, reports = events[0], (it for it in events if it.get("event") == "progress")
        early = next(it for it in reports if 4 * it["done"] >= it["jobs"])
        learnt = early["time"] + early["seconds_left"] - ours.start
        figures[f"layout_{seed}"] = (
            f"{theirs.mean:.1f}/{theirs.end:.1f}s->{ours.mean:.1f}/{ours.end:.1f}s"
            f",forecast:{plan['mean_flow_time']:.1f}/{plan['makespan']:.1f}s"
            f",after_a_quarter:{learnt:.1f}s"
            f",primaries:{ours.most_primary_bytes() / 2**20:.1f}MiB"
            f",gap:{plan['gap']:.2f}"
            f",moved_again:{theirs.moved_again}->{ours.moved_again}"
        )
        return {
            "mean": ours.mean / theirs.mean,
            "end": ours.end / theirs.end,
            "mean_forecast_error": abs(plan["mean_flow_time"] / ours.mean - 1),
            "end_forecast_error": abs(plan["makespan"] / ours.end - 1),
            "end_forecast_error_after_a_quarter": abs(learnt / ours.end - 1),
            "seconds_to_first_move": ours.delay,
        }

    layouts = benchmark.pedantic(drain_all, rounds=1)
    figures.update({name: statistics.median(it[name] for it in layouts) for name in layouts[0]})


@pytest.mark.parametrize("drained", [0.1, 0.5])
def test_opensearch_plan(size, measure, figures, tmp_path, capsys, drained):
    """From saved output. With half of the nodes drained, there are 100,000 moves."""
    copies, nodes = size(100_000, 1000) * (2 if drained == 0.5 else 1), size(200, 10)
    random = np.random.default_rng(0)
    primary = random.integers(nodes, size=copies // 2)
    replica = (primary + random.integers(1, nodes, size=len(primary))) % nodes
    sizes = (1e9 * random.lognormal(size=len(primary))).astype(int)
    rows = [
        {"index": f"logs-{at // 5}", "shard": str(at % 5), "prirep": role, "state": "STARTED"}
        | {"store": str(sizes[at]), "node": f"n{node}"}
        for role, holders in (("p", primary), ("r", replica))
        for at, node in enumerate(holders)
    ]
    (saved := tmp_path / "shards.json").write_text(json.dumps(rows))
    names = ",".join(f"n{node}" for node in range(int(drained * nodes)))
    command = ["opensearch", str(saved), "--drain", names, "--json", "-o", str(tmp_path / "p.csv")]
    assert measure(lambda: run_command(command), rounds=1) == 0
    plan = json.loads(capsys.readouterr().out)
    figures.update(shards=copies, moves=plan["jobs"], gap=plan["gap"])
