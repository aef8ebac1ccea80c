"""Order conflicting jobs so that, on average, they finish as early as possible."""

from importlib import import_module
from typing import TYPE_CHECKING

from ._core import __version__

__all__ = [
    "Coloring",
    "Dispatcher",
    "Graph",
    "InputError",
    "Interrupted",
    "Intervals",
    "Jobs",
    "OnlineSG",
    "Permutation",
    "PreemptiveSchedule",
    "Run",
    "Schedule",
    "Status",
    "Summary",
    "Trapezoids",
    "Verdict",
    "__version__",
    "acs",
    "check",
    "color",
    "max_is",
    "max_k_colorable",
    "nicoloso",
    "pause",
    "read_dimacs",
    "read_graph",
    "read_intervals",
    "read_jobs",
    "report",
    "resume",
    "robust_throughput",
    "run",
    "schedule",
    "schedule_preemptive",
    "set_limits",
    "sg",
    "status",
]

# Each name loads on first use, so that a short command loads only what it needs.
_MODULES = {
    "Coloring": "._results.colorings",
    "Dispatcher": "._execution.dispatcher",
    "Graph": "._problems.graph",
    "InputError": "._errors",
    "Interrupted": "._errors",
    "Intervals": "._problems.intervals",
    "Jobs": "._problems.jobs",
    "OnlineSG": "._solvers.online",
    "Permutation": "._problems.orders",
    "PreemptiveSchedule": "._results.schedules",
    "Run": "._execution.api",
    "Schedule": "._results.schedules",
    "Status": "._execution.status",
    "Summary": "._report.summary",
    "Trapezoids": "._problems.orders",
    "Verdict": "._check.verdict",
    "acs": "._solvers.published",
    "check": "._check.api",
    "color": "._solvers.color",
    "max_is": "._solvers.published",
    "max_k_colorable": "._solvers.published",
    "nicoloso": "._solvers.published",
    "pause": "._execution.control.api",
    "read_dimacs": "._files",
    "read_graph": "._files",
    "read_intervals": "._files",
    "read_jobs": "._files",
    "report": "._execution.report.html",
    "resume": "._execution.control.api",
    "robust_throughput": "._solvers.published",
    "run": "._execution.api",
    "schedule": "._solvers.schedule",
    "schedule_preemptive": "._solvers.preemptive",
    "set_limits": "._execution.control.api",
    "sg": "._solvers.sg",
    "status": "._execution.control.api",
}

if TYPE_CHECKING:
    from ._check.api import check
    from ._check.verdict import Verdict
    from ._errors import InputError, Interrupted
    from ._execution.api import Run, run
    from ._execution.control.api import pause, resume, set_limits, status
    from ._execution.dispatcher import Dispatcher
    from ._execution.report.html import report
    from ._execution.status import Status
    from ._files import read_dimacs, read_graph, read_intervals, read_jobs
    from ._problems.graph import Graph
    from ._problems.intervals import Intervals
    from ._problems.jobs import Jobs
    from ._problems.orders import Permutation, Trapezoids
    from ._report.summary import Summary
    from ._results.colorings import Coloring
    from ._results.schedules import PreemptiveSchedule, Schedule
    from ._solvers.color import color
    from ._solvers.online import OnlineSG
    from ._solvers.preemptive import schedule_preemptive
    from ._solvers.published import acs, max_is, max_k_colorable, nicoloso, robust_throughput
    from ._solvers.schedule import schedule
    from ._solvers.sg import sg
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals().setdefault(name, getattr(import_module(_MODULES[name], __name__), name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__} - {"TYPE_CHECKING", "import_module"})
