"""Runs of sumcolor that a test can interfere with."""

import csv
from contextlib import contextmanager
from pathlib import Path

from clusters.commands import started
from clusters.opensearch_admin import EXCLUDE, THROTTLE
from clusters.servers import wait_until


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


@contextmanager
def slow_drain(opensearch, options="--drain n5"):
    """Yields once the first move runs, which lasts until `speed_up`."""
    opensearch.set({THROTTLE: "200kb"})
    with started(f"opensearch {opensearch.url} {options} --slots 1 --execute") as command:
        wait_until(lambda: opensearch.moving() or command.process.poll() is not None, "a move")
        yield command


def speed_up(opensearch):
    opensearch.set({THROTTLE: "20mb"})


def two_indices(opensearch, *replicas):
    """The one that is to move first is the smaller."""
    opensearch.place("first", 5e6, "n5", *replicas)
    opensearch.place("second", 6e6, "n5", *replicas)


def assert_drained(opensearch):
    opensearch.assert_intact()
    assert not opensearch.on("n5")
    settings = opensearch.settings()
    assert (settings["transient"], settings["persistent"][EXCLUDE]) == ({}, "n5")
    assert not opensearch.claims()
