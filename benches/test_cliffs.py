"""The sweep for cliffs. Target: ten times the jobs take at most 13 times as long.

The times are those of the processor, over all threads, so other work on the machine counts little.
"""

import math
import signal
import time
import warnings
from itertools import cycle, product

import pytest

import cliffs
import sumcolor
from sumcolor._solvers.schedule import LateWarning

# Seconds of processor time after which a call is given up, and counts as endless.
CAP = 30
MIXES = [
    "plain",
    "weights+releases+floats",
    "slots+duplex+capped",
    "after+weights",
    "groups+releases+slots",
    "earliest+slots",
    "deadline+groups+after+floats+capped",
    "resources+weights+releases",
    "resources+slots+earliest",
    "conflicts+weights+after",
    "space+weights",
    "space+slots+groups+earliest",
    "senders+weights+releases",
    "targets+space+duplex",
    "senders+targets+after+earliest",
    "windows+weights",
    "windows+slots+floats+groups+space+earliest",
    "bandwidth",
    "bandwidth+overhead+duplex+groups+earliest",
    "bandwidth+rate+weights+releases+after",
    "bandwidth+slots+senders+space+windows",
]


class TooSlow(Exception):
    pass


def give_up(*_):
    raise TooSlow


def capped(work, least):
    """The time and the answer of a call. It is repeated for `least` seconds."""
    previous, began, calls = signal.signal(signal.SIGPROF, give_up), time.process_time(), 0
    signal.setitimer(signal.ITIMER_PROF, CAP)
    try:
        while (spent := time.process_time() - began) < least:
            answer, calls = work(), calls + 1
    except TooSlow:
        return math.inf, None
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)
    return spent / calls, answer


def times_of(shape, mix, count, least=0.1):
    """Of `schedule`, and of `check` on its plan."""
    jobs, options = cliffs.case(shape, mix, count)
    with warnings.catch_warnings(action="ignore", category=LateWarning):
        planning, plan = capped(lambda: sumcolor.schedule(jobs, **options), least)
    if plan is None:
        return planning, math.nan
    checking, verdict = capped(lambda: sumcolor.check(jobs, plan), least)
    assert verdict is None or verdict.valid, verdict.faults
    return planning, checking


def pytest_generate_tests(metafunc):
    """Every mix on every shape or, at the small size, on one of them."""
    cases = list(product(cliffs.SHAPES, MIXES))
    if metafunc.config.getoption("small"):
        cases = list(zip(cycle(cliffs.SHAPES), MIXES, strict=False))
    metafunc.parametrize(("shape", "mix"), cases)


@pytest.mark.skipif(not hasattr(signal, "SIGPROF"), reason="needs a timer of processor time")
def test_tenfold(benchmark, figures, size, shape, mix):
    count, least = size((10_000, 0.1), (1, 0.001))
    few = times_of(shape, mix, count, least)
    is_lost = not math.isfinite(sum(few))
    many = benchmark.pedantic(lambda: few if is_lost else times_of(shape, mix, 10 * count, least))
    for name, before, after in zip(("schedule", "check"), few, many, strict=True):
        figures[f"{name}_seconds"] = after
        figures[f"{name}_ratio"] = after / before if math.isfinite(before) else before
