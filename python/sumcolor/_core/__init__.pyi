from . import (
    coloring,
    columns,
    graph,
    placement,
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
    "coloring",
    "columns",
    "graph",
    "placement",
    "realtime",
    "results",
    "run",
    "scheduling",
    "search",
    "sg",
    "waves",
]

__version__: str
