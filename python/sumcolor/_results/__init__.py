"""What the solvers return."""

from .colorings import Coloring
from .schedules import PreemptiveSchedule, Schedule

__all__ = ["Coloring", "PreemptiveSchedule", "Schedule"]
