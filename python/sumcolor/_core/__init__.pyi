from . import coloring, columns, graph, placement, realtime, results, run, scheduling, search, sg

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
]

__version__: str
