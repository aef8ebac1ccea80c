"""Running Python as a process, with its bytecode cached as it is after `pip install`."""

import os
import subprocess
import sys

import polars as pl

import generators


def python(*arguments):
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout


def schedule_command(folder, count):
    """A function that plans so many transfers among 1,000 named nodes, from CSV to `plan.csv`."""
    moves = pl.DataFrame(generators.transfers(count, 1000))
    named = moves.with_columns(pl.format("node-{}", end).alias(end) for end in ("source", "target"))
    named.write_csv(folder / "moves.csv")
    arguments = "schedule", folder / "moves.csv", "-o", folder / "plan.csv"
    return lambda: python("-m", "sumcolor", *arguments)
