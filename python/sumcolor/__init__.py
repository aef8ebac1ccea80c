"""Order conflicting jobs so that, on average, they finish as early as possible."""

from importlib import import_module
from typing import TYPE_CHECKING

from ._check.api import check
from ._check.verdict import Verdict
from ._core import __version__
from ._errors import InputError, Interrupted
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

# What runs a plan takes longer to load than all the rest, so it loads on first use.
_IN_EXECUTION = {
    "Dispatcher": "dispatcher",
    "Run": "api",
    "Status": "status",
    "pause": "control.api",
    "report": "report.html",
    "resume": "control.api",
    "run": "api",
    "set_limits": "control.api",
    "status": "control.api",
}

if TYPE_CHECKING:
    from ._execution.api import Run, run
    from ._execution.control.api import pause, resume, set_limits, status
    from ._execution.dispatcher import Dispatcher
    from ._execution.report.html import report
    from ._execution.status import Status
else:

    def __getattr__(name: str) -> object:
        if name not in _IN_EXECUTION:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = import_module(f"._execution.{_IN_EXECUTION[name]}", __name__)
        return globals().setdefault(name, getattr(module, name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__} - {"TYPE_CHECKING", "import_module"})
