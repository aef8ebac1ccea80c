"""Starting moves: the record first, then the throttle, then the sender, and only then the data."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from kafka import errors

from ...._execution.backends.interface import Outcome
from ...._report.words import size
from ..checks import added
from ..cluster import Partition
from ..space import FULLEST_PERCENT, folder_for, volumes
from ..steps import next_replicas
from .board import Board, Means, Running, rates_for
from .client import Refused
from .looking import LiveCluster, confirmed
from .record import Begun
from .task import Change, Step

# Each hand-over makes the partition's clients look for its leader anew.
_MOST_HANDOVERS, _MOST_STARTS = 20, 200


class Starter:
    def __init__(self, means: Means, board: Board) -> None:
        self._means, self._board, self._steps = means, board, board.steps

    def start(self, cluster: LiveCluster) -> None:
        """Takes a batch of those that were asked for. `cluster` has just been looked at."""
        due, promised = self._due(cluster), self._board.promised()
        moves = {job: it for job in due if (it := self._placed(job, cluster, promised))}
        if not moves:
            return
        means, steps = self._means, {job: self._steps[job] for job in moves}
        handed = self._record(steps, cluster)
        needed = {it for step in steps.values() for it in rates_for(step, cluster)}
        self._board.notices += means.rates.ensure(needed)
        copies = {
            step.name: (list(cluster.partitions[step.name].old), [step.target])
            for step in steps.values()
            if step.change is Change.COPY
        }
        means.lists.add(copies, cluster.brokers)
        for job, step in steps.items():
            if step.change is not Change.LIST:
                self._name_folder(job, moves[job], cluster)
        self._send({job: it for job, it in moves.items() if job in self._board.asked}, handed)

    def _due(self, cluster: LiveCluster) -> list[int]:
        board, due, handovers = self._board, [], 0
        for job in board.asked[:_MOST_STARTS]:
            step = self._steps[job]
            if (partition := cluster.partitions.get(step.name)) is None:
                board.end(job, Outcome.GONE, "its topic has been deleted, so it is skipped")
            elif step.change is Change.SHIFT:
                due.append(job)
            elif partition.is_moving or set(partition.replicas) != board.holders[step.name]:
                board.plan_again(f"somebody else has reassigned {step.name}")
            elif partition.leader is None:
                board.plan_again(f"{step.name} has no leader")
            elif not cluster.brokers.keys() >= set(added(partition, step.wanted)):
                board.plan_again(f"a target of {step.name} is down")
            elif (handovers := handovers + _hands_over(step, partition)) <= _MOST_HANDOVERS:
                due.append(job)
        if board.replan is not None:
            return []
        names = (self._steps[job].name for job in due)
        sure = confirmed(self._means.client, {name: cluster.partitions[name] for name in names})
        return [job for job in due if self._steps[job].name in sure]

    def _placed(
        self, job: int, cluster: LiveCluster, promised: Counter[tuple[int, str]]
    ) -> Running | None:
        """Old replicas leave their disk a minute after their move, so room may yet come."""
        step, keeps_room = self._steps[job], self._means.task.keeps_room
        partition, folder = cluster.partitions[step.name], step.folder
        if step.change is Change.LIST:
            return Running()
        if silent := cluster.silent & {partition.leader, step.target}:
            self._board.end(job, Outcome.FAILED, f"no start, since broker {min(silent)} is silent")
            return None
        if folder is None:
            folder = folder_for(cluster, step.target, step.name, promised)
            fits = folder is not None
        else:
            fits = all(
                it.room - sum(promised[step.target, path] for path in it.paths) >= partition.size
                for it in volumes(cluster.brokers[step.target])
                if folder in it.paths
            )
        if keeps_room and not fits:
            full = f"{size(partition.size)} would fill broker {step.target}'s log folder"
            self._board.end(
                job, Outcome.FAILED, f"no start, since {full} beyond {FULLEST_PERCENT}%"
            )
            return None
        if folder is not None:
            promised[step.target, folder] += partition.size
        return Running(folder=folder, size=partition.size)

    def _record(
        self, steps: Mapping[int, Step], cluster: LiveCluster
    ) -> dict[str, tuple[int, ...]]:
        """Returns the lists that hand leaderships over."""
        record, begun, shifts, handed = self._means.record, {}, {}, {}
        for step in steps.values():
            partition = cluster.partitions[step.name]
            if step.change is Change.SHIFT:
                log = partition.logs.get(step.target)
                shifts[step.id] = (step.folder if log is None else log.folder, step.folder)
                continue
            old, earlier = partition.replicas, record.begun.get(step.name)
            if earlier is not None and set(earlier.old) == set(old):
                old = earlier.old
            if _hands_over(step, partition):
                handed[step.name] = tuple(dict.fromkeys((step.sender, *partition.replicas)))
                partition = replace(partition, replicas=handed[step.name], leader=step.sender)
            to = next_replicas(partition, step.wanted, step.target)
            begun[step.name] = Begun(old, to, step.wanted.replicas)
        record.keep(begun=begun, shifts=shifts)
        return handed

    def _name_folder(self, job: int, move: Running, cluster: LiveCluster) -> None:
        step, board = self._steps[job], self._board
        is_choice = step.folder is not None or len(cluster.brokers[step.target].folders) > 1
        if move.folder is None or not is_choice:
            return
        if step.change is Change.SHIFT:
            self._launch(job, move)
        refused = self._means.client.name_folder(step.target, step.name, move.folder)
        move.is_answered = True
        if refused is not None:
            board.end(job, Outcome.FAILED, f"broker {step.target} answered: {refused.reason}")

    def _send(self, moves: Mapping[int, Running], handed: Mapping[str, tuple[int, ...]]) -> None:
        client, names = self._means.client, {self._steps[job].name: job for job in moves}
        if handed := {name: handed[name] for name in names.keys() & handed.keys()}:
            if not self._are_still(handed):
                return
            # If that fails, the old leader sends, which is only slower.
            client.elect(handed.keys() - client.reassign(handed).keys())
        if not names or not self._are_still(names):
            return
        for job, move in moves.items():
            self._launch(job, move)
        refusals = client.reassign({name: self._means.record.begun[name].to for name in names})
        for name, job in names.items():
            moves[job].is_answered = True
            if name in refusals:
                self._refuse(job, refusals[name])

    def _are_still(self, names: Mapping[str, object]) -> bool:
        """A new list replaces a move under way in silence, so this comes just before each."""
        if taken := self._means.client.reassignments().keys() & names.keys():
            self._board.plan_again(f"somebody else is reassigning {min(taken)}")
        return not taken

    def _launch(self, job: int, move: Running) -> None:
        move.is_answered = False
        self._board.asked.remove(job)
        self._board.running[job] = move

    def _refuse(self, job: int, refused: Refused) -> None:
        if refused.kind is errors.UnknownTopicOrPartitionError:
            self._board.end(job, Outcome.GONE, "its topic has been deleted, so it is skipped")
        elif issubclass(refused.kind, errors.RetriableError):
            self._board.end(job, Outcome.FAILED, refused.reason)
        else:
            self._means.lessons.refused[self._steps[job].name] = f"was refused: {refused.reason}"
            self._board.end(job, Outcome.REFUSED, refused.reason)


def _hands_over(step: Step, partition: Partition) -> bool:
    """The plan is older than this look, so its reasons must still hold."""
    is_going = partition.leader not in (*step.wanted.replicas, step.sender)
    return step.hands_over and is_going and step.sender in partition.in_sync
