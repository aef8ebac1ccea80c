"""SG and list scheduling on a million transfers: near-linear time, on any number of nodes."""

import numpy as np
import pytest

import generators
import sumcolor
from memory import peak_bytes
from sumcolor._results.schedules import in_file_order

NETWORKS = {
    "1000-nodes": {"nodes": 1000},
    "10-nodes": {"nodes": 10},
    "hub": {"nodes": 1000, "hub_share": 0.8},
}


@pytest.mark.parametrize(("nodes", "target"), [(1000, 12), (10_000, 20), (100_000, 20)])
def test_sg_by_nodes(nodes, target, size, measure, figures):
    count = size(1_000_000, 5000)
    columns = generators.weighted_transfers(count, size(nodes, nodes // 100))
    measure(lambda: sumcolor.sg(sumcolor.Jobs.from_transfers(**columns)), items=count)
    figures["target_sorts"] = target


@pytest.mark.parametrize("slots", [1, 5])
@pytest.mark.parametrize("nodes", [1000, 10_000, 100_000])
def test_file_order_by_nodes(nodes, slots, size, measure):
    count = size(1_000_000, 5000)
    columns = generators.weighted_transfers(count, size(nodes, nodes // 100)) | {"slots": slots}
    measure(lambda: in_file_order(sumcolor.Jobs.from_transfers(**columns)).cost, items=count)


@pytest.mark.parametrize("network", NETWORKS)
def test_sg(network, size, measure, figures):
    count = size(1_000_000, 5000)
    columns = generators.transfers(count, **NETWORKS[network])
    measure(lambda: sumcolor.sg(sumcolor.Jobs.from_transfers(**columns)), items=count, rounds=2)
    _, added = peak_bytes(
        f"columns = generators.transfers({count}, **{NETWORKS[network]})",
        "sumcolor.sg(sumcolor.Jobs.from_transfers(**columns))",
    )
    figures["bytes_per_job"] = added / count


def test_sg_at_ten_times_the_size(size, measure, figures, seconds, sort_seconds):
    count, nodes = size((100_000, 100), (1000, 10))
    small, large = (generators.transfers(scale * count, scale * nodes) for scale in (1, 10))
    took, _ = seconds(lambda: sumcolor.sg(sumcolor.Jobs.from_transfers(**small)), rounds=5)
    measure(lambda: sumcolor.sg(sumcolor.Jobs.from_transfers(**large)), items=10 * count, rounds=2)
    figures["growth"] = figures["sorts"] / (took / sort_seconds(count))


def all_to_all(count):
    """Equal transfers in order of their nodes, so that whole rounds end at the same instant."""
    source, target = np.nonzero(~np.eye(round(count**0.5), dtype=bool))
    return {"source": source, "target": target, "length": np.ones_like(source)}


HARD_CASES = {
    "sparse": lambda count: generators.transfers(count, count // 50),
    "slots": lambda count: generators.transfers(count, 1000) | {"slots": 5},
    "capped": lambda count: generators.transfers(count, 1000) | {"max_parallel": 50},
    "all-to-all": all_to_all,
}


@pytest.mark.parametrize("case", HARD_CASES)
def test_sg_beyond_the_targets(case, size, measure):
    count = size(1_000_000, 5000)
    jobs = sumcolor.Jobs.from_transfers(**HARD_CASES[case](count))
    measure(lambda: sumcolor.sg(jobs), items=count, rounds=1)
