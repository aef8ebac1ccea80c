"""A drain or a reassignment, from the survey to the restored throttles."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from ...._errors import InputError
from ...._execution.journal.writing import Journal
from ...._messages import abridged, counted, option
from ...._problems.stated_limits import Limits, with_default
from ...._report.words import speed
from ...migration import Survey, least_free
from ...outages import Unavailable, outlasting
from ..space import free_space
from ..throttle import USUAL_THROTTLE, checked_throttle
from .backend import KafkaBackend
from .board import Means, rates_for
from .client import Client
from .lists import KEYS, Lists
from .looking import LiveCluster, topics_of, whole_cluster
from .rates import IN, OUT, Rates, Which
from .record import Record
from .rights import check_rights
from .task import Change, Lessons, Steps, Task
from .undoing import call_off, lift_throttles, settle_leaders

# From the request until the first fetch, and from the last fetch until we know of it.
_OVERHEAD = 1.0
# By then the controller has noticed that a broker is dead.
_SECONDS_AT_FIRST = 30.0
# Long enough for another controller to take over.
_SECONDS_AT_LAST = 60.0
_DELETE_DELAY, _SECONDS_TO_DELETE = "log.segment.delete.delay.ms", 10.0
_SLOTS, _MOST_AT_ONCE = 10, 1000


class LiveMigration:
    def __init__(self, client: Client, task: Task, throttle: int | None) -> None:
        self._client, self._task, self._throttle = client, task, throttle
        self.is_to_run = False
        """A mere plan needs fewer rights."""
        self._means: Means | None = None
        self._last: tuple[LiveCluster, Steps] | None = None
        self._kept: Mapping[str, Any] = {}

    def _opened(self, kept: Mapping[str, Any]) -> Means:
        if self._means is None:
            client = self._client
            record = Record(kept, client.metadata([]).cluster_id)
            rates, lists = Rates(client, record, self._throttle), Lists(client, record)
            self._means = Means(client, record, rates, lists, self._task, Lessons())
        return self._means

    def survey(self, kept: Mapping[str, Any]) -> Survey:
        means, self._kept = self._opened(kept), kept
        is_first = self._last is None
        seconds = _SECONDS_AT_FIRST if is_first else math.inf
        survey = outlasting(lambda: self._survey(means), "the plan waits for that", seconds)
        assert self._last is not None
        if is_first and not self._task.has_begun(means.record):
            self._last[1].review.raise_refusals()
        return survey

    def _look(self, means: Means) -> tuple[LiveCluster, Steps, Mapping[str, float]]:
        task, since_moved = self._task, time.monotonic() - means.lessons.moved_at
        cluster = whole_cluster(self._client, task.reassignment, task.leaving)
        free = least_free(free_space(cluster) if task.keeps_room else {}, self._kept) or {}
        found = task.steps(cluster, means.record, means.lessons, free)
        if found.without_room and not found.steps and since_moved < self._time_to_delete(cluster):
            lack = f"{found.without_room[0]} has no room"
            raise Unavailable(f"{lack}, but the brokers have yet to delete what has left them")
        return cluster, found, free

    def _time_to_delete(self, cluster: LiveCluster) -> float:
        """A replica that has left keeps its room for a minute by default (`LogManager`)."""
        settings = self._client.broker_settings(cluster.brokers, [_DELETE_DELAY]).values()
        delay = max((int(it[_DELETE_DELAY].value or 0) for it in settings), default=0)
        return delay / 1000 + _SECONDS_TO_DELETE

    def _survey(self, means: Means) -> Survey:
        cluster, found, free = self._look(means)
        rates = means.rates.intended(cluster.brokers)
        if self.is_to_run and found.steps:
            copies = (step.name for step in found.steps if step.change is Change.COPY)
            check_rights(self._client, topics_of(copies))
        self._last = cluster, found
        bandwidth: dict[str, dict[str, int]] = defaultdict(dict)
        usual = means.rates.throttle or USUAL_THROTTLE
        for (broker, key), (_, rate) in rates.items():
            if key in (OUT, IN):
                bandwidth[str(broker)]["out" if key == OUT else "in"] = max(rate, 1)
        slots = {str(broker): most for broker, most in means.lessons.slots.items()}
        needed = {it for step in found.steps for it in rates_for(step, cluster)}
        used = {which: rates[which] for which in sorted(needed) if which in rates}
        named = {*found.moves.rows["source"], *found.moves.rows["target"]}
        return Survey(
            found.moves,
            Limits(
                slots=with_default({at: slots[at] for at in named & slots.keys()}, _SLOTS),
                duplex=True,
                max_parallel=_MOST_AT_ONCE if len(found.steps) > _MOST_AT_ONCE else None,
                bandwidth=with_default(
                    {at: bandwidth[at] for at in named & bandwidth.keys()}, usual
                ),
                rate=means.lessons.rate,
                overhead=_OVERHEAD,
                free_space=free or None,
            ),
            notes=self._notes(means, cluster, found, used),
            changes=_changes(found, used),
            obstacles=found.obstacles,
            under_way=[job for job, step in enumerate(found.steps) if step.is_under_way],
            is_made=_is_made(cluster),
            leaving=list(map(str, self._task.leaving)),
            way_back=_way_back(),
        )

    def holders(self) -> list[tuple[int, ...]]:
        """For each move of the last survey, the brokers that its partition is on."""
        assert self._last is not None
        cluster, found = self._last
        return [cluster.partitions[step.name].old for step in found.steps]

    def _notes(
        self,
        means: Means,
        cluster: LiveCluster,
        found: Steps,
        rates: Mapping[Which, tuple[int | None, int]],
    ) -> list[str]:
        partitions, brokers = len(cluster.partitions), len(cluster.brokers)
        notes = [f"{counted(partitions, 'partition')} on {counted(brokers, 'broker')}."]
        throttle = means.rates.throttle
        if rates and throttle is None:
            notes.append(
                f"Without {option('throttle')}, a broker sends and receives at most "
                f"{speed(USUAL_THROTTLE)} each, or at a lower rate of its own."
            )
        elif rates and throttle and throttle != self._throttle:
            notes.append(f"The throttle is {speed(throttle)}, as the journal has it.")
        held = {at for it in cluster.partitions.values() for at in it.replicas}
        if down := sorted(held - cluster.brokers.keys()):
            notes.append(f"Down: broker {abridged(list(map(str, down)))}.")
        if handed := {step.name for step in found.steps if step.hands_over}:
            count = counted(len(handed), "leadership")
            notes.append(
                f"{count} that must go anyway will go just before the move, to send sooner."
            )
        if under_way := sum(step.is_under_way for step in found.steps):
            notes.append(f"Under way, and counted with what is left: {counted(under_way, 'move')}.")
        moving = (name for name, it in cluster.partitions.items() if it.is_moving)
        if others := sorted(name for name in moving if name not in found.review.changes):
            notes.append(f"Being reassigned by somebody else, and left alone: {abridged(others)}.")
        if unchanged := found.review.unchanged:
            notes.append(f"In place already: {counted(len(unchanged), 'partition')}.")
        return [*notes, *found.review.notes()]

    def begin(self, journal: Journal) -> KafkaBackend:
        """The throttles are set move by move, so nothing changes yet."""
        assert self._last is not None
        means, (cluster, found) = self._opened(journal.kept), self._last
        means.record.journal = journal
        return KafkaBackend(means, cluster, found.steps, lambda: self._unfinished(means, found))

    def _unfinished(self, means: Means, planned: Steps) -> str | None:
        """A topic may have been made meanwhile, or an obstacle may have gone."""
        try:
            found = self._look(means)[1]
        except Unavailable as error:
            return str(error)
        if found.steps:
            return f"{found.steps[0].name} is still to move"
        return None if found.obstacles == planned.obstacles else "the obstacles have changed"

    def set_throttle(self, journal: Journal, rate: float) -> bool:
        """The rates follow at the next look, and the lists stay."""
        means, throttle = self._opened(journal.kept), checked_throttle(rate)
        before = means.rates.throttle
        means.rates.steer(throttle)
        if throttle != before:
            means.lessons.slots.clear()
            means.lessons.last.clear()
        return throttle != before

    def stop(self, journal: Journal) -> Sequence[str]:
        """Moves that are under way go on, and keep their throttle."""
        if self._means is None or self._means.record.journal is None:
            return []
        return self._leave(self._means, is_over=False)

    def restore(self, journal: Journal) -> Sequence[str]:
        if self._means is not None:
            return self._leave(self._means, is_over=True)
        if journal.path is None:
            raise InputError(f"there is no journal; name that of the run with {option('journal')}")
        means = self._opened(journal.kept)
        means.record.journal = journal
        lines = [*call_off(means), *settle_leaders(means)]
        lifted, why = lift_throttles(means)
        if why is None:
            means.record.close()
            return [*lines, *lifted]
        means.record.keep()
        left = f"throttles are still set, since {why}; try again later"
        raise InputError("\n".join([left, *lines, *lifted]))

    def _leave(self, means: Means, *, is_over: bool) -> list[str]:
        """Unless all is over, it must not hide the error that may have ended the run."""
        record, lines, has_failed = means.record, [], False
        if record.is_empty():
            return []
        seconds = _SECONDS_AT_LAST if is_over else 0
        meanwhile = "the end waits for that"
        try:
            lines += outlasting(lambda: settle_leaders(means), meanwhile, seconds)
        except InputError as error:
            # That is no reason to leave throttles.
            lines.append(f"The preferred leaders may not all lead, since {error}.")
        try:
            lifted, why = outlasting(lambda: lift_throttles(means), meanwhile, seconds)
            lines += lifted
        except InputError as error:
            has_failed = record.has_settings()
            why = str(error) if has_failed else None
        with suppress(OSError):
            if is_over and why is None:
                record.close()
            else:
                record.keep()
        if why is None:
            return lines
        later = f"The same command puts them back later, and so does {option('restore', True)}"
        if is_over and has_failed:
            left = f"the moves have ended, but throttles are still set, since {why}. {later}"
            raise InputError("\n".join([left, *lines]))
        return [*lines, f"Throttles are still set, since {why}. {later}."]


def _changes(found: Steps, rates: Mapping[Which, tuple[int | None, int]]) -> list[str]:
    brokers = defaultdict(list)
    for (broker, key), (theirs, ours) in rates.items():
        if theirs != ours:
            brokers[key, "unset" if theirs is None else speed(theirs), speed(ours)].append(
                str(broker)
            )
    lines = [
        f"{key} of broker {abridged(ids)}: {ours} until the end, and then {theirs} again"
        for (key, theirs, ours), ids in brokers.items()
    ]
    if topics := _topics(it.name for it in found.steps if it.change is Change.COPY):
        lines += [f"{key} of {topics}: gains each move while it runs" for key in KEYS]
    return lines


def _topics(names: Iterable[str]) -> str:
    return abridged(sorted(topics_of(names)))


def _is_made(cluster: LiveCluster) -> Callable[[str, str], bool]:
    """A move of a topic that has been deleted is skipped."""

    def is_made(id: str, target: str) -> bool:
        partition = cluster.partitions.get(id.partition(":")[0])
        return partition is None or target in map(str, partition.old)

    return is_made


def _way_back() -> list[str]:
    return [
        f"To call it off, stop the run, and give the same command {option('restore', True)}. That "
        "cancels the moves under way, and puts the throttles back. Finished moves stay.",
        "To undo those, reassign each partition from its target to the broker that it vacates.",
    ]
