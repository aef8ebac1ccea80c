"""What we ask of the brokers. Every error of every answer is looked at."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

from kafka import errors
from kafka.protocol import admin
from kafka.protocol.metadata import MetadataRequest

from ...._errors import InputError
from ...._messages import printable
from ...outages import Unavailable
from ..cluster import split
from .connections import Address, Connections

UNKNOWN_TOPIC = errors.UnknownTopicOrPartitionError.errno
_TOPIC, _BROKER = 2, 4
_OF_THE_TOPIC, _OF_THE_BROKER, _OF_ALL_BROKERS = 1, 2, 3
_PREFERRED = 0
_SECONDS_TO_SPREAD, _FIRST_PAUSE, _LONGEST_PAUSE = 20.0, 0.01, 0.5


class Edit(IntEnum):
    SET = 0
    DELETE = 1
    APPEND = 2
    SUBTRACT = 3


Edits = Sequence[tuple[str, Edit, str | None]]


class Setting(NamedTuple):
    value: str | None = None
    """The one in force."""
    own: str | None = None
    """As it is set for this very topic or broker, while the cluster runs."""
    shared: str | None = None
    """The same, for all brokers."""


class Refused(NamedTuple):
    """The controller's answer for one partition."""

    kind: type[Exception]
    reason: str


class Client:
    """Keeps to one broker for as long as that answers, so that what it sees never goes back."""

    def __init__(self, connections: Connections, bootstrap: Sequence[Address]) -> None:
        self._connections, self._bootstrap = connections, list(bootstrap)
        self._current, self._controller = bootstrap[0], -1
        self._brokers: dict[int, Address] = {}
        self.cluster_id: str | None = None

    def metadata(self, topics: Collection[str] | None, *, with_rights: bool = False) -> Any:
        """Of all topics, for `None`. One that does not exist is left out."""
        answer = self._ask(partial(_metadata_request, topics, with_rights), "Describe")
        if answer.cluster_id != (self.cluster_id or answer.cluster_id):
            raise InputError(f"{self._current} now belongs to another cluster")
        if not answer.brokers:
            raise Unavailable(f"{self._current} knows of no broker yet")
        self.cluster_id, self._controller = answer.cluster_id, answer.controller_id
        self._brokers = {it.node_id: Address(it.host, it.port) for it in answer.brokers}
        answer.topics = [it for it in answer.topics if _exists(it, it.name, "Describe")]
        return answer

    def metadata_of(self, topics: Mapping[int, Collection[str]]) -> dict[int, Any]:
        """As each of these brokers knows it."""
        requests = {at: partial(_metadata_request, each, False) for at, each in topics.items()}
        return self._ask_each(requests, "Describe")

    def cluster_rights(self) -> Collection[int]:
        """The codes of the operations that this login may do."""
        request = partial(admin.DescribeClusterRequest, include_cluster_authorized_operations=True)
        return set(self._ask(request, "Describe").authorized_operations)

    def reassignments(self) -> dict[str, Any]:
        """Those under way. The controller answers, so this is never out of date."""
        answer = self._ask(
            partial(admin.ListPartitionReassignmentsRequest, topics=None), "Describe"
        )
        return dict(by_name(answer.topics))

    def reassign(self, lists: Mapping[str, Sequence[int] | None]) -> dict[str, Refused]:
        """`None` in place of a list cancels the move."""
        if not lists:
            return {}
        topics = defaultdict(list)
        for name, replicas in lists.items():
            topic, number = split(name)
            topics[topic].append((number, None if replicas is None else list(replicas)))
        request = partial(admin.AlterPartitionReassignmentsRequest, topics=list(topics.items()))
        answer = self._ask(request, "Alter", is_repeatable=False)
        return {name: _refused(it) for name, it in by_name(answer.responses) if it.error_code}

    def elect(self, names: Collection[str]) -> dict[str, Refused]:
        """Makes the first replica the leader. Kafka does so only if that is in sync."""
        if not names:
            return {}
        request = partial(
            admin.ElectLeadersRequest, election_type=_PREFERRED, topic_partitions=_by_topic(names)
        )
        return {
            f"{topic.topic}-{it.partition_id}": _refused(it)
            for topic in self._ask(request, "Alter").replica_election_results
            for it in topic.partition_result
            if it.error_code not in (0, errors.ElectionNotNeededError.errno)
        }

    def log_dirs(self, names: Mapping[int, Collection[str] | None]) -> dict[int, Any]:
        """Each broker's folders, with these partitions or all. A silent broker is left out."""
        requests = {
            at: partial(admin.DescribeLogDirsRequest, topics=each and _by_topic(each))
            for at, each in names.items()
        }
        answers = self._ask_each(requests, "Describe", needs_all=False)
        return {broker: answer.results for broker, answer in answers.items()}

    def name_folder(self, broker: int, name: str, folder: str) -> Refused | None:
        """Moves a replica there. For one that is yet to come, the broker remembers the folder."""
        request = partial(admin.AlterReplicaLogDirsRequest, dirs=[(folder, _by_topic([name]))])
        (topic,) = self._ask_each({broker: request}, "Alter")[broker].results
        (answer,) = topic.partitions
        if answer.error_code in (0, errors.ReplicaNotAvailableError.errno):
            return None
        return _refused(answer)

    def topic_settings(
        self, topics: Collection[str], keys: Sequence[str], broker: int | None = None
    ) -> dict[str, dict[str, Setting]]:
        """A topic that does not exist is left out."""
        if not topics:
            return {}
        request = partial(_settings_request, _TOPIC, topics, keys)
        right = "DescribeConfigs"
        if broker is None:
            answer = self._ask(request, right)
        else:
            answer = self._ask_each({broker: request}, right)[broker]
        found = (it for it in answer.results if _exists(it, it.resource_name, right))
        return {it.resource_name: _settings(it, keys) for it in found}

    def broker_settings(
        self, brokers: Iterable[int], keys: Sequence[str]
    ) -> dict[int, dict[str, Setting]]:
        """Only a broker itself tells its settings, so one that is silent is left out."""
        requests = {at: partial(_settings_request, _BROKER, [str(at)], keys) for at in brokers}
        found = {}
        for broker, answer in self._ask_each(requests, "DescribeConfigs", needs_all=False).items():
            _check(answer.results[0], "DescribeConfigs", "the cluster")
            found[broker] = _settings(answer.results[0], keys)
        return found

    def edit_topics(self, edits: Mapping[str, Edits]) -> None:
        """A topic that does not exist is passed over."""
        if resources := [(_TOPIC, topic, list(each)) for topic, each in edits.items() if each]:
            request = partial(admin.IncrementalAlterConfigsRequest, resources=resources)
            for it in self._ask(request, "AlterConfigs").responses:
                _exists(it, it.resource_name, "AlterConfigs")

    def edit_brokers(self, edits: Mapping[int, Edits]) -> None:
        requests = {
            at: partial(admin.IncrementalAlterConfigsRequest, resources=[(_BROKER, str(at), each)])
            for at, each in edits.items()
        }
        for answer in self._ask_each(requests, "AlterConfigs").values():
            _check(answer.responses[0], "AlterConfigs", "the cluster")

    def _ask(self, request: Callable[[], Any], right: str, *, is_repeatable: bool = True) -> Any:
        """Of any broker. A request that may have taken effect is repeated only if that is safe."""
        failures: list[Unavailable] = []
        others = [self._brokers.get(self._controller), *self._brokers.values(), *self._bootstrap]
        for at in dict.fromkeys([self._current, *filter(None, others)]):
            self._current = at
            if failures and not is_repeatable:
                break
            answer = self._connections.ask({at: request})[at]
            try:
                _check(answer, right, "the cluster")
            except Unavailable as error:
                failures.append(error)
            else:
                return answer
        raise failures[0]

    def _ask_each(
        self, requests: Mapping[int, Callable[[], Any]], right: str, *, needs_all: bool = True
    ) -> dict[int, Any]:
        up = {broker: self._brokers[broker] for broker in requests if broker in self._brokers}
        answers = self._connections.ask({at: requests[broker] for broker, at in up.items()})
        found = {}
        for broker in requests:
            answer = (
                answers[up[broker]] if broker in up else Unavailable(f"broker {broker} is down")
            )
            try:
                _check(answer, right, "the cluster")
            except Unavailable:
                if needs_all:
                    raise
            else:
                found[broker] = answer
        return found


def wait_for(condition: Callable[[], bool], what: str) -> None:
    """Brokers learn of a change some time after the controller has made it."""
    end, pause = time.monotonic() + _SECONDS_TO_SPREAD, _FIRST_PAUSE
    while not condition():
        if time.monotonic() > end:
            raise Unavailable(f"the brokers have not shown {what} within {_SECONDS_TO_SPREAD:g} s")
        time.sleep(pause)
        pause = min(2 * pause, _LONGEST_PAUSE)


def by_name(topics: Iterable[Any]) -> Iterator[tuple[str, Any]]:
    return (
        (f"{topic.name}-{it.partition_index}", it) for topic in topics for it in topic.partitions
    )


def missing_right(right: str, resource: str) -> InputError:
    remedy = "grant it with kafka-acls, or log in as another user"
    return InputError(f"this login lacks the right {right} on {resource}; {remedy}")


def _check(answer: Any, right: str, resource: str) -> None:
    if isinstance(answer, Unavailable):
        raise answer
    if not getattr(answer, "error_code", 0):
        return
    kind, reason = _refused(answer)
    if issubclass(kind, errors.AuthorizationError):
        raise missing_right(right, resource)
    is_passing = issubclass(kind, errors.RetriableError | errors.UnknownError)
    raise (Unavailable if is_passing else InputError)(f"{resource} answered: {reason}")


def _exists(answer: Any, topic: str, right: str) -> bool:
    if answer.error_code == UNKNOWN_TOPIC:
        return False
    _check(answer, right, f"the topic {topic}")
    return True


def _refused(answer: Any) -> Refused:
    kind = errors.for_code(answer.error_code)
    reason = getattr(answer, "error_message", None) or kind.message or kind.__name__
    return Refused(kind, printable(reason).rstrip("."))


def _by_topic(names: Iterable[str]) -> list[tuple[str, list[int]]]:
    numbers = defaultdict(list)
    for topic, number in map(split, names):
        numbers[topic].append(number)
    return list(numbers.items())


def _metadata_request(topics: Collection[str] | None, with_rights: bool) -> Any:
    named = MetadataRequest.MetadataRequestTopic
    return MetadataRequest(
        topics=None if topics is None else [named(name=topic) for topic in topics],
        allow_auto_topic_creation=False,
        include_topic_authorized_operations=with_rights,
    )


def _settings_request(kind: int, names: Iterable[str], keys: Sequence[str]) -> Any:
    resources = [(kind, name, list(keys)) for name in names]
    return admin.DescribeConfigsRequest(resources=resources, include_synonyms=True)


def _settings(result: Any, keys: Sequence[str]) -> dict[str, Setting]:
    found = dict.fromkeys(keys, Setting())
    for it in result.configs:
        if it.is_sensitive:
            raise InputError(f"the brokers hide {it.name}, so no throttle can be read back")
        values = {each.source: each.value for each in it.synonyms} | {it.config_source: it.value}
        own = values.get(_OF_THE_TOPIC, values.get(_OF_THE_BROKER))
        found[it.name] = Setting(it.value, own, values.get(_OF_ALL_BROKERS))
    return found
