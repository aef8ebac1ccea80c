"""A storage system that only exists in memory."""

from contextlib import contextmanager
from types import SimpleNamespace

import polars as pl

from sumcolor._execution.backends.interface import Ended, Outcome, Report
from sumcolor._problems.stated_limits import Limits
from sumcolor._systems.migration import Survey
from sumcolor._systems.moves import Moves
from sumcolor.migrate._migration import Migration
from sumcolor.migrate._planner import Planner
from sumcolor.migrate._plans import Outlook


class System(Migration):
    """Its own back end. `pending` has a target and a size by id, and a move takes no time."""

    leaves_jobs_running = True
    obstacles = ()

    def __init__(self, **pending):
        self.pending, self.made, self.surveys, self.ended = pending, [], 0, []

    @contextmanager
    def _opened(self, request, *, is_to_move):
        cluster = SimpleNamespace(
            survey=self.survey,
            begin=lambda journal: self,
            restore=lambda journal: ["Restored."],
            stop=lambda journal: ["Still set."],
        )
        yield cluster, Planner(request, self.survey, lambda *_: Outlook())

    def survey(self, kept):
        self.surveys += 1
        self.ids = list(self.pending)
        rows = [(id, "old", *move) for id, move in self.pending.items()]
        schema = {"id": str, "source": str, "target": str, "size": int}
        moves = Moves(pl.DataFrame(rows, schema, orient="row"))
        return Survey(
            moves,
            Limits(rate=1e9),
            obstacles=self.obstacles,
            is_made=lambda *move: move in self.made,
        )

    def recover(self, journal):
        return []

    def submit(self, job):
        self.made.append((self.ids[job], self.pending.pop(self.ids[job])[0]))
        self.ended.append(Ended(job, Outcome.DONE))

    def poll(self, seconds):
        ended, self.ended = self.ended, []
        return Report(ended, replan=self.meddle(ended))

    def meddle(self, ended):
        """Changes the cluster, and gives a reason to plan again."""
