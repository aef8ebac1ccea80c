"""`sumcolor color`."""

from __future__ import annotations

from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

from .._errors import InputError
from .._problems.intervals import Intervals
from .._results.colorings import Coloring
from .._solvers.running import ProgressCallback
from . import options
from .solving import Outputs, exit_if_interrupted, solve_in_view


class Method(StrEnum):
    BEST = "best"
    ACS = "acs"
    MAX_IS = "max-is"
    NICOLOSO = "nicoloso"


def color(
    file: Annotated[
        str, Argument(metavar="FILE", help="Intervals or a graph; - is standard input.")
    ],
    output: options.Output = None,
    closed: Annotated[bool, Option("--closed", help="Touching intervals conflict.")] = False,
    column: options.Columns = None,
    encoding: options.Encoding = None,
    method: Annotated[
        Method, Option(help="The best coloring that can be found, or a published algorithm.")
    ] = Method.BEST,
    time_limit: options.TimeLimit = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    plot: options.Plot = None,
    json: options.Json = False,
) -> None:
    """Color intervals or a graph so that the sum of colors is small.

    FILE is a table with start and end (and optionally id and weight), a BED file, or a graph as
    DIMACS, Matrix Market, GraphML or a list of edges. The output has a row for each interval or
    node, with color.
    """
    from .._files.schemas.graphs import load_colorable
    from .._report.pictures import coloring_figure
    from .._solvers.color import color as best
    from .._solvers.published import acs, max_is, nicoloso

    options.check_search(method, time_limit, seed, threads)
    outputs = Outputs(output, plot, file)
    rows, graph = load_colorable(file, closed, options.chosen_columns(column), encoding)
    if closed and not isinstance(graph, Intervals):
        raise InputError(f"{rows.name} is a graph, and --closed is for intervals; drop it")
    outputs.prepare(rows, ["color"])

    def solver(progress: ProgressCallback | None) -> Coloring:
        match method:
            case Method.BEST:
                return best(
                    graph, time_limit=time_limit, seed=seed or 0, threads=threads, progress=progress
                )
            case Method.ACS:
                return acs(graph, threads=threads)
            case Method.MAX_IS:
                return max_is(graph)
            case Method.NICOLOSO:
                return nicoloso(graph)

    coloring = solve_in_view(solver)
    outputs.write({"color": coloring.colors})
    outputs.draw(lambda: coloring_figure(coloring))
    outputs.show(coloring.summary(), json, outputs.receipt())
    exit_if_interrupted(coloring)
