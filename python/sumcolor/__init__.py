"""Order conflicting jobs so that, on average, they finish as early as possible."""

# ruff: noqa: F401, F403
from ._core import __version__
from ._errors import InputError, Interrupted
from ._files import *
from ._problems.intervals import *
from ._problems.jobs import Jobs
from ._problems.orders import *
from ._realtime import *
from ._results import Coloring, PreemptiveSchedule, Schedule
from ._solvers.color import *
from ._solvers.preemptive import *
from ._solvers.published import *
from ._solvers.schedule import *
from ._solvers.sg import *
