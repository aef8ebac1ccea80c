"""Reading, checking and drawing a million rows."""

import io

import numpy as np
import polars as pl
import pytest

import generators
import sumcolor
from sumcolor._cli.app import run_command

ROWS = (1_000_000, 5_000)


@pytest.fixture
def moves(size):
    """Transfers among 1,000 nodes with names."""
    frame = pl.DataFrame(generators.transfers(size(*ROWS), 1000))
    return frame.with_columns(pl.format("node-{}", end).alias(end) for end in ("source", "target"))


def with_ids_units_and_dates(moves):
    row = pl.int_range(pl.len())
    return moves.select(
        "source",
        "target",
        id=pl.format("volume-{}", row),
        size=pl.format("{} GiB", pl.col("length") / 8),
        release=pl.from_epoch(1_700_000_000 + row).dt.to_string("%Y-%m-%d %H:%M:%S"),
    )


def with_decimal_commas(moves):
    return moves.with_columns((pl.col("length") / 100).cast(pl.String).str.replace(r"\.", ","))


FORMS = {
    "csv": lambda moves, path: moves.write_csv(path),
    "csv-quoted": lambda moves, path: moves.write_csv(path, quote_style="always"),
    "csv-decimal-commas": lambda moves, path: with_decimal_commas(moves).write_csv(
        path, separator=";"
    ),
    "csv-ids-units-dates": lambda moves, path: with_ids_units_and_dates(moves).write_csv(path),
    "parquet": lambda moves, path: moves.write_parquet(path),
    "jsonl": lambda moves, path: moves.write_ndjson(path),
}


@pytest.mark.parametrize("form", FORMS)
def test_read_jobs(measure, figures, seconds, moves, tmp_path, form):
    """Target: a million rows of CSV within 1 s."""
    path = tmp_path / "moves"
    FORMS[form](moves, path)
    rate = "100MB/s" if "units" in form else None
    assert len(measure(lambda: sumcolor.read_jobs(path, rate=rate))) == len(moves)
    if form == "csv":
        pandas = pytest.importorskip("pandas")
        figures["polars_seconds"] = seconds(lambda: pl.read_csv(path))[0]
        figures["pandas_seconds"] = seconds(lambda: pandas.read_csv(path))[0]


@pytest.mark.parametrize("name", ["spans.csv", "genes.bed"])
def test_read_intervals(measure, size, tmp_path, name):
    spans, path = pl.DataFrame(generators.intervals(size(*ROWS), 50)), tmp_path / name
    if name == "genes.bed":
        chromosome = pl.format("chr{}", pl.int_range(pl.len()) % 23).alias("chrom")
        genes = spans.select(chromosome, (pl.all() * 1000).cast(pl.Int64))
        genes.write_csv(path, separator="\t", include_header=False)
    else:
        spans.write_csv(path)
    assert len(measure(lambda: sumcolor.read_intervals(path))) == len(spans)


def test_check(measure, moves, tmp_path):
    jobs, plan = tmp_path / "moves.csv", tmp_path / "plan.csv"
    moves.write_csv(jobs)
    one_by_one = pl.col("length").cum_sum() - pl.col("length")
    moves.with_columns(start=one_by_one).write_csv(plan)
    assert measure(lambda: run_command(["check", str(jobs), str(plan)]), rounds=1) == 0


@pytest.mark.parametrize("kind", ["schedule", "intervals"])
def test_plot(measure, size, kind):
    """Target: seconds at a million jobs. A schedule's time includes running it in file order."""
    pyplot = pytest.importorskip("matplotlib.pyplot")
    if kind == "schedule":
        jobs = sumcolor.Jobs.from_transfers(**generators.transfers(size(*ROWS), 1000))
        result = sumcolor.sg(jobs, beta=0)
    else:
        result = sumcolor.acs(sumcolor.Intervals(**generators.intervals(size(*ROWS), 50)))

    def draw():
        image = io.BytesIO()
        result.plot().figure.savefig(image)
        pyplot.close("all")
        return image

    pyplot.switch_backend("agg")
    image = measure(draw, rounds=1)
    image.seek(0)
    assert np.ptp(pyplot.imread(image)) > 0
