"""What the solvers return. Stored pickles look for these classes here, so the names must stay."""

from .colorings import Coloring
from .schedules import PreemptiveSchedule, Schedule

__all__ = ["Coloring", "PreemptiveSchedule", "Schedule"]
