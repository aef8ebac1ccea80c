"""What the command refuses before it asks any broker."""

import socket

import pytest

from sumcolor._cli.app import run_command


@pytest.fixture
def closed_port():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        yield "{}:{}".format(*ours.getsockname())


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "give --bootstrap-server or, for waves, REASSIGNMENT and --log-dirs"),
        ("--drain 4", "--drain needs a cluster; give --bootstrap-server"),
        ("plan.json --log-dirs dirs.txt --execute", "--execute needs a cluster"),
        ("--bootstrap-server HERE", "give either --drain or a reassignment"),
        ("--bootstrap-server HERE plan.json --drain 4", "give either --drain or a reassignment"),
        ("--bootstrap-server HERE --drain 4 --waves 3", "--waves is only for waves"),
        ("--bootstrap-server HERE --drain kafka-4", "--drain names 'kafka-4'; give brokers' ids"),
        ("--bootstrap-server HERE --drain 4 --throttle 0.1", "Kafka takes from 1 B/s"),
        ("--bootstrap-server HERE --drain 4 --command-config none", "cannot read none"),
        ("--bootstrap-server HERE --restore", "there is no journal"),
        ("--bootstrap-server HERE --drain 4 --execute", "cannot reach 127.0.0.1"),
    ],
)
def test_a_slip_is_named_and_leaves_no_file(
    line, words, closed_port, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert run_command(["kafka", *line.replace("HERE", closed_port).split()]) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
