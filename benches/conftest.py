"""Options and fixtures of the benchmarks, and the table of figures that a run ends with."""

import statistics
import time
from pathlib import Path

import numpy as np
import pytest

FIGURES = pytest.StashKey[dict]()


def pytest_addoption(parser):
    parser.addoption(
        "--small", action="store_true", help="run each benchmark once, at a small size"
    )
    parser.addoption(
        "--data", type=Path, help="a folder with transfers/, intervals/, dimacs/, multi/"
    )


def pytest_terminal_summary(terminalreporter, config):
    if FIGURES not in config.stash:
        return
    terminalreporter.section("figures")
    for name, figures in config.stash[FIGURES].items():
        cells = (f"{k}={v:.4g}" if isinstance(v, float) else f"{k}={v}" for k, v in figures.items())
        terminalreporter.line(f"{name}: {' '.join(cells)}")


@pytest.fixture
def size(request):
    """`size(full, small)` picks an amount, such as a number of jobs or a time limit."""
    return lambda full, small: small if request.config.getoption("small") else full


@pytest.fixture
def data(request):
    """The folder of input files. Without it the benchmark is skipped."""
    return request.config.getoption("data") or pytest.skip("needs --data")


@pytest.fixture
def seconds(size):
    """`seconds(work)` is the median time of a peer, or of another setting, and its answer."""

    def median_time(work, rounds=3):
        times = []
        for _ in range(size(rounds, 1)):
            began = time.perf_counter()
            answer = work()
            times.append(time.perf_counter() - began)
        return statistics.median(times), answer

    return median_time


@pytest.fixture
def sort_seconds(seconds):
    """`sort_seconds(count)` is the unit "sort": a stable argsort of so many random floats."""

    def one_sort(count):
        values = np.random.default_rng(0).random(count)
        return seconds(lambda: np.argsort(values, kind="stable"))[0]

    return one_sort


@pytest.fixture
def figures(request, benchmark):
    """A dict that is stored beside the time, and printed at the end of the run."""
    name = f"{request.path.stem}::{request.node.name}"
    request.config.stash.setdefault(FIGURES, {})[name] = benchmark.extra_info
    return benchmark.extra_info


@pytest.fixture
def measure(benchmark, figures, size, sort_seconds):
    """`measure(work)` times `work` and returns its answer, whose cost and gap it stores.

    With `items`, it also stores the time in sorts of so many items.
    """

    def timed(work, *, items=None, rounds=3):
        answer = benchmark.pedantic(work, rounds=size(rounds, 1))
        figures["seconds"] = benchmark.stats.stats.median
        if items is not None:
            figures["sorts"] = figures["seconds"] / sort_seconds(items)
        if hasattr(answer, "gap"):
            figures.update(cost=answer.cost, gap=answer.gap)
        return answer

    return timed
