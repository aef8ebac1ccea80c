import importlib
from pathlib import Path

import networkx as nx
import polars as pl
import pytest

import generators
from sumcolor import color, read_dimacs, read_jobs, schedule


@pytest.fixture(autouse=True)
def inputs(folder):
    """Inputs that are hard enough for the seed to matter."""
    pl.DataFrame(generators.transfers(150, 12)).write_csv("many.csv")
    graph = nx.gnm_random_graph(60, 400, seed=0)
    edges = "".join(f"e {u + 1} {v + 1}\n" for u, v in graph.edges)
    Path("graph.col").write_text(f"p edge 60 400\n{edges}")


@pytest.mark.parametrize(
    ("line", "column", "solve"),
    [
        ("schedule many.csv", "start", lambda **o: schedule(read_jobs("many.csv"), **o).start),
        ("color graph.col", "color", lambda **o: color(read_dimacs("graph.col"), **o).colors),
    ],
)
def test_the_seed_decides_the_answer_and_the_threads_do_not(sumcolor, line, column, solve):
    def answer(options):
        assert sumcolor(f"{line} {options} -o out.csv").status == 0
        return pl.read_csv("out.csv")[column].to_list()

    seeded = solve(seed=7).tolist()
    assert answer("--seed 7 --threads 1") == answer("--seed 7 --threads 3") == seeded
    assert answer("") == solve(seed=0).tolist() != seeded


@pytest.mark.parametrize(
    "line", ["schedule moves.csv", "color spans.csv", "color spans.csv --method acs"]
)
def test_the_threads_reach_the_core(sumcolor, monkeypatch, line):
    running = importlib.import_module("sumcolor._solvers.running")
    real, asked = running.SolverCall, []

    def spy(time_limit, seed, threads, progress):
        asked.append(threads)
        return real(time_limit, seed, threads, progress)

    monkeypatch.setattr(running, "SolverCall", spy)
    assert sumcolor(f"{line} --threads 3").status == 0
    assert set(asked) == {3}


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("schedule moves.csv --seed -1", "--seed is -1"),
        (f"color spans.csv --seed {2**64}", f"--seed is {2**64}"),
        ("schedule moves.csv --threads 0", "--threads is 0"),
        ("color spans.csv --threads 1025", "from 1 to 1024"),
        ("schedule moves.csv --threads many", "Invalid value for '--threads'"),
        ("schedule moves.csv --method sg --seed 0", "drop --seed"),
        ("color spans.csv --method acs --seed 1", "drop --seed"),
        ("schedule moves.csv --method sg --threads 1", "drop --threads"),
        ("color spans.csv --method max-is --threads 1", "drop --threads"),
    ],
)
def test_a_value_that_cannot_be_honoured_is_status_2(sumcolor, line, complaint):
    outcome = sumcolor(f"{line} -o out.csv")
    assert (outcome.status, outcome.out) == (2, "")
    assert complaint in outcome.err
    assert not Path("out.csv").exists()


@pytest.mark.parametrize(
    ("options", "is_noted"),
    [("--time-limit 0", True), ("", False), ("--time-limit 0 --slots 1000", False)],
)
def test_a_time_limit_that_leaves_a_large_gap_is_named(sumcolor, options, is_noted):
    out = sumcolor(f"schedule many.csv {options}").out
    assert ("--time-limit was short" in out and "Raise the limit, or drop it" in out) == is_noted
