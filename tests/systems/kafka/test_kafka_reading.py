"""The outputs of Kafka's tools, as they are printed and as people paste them."""

import json
import re
import textwrap

import pytest

import kafka_outputs as outputs
from kafka_outputs import Partition
from sumcolor import InputError
from sumcolor._files.source import Source
from sumcolor._systems.kafka.assignments import Placement, read_reassignment
from sumcolor._systems.kafka.log_dirs import read_log_dirs
from sumcolor._systems.kafka.topics import read_topics

PARTITIONS = [
    Partition("my-topic-2", 0, 1000, [1001, 1002], [1003, 1002], 1002),
    Partition("my-topic-2", 10, 50, [1002, 1001], [1001, 1004, 1003], 1002),
    Partition("__a.Topic", 0, 0, [1001], [1002], 1001),
]


def source(text):
    return Source("in.txt", ".txt", text if isinstance(text, bytes) else text.encode())


def wrapped(text, width):
    lines = text.expandtabs().splitlines()
    return "\n".join(line[at : at + width] for line in lines for at in range(0, len(line), width))


PASTES = {
    "as printed": lambda text: text,
    "spaces": lambda text: text.expandtabs(),
    "no-break spaces": lambda text: text.expandtabs().replace(" ", "\xa0"),
    "in a session": lambda text: f"$ tool --x ${{HOST}}\n[12:00] WARN {{a=1}}\n{text}$ exit\n",
    "fenced": lambda text: f"```\n{text}```",
    "powershell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "pretty": lambda text: re.sub(
        r"\{.*", lambda it: json.dumps(json.loads(it[0]), indent=2, sort_keys=True), text
    ),
    **{
        f"wrapped at {width}": lambda text, width=width: textwrap.indent(wrapped(text, width), "  ")
        for width in range(60, 68)
    },
}


@pytest.mark.parametrize("paste", PASTES.values(), ids=PASTES)
def test_pasting_changes_nothing(paste):
    reassignment = read_reassignment(source(paste(outputs.generated(PARTITIONS))))
    assert reassignment.proposed == {it.name: Placement(tuple(it.new)) for it in PARTITIONS}
    assert reassignment.current == {it.name: Placement(tuple(it.old)) for it in PARTITIONS}
    states = read_topics(source(paste(outputs.topics(PARTITIONS)))).partitions
    assert {name: (it.replicas, it.leader, it.in_sync) for name, it in states.items()} == {
        it.name: (tuple(it.old), it.leader, set(it.old)) for it in PARTITIONS
    }
    logs = read_log_dirs(source(paste(outputs.log_dirs(PARTITIONS))))
    assert logs.folders.keys() == {1001, 1002, 1003, 1004}
    assert logs.replicas["my-topic-2-10"] == {1001: (45, "/data"), 1002: (50, "/data")}


def entries(*changes):
    usual = {"topic": "t", "partition": 0, "replicas": [1, 2]}
    return json.dumps({"version": 1, "partitions": [usual | change for change in changes]})


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "no reassignment"),
        ('{"topics":[{"topic":"t"}],"version":1}', "no reassignment"),
        (entries(), "at least one partition"),
        (entries({})[:-9], "cut short"),
        ('{"partitions":[\n{"replicas":[1\n2]}]}', "line 3: the JSON is broken after"),
        ('{"partitions":' + "[" * 100_000, "nested too deeply"),
        ("Current partition replica assignment\n\n" + entries({}), "only the current"),
        (entries({}) + entries({}), "2 assignments"),
        (entries({}).replace('"version": 1', '"version": 2'), "version is '2'"),
        (entries({}, {}), "t-0 is listed twice"),
        ('{"partitions":[{"topic":"t"}]}', "entry 1 .* needs"),
        (entries({}, {"topic": 'a"b'}), "entry 2 has the topic"),
        (entries({"partition": "0"}), "has the partition"),
        (entries({"partition": -1}), "has the partition"),
        (entries({"replicas": []}), "t-0 has the replicas"),
        (entries({"replicas": [1, True]}), "t-0 has the replicas"),
        (entries({"replicas": [1, 1]}), "each broker once"),
        ('{"proposals":[]}', "at least one"),
        ('{"proposals":[{"topic":"t"}]}', "proposal 1 .* needs"),
        (entries({"log_dirs": ["any"]}), "each of its 2 replicas"),
        (entries({"log_dirs": ["ANY", "/d"]}), "an absolute path or"),
    ],
    ids=lambda value: value[:30],
)
def test_a_faulty_reassignment_is_refused(text, complaint):
    with pytest.raises(InputError, match=f"in.txt.*{complaint}"):
        read_reassignment(source(text))


def broker(number, *logs, error=None):
    folder = {"logDir": "/d", "error": error, "partitions": logs}
    return json.dumps({"brokers": [{"broker": number, "logDirs": [folder]}]})


def test_log_dirs_join_several_outputs_and_skip_future_and_failed_logs():
    log = {"partition": "t-0", "size": 7}
    text = broker(1, log, log | {"size": 1, "isFuture": True}) + broker(2, log, error="Offline")
    logs = read_log_dirs(source(text))
    assert logs.replicas == {"t-0": {1: (7, "/d")}}
    assert logs.failures == ["Broker 2 cannot read /d: 'Offline'."]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (entries({}), 'no "brokers"'),
        ('{"brokers":[{"broker":1}]}', '"logDirs" is missing'),
        (broker("one"), "the id 'one'"),
        (broker(1, {"partition": "t-0", "size": "1 GB"}), '"size" in bytes'),
    ],
)
def test_faulty_log_dirs_are_refused(text, complaint):
    with pytest.raises(InputError, match=complaint):
        read_log_dirs(source(text))


def test_topics_show_missing_leaders_and_moves_under_way():
    text = """
        Topic:t PartitionCount:4 ReplicationFactor:2 Configs: a=1,min.insync.replicas=2
        Topic: t Partition: 0 Leader: none Replicas: 1,2 Isr:
        Topic: t Partition: 1 Leader: -1 Replicas: 1,2 Isr: 1 Elr: N/A LastKnownElr: N/A
        Topic: t Partition: 2 Leader: 2 Replicas: 3,2 Isr: 2 Adding Replicas: 3 Removing Replicas:
        Topic: t TopicId: x-Y Partition: 3 Leader: 0 Replicas: 1,0 Isr: 0 Adding Replicas:
    """
    found = read_topics(source(text)).partitions.values()
    assert [(it.replicas, it.leader, it.in_sync, it.is_moving, it.min_in_sync) for it in found] == [
        ((1, 2), None, set(), False, 2),
        ((1, 2), None, {1}, False, 2),
        ((3, 2), 2, {2}, True, 2),
        ((1, 0), 0, {0}, False, 2),
    ]


LINE = "Topic: t Partition: 0 Leader: 1 Replicas: 1,2 Isr: 1,2\n"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("t\nu\n", "describes no partition"),
        (LINE[: LINE.index(",")], "cannot read"),
        (LINE.replace("Leader: 1", "Leader: 5"), "no replica"),
        (LINE.replace("Isr: 1", "Isr: 5"), "Isr that is no replica"),
        (LINE + LINE.replace("Leader: 1", "Leader: 2"), "described twice"),
    ],
)
def test_faulty_topics_are_refused(text, complaint):
    with pytest.raises(InputError, match=complaint):
        read_topics(source(text))
