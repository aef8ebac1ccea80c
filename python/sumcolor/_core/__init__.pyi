from . import (
    check,
    choice,
    coloring,
    columns,
    graph,
    realtime,
    results,
    run,
    scheduling,
    search,
    sg,
    waves,
)

__all__ = [
    "__version__",
    "check",
    "choice",
    "coloring",
    "columns",
    "graph",
    "realtime",
    "results",
    "run",
    "scheduling",
    "search",
    "sg",
    "waves",
]

__version__: str
