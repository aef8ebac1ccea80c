"""A choice of senders and targets: the cost and the end beside stored figures, and large inputs."""

import polars as pl
import pytest

import generators
import sumcolor
from memory import peak_bytes

INPUTS = ["replicas-300", "skewed-3k", "drain-3k", "few-targets-3k"]


@pytest.mark.parametrize("name", INPUTS)
def test_choice_files(name, data, measure, figures):
    """The targets: at most the stored cost; and for the end, within 2% of even loads, for less."""
    stored = pl.read_csv(data / "choice" / "reference.csv").row(
        by_predicate=pl.col("input") == name, named=True
    )
    rows = pl.read_csv(data / "choice" / f"{name}.csv", infer_schema=False)
    cells = (rows[column].str.split(";").to_list() for column in ("sources", "targets"))
    jobs = sumcolor.Jobs.from_transfers(*cells, rows["length"].cast(int))
    plan = measure(lambda: sumcolor.schedule(jobs))
    early = sumcolor.schedule(jobs, finish_by="earliest")
    figures.update(
        over_by_turns=plan.cost / stored["by_turns_planned"],
        over_prototype=f"{plan.cost / stored['prototype']:.6f}",
        end_over_even=early.makespan / stored["even_end"],
        cost_over_even=f"{early.cost / stored['even_cost']:.6f}",
    )
    assert plan.cost <= stored["prototype"]
    assert early.makespan <= 1.02 * stored["even_end"]
    assert early.cost < stored["even_cost"]


@pytest.mark.parametrize("finish_by", [None, "earliest"])
@pytest.mark.parametrize("cells", ["array", "lists"])
def test_three_senders_and_any_target(cells, finish_by, size, measure):
    """The target, for the mean: 20 sorts."""
    count = size(1_000_000, 1000)
    columns = generators.replicated_transfers(count, size(1000, 20))
    if cells == "lists":
        columns["source"] = columns["source"].tolist()

    def solve():
        return sumcolor.schedule(sumcolor.Jobs.from_transfers(**columns), finish_by=finish_by)

    measure(solve, items=count)


def test_memory_with_a_choice(size, measure, figures):
    """The target: 1.5 GB."""
    setup = f"columns = generators.replicated_transfers({size(1_000_000, 1000)}, {size(1000, 20)})"
    work = "sumcolor.schedule(sumcolor.Jobs.from_transfers(**columns))"
    figures["peak_gb"] = measure(lambda: peak_bytes(setup, work), rounds=1)[0] / 1e9
