"""TLS, credentials and failed requests, through a proxy in front of a real cluster."""

import base64
import json
import signal
import time
from pathlib import Path

import pytest
import trustme

from clusters.commands import output_of, started
from clusters.opensearch_admin import EXCLUDE, REBALANCE
from clusters.opensearch_proxy import proxy
from clusters.servers import wait_until
from sumcolor._cli.app import run_command
from sumcolor._systems.opensearch import client

PASSWORD = "s3cret-pässword"
TOKEN = base64.b64encode(f"operator:{PASSWORD}".encode()).decode()


@pytest.fixture
def logs(opensearch):
    opensearch.place("logs", 1e4, "n5")


def error(status, reason):
    return status, json.dumps({"error": {"reason": reason}}).encode()


def test_tls_and_a_password_that_reaches_no_output(opensearch, logs, monkeypatch):
    echoes = [error(503, f"no luck with {TOKEN}, which is {PASSWORD}")]

    def answer(request):
        if request.headers["Authorization"] != f"Basic {TOKEN}":
            return error(401, f"who is {request.headers['Authorization']}?")
        return echoes.pop() if echoes and request.starts_moves() else request.forward()

    authority = trustme.CA()
    authority.cert_pem.write_to_path("ca.pem")
    trustme.CA().cert_pem.write_to_path("other.pem")
    monkeypatch.setenv("OPENSEARCH_USERNAME", "operator")
    monkeypatch.setenv("OPENSEARCH_PASSWORD", "wrong")
    with proxy(opensearch.url, answer, authority) as url:
        line = f"opensearch {url} --drain n5 --execute"
        assert "is not trusted" in output_of(line, status=2)
        assert "is not trusted" in output_of(f"{line} --ca-file other.pem", status=2)
        refusal = output_of(f"{line} --ca-file ca.pem", status=2)
        assert "status 401: who is Basic ***?" in refusal
        monkeypatch.setenv("OPENSEARCH_PASSWORD", PASSWORD)
        text = output_of(f"{line} --ca-file ca.pem") + Path("opensearch.journal").read_text()
    assert "no luck with ***" in text
    assert [secret for secret in ("s3cret", TOKEN, "operator") if secret in text] == []
    assert not opensearch.on("n5")


@pytest.mark.parametrize("takes_effect", [False, True])
@pytest.mark.parametrize("fault", ["429", "hang-up", "time-out"])
def test_a_failed_request_is_repeated_unless_it_took_effect(
    opensearch, logs, monkeypatch, fault, takes_effect
):
    sent = []

    def answer(request):
        if not request.starts_moves():
            return request.forward()
        sent.append(request.body)
        if len(sent) > 1:
            return request.forward()
        if takes_effect:
            request.forward()
        time.sleep(3 if fault == "time-out" else 0)
        return error(429, "busy") if fault == "429" else None

    monkeypatch.setattr(client, "_TIMEOUT", 2.5 if fault == "time-out" else 60)
    with proxy(opensearch.url, answer) as url:
        assert run_command(["opensearch", url, "--drain", "n5", "--execute"]) == 0
    assert len(sent) == (1 if takes_effect else 2)
    assert not opensearch.on("n5")


def test_an_outage_is_sat_out(opensearch, logs, capsys):
    back_at = []

    def answer(request):
        if back_at and time.monotonic() < back_at[0]:
            return None
        if request.starts_moves():
            back_at.append(time.monotonic() + 2)
        return request.forward()

    with proxy(opensearch.url, answer) as url:
        assert run_command(["opensearch", url, "--drain", "n5", "--execute"]) == 0
    assert "Holding back new jobs: cannot reach" in capsys.readouterr().err
    assert not opensearch.on("n5")


@pytest.mark.parametrize("takes_effect", [False, True])
def test_a_long_outage_at_the_first_change_of_a_setting_is_sat_out(
    opensearch, logs, capsys, monkeypatch, takes_effect
):
    unanswered = []

    def answer(request):
        if len(unanswered) < 8 and (unanswered or request.command == "PUT"):
            unanswered.append(request.forward() if takes_effect else None)
            return None
        return request.forward()

    monkeypatch.setattr(client, "_TRIES", 3)
    opensearch.set({REBALANCE: "primaries"}, "transient")
    with proxy(opensearch.url, answer) as url:
        assert run_command(["opensearch", url, "--drain", "n5", "--execute"]) == 0
    assert "waits until the settings can be changed" in capsys.readouterr().err
    assert not opensearch.on("n5")
    assert opensearch.settings()["transient"] == {REBALANCE: "primaries"}


def test_a_signal_ends_the_wait_for_the_first_change_of_a_setting(opensearch, logs):
    puts = []

    def answer(request):
        if request.command == "PUT" and b'"none"' in request.body:
            puts.append(request.forward())
            return error(503, "busy")
        return request.forward()

    with (
        proxy(opensearch.url, answer) as url,
        started(f"opensearch {url} --drain n5 --execute") as command,
    ):
        wait_until(lambda: len(puts) > 1, "a second try")
        command.process.terminate()
        command.ends_with(128 + signal.SIGTERM)
    assert len(puts) < client._TRIES
    assert opensearch.settings()["transient"] == {}


def test_a_setting_is_in_the_journal_before_it_changes_and_is_restored_after_an_error(
    opensearch, logs, capsys
):
    journal_at_each_change = []

    def answer(request):
        if request.command == "PUT":
            journal_at_each_change.append((request.body, Path("opensearch.journal").read_text()))
        return error(403, "no") if request.starts_moves() else request.forward()

    before = opensearch.settings()
    with proxy(opensearch.url, answer) as url:
        assert run_command(["opensearch", url, "--drain", "n5", "--execute"]) == 2
    (claim, journal_at_claim), (change, journal) = journal_at_each_change[:2]
    assert next(iter(json.loads(claim)["persistent"])) in journal_at_claim
    assert json.loads(change)["transient"] == {REBALANCE: "none"}
    assert '"rebalance": null' in journal
    assert "status 403" in capsys.readouterr().err
    assert opensearch.settings() == before


def test_the_journal_of_another_cluster_is_refused(opensearch):
    record = {"keep": "opensearch", "value": {"cluster": "another", "rebalance": "all"}}
    Path("opensearch.journal").write_text(
        f'{{"sumcolor_journal": 2, "began": 1.0}}\n{json.dumps(record)}\n'
    )
    for options in ("--restore", "--drain n5 --execute"):
        assert "another cluster" in output_of(f"opensearch {opensearch.url} {options}", status=2)
    assert opensearch.settings()["transient"] == {}


def test_the_journal_of_a_released_version_is_restored(opensearch):
    id = opensearch.call("GET", "/")["cluster_uuid"]
    record = {"keep": "opensearch", "value": {"cluster": id, "rebalance": None, "lifted": ["n5"]}}
    Path("opensearch.journal").write_text(
        f'{{"sumcolor_journal": 2, "began": 1.0}}\n{json.dumps(record)}\n'
    )
    opensearch.set({REBALANCE: "none"}, "transient")
    assert run_command(["opensearch", opensearch.url, "--restore"]) == 0
    settings = opensearch.settings()
    assert (settings["transient"], settings["persistent"][EXCLUDE]) == ({}, "n5")


def test_a_password_is_not_sent_in_the_clear(opensearch, logs, monkeypatch, capsys):
    """The proxy is on loopback too, but not under a name that is known for it."""
    seen = []

    def answer(request):
        seen.append(request.headers["Authorization"])
        return request.forward()

    monkeypatch.setenv("OPENSEARCH_USERNAME", "operator")
    monkeypatch.setenv("OPENSEARCH_PASSWORD", PASSWORD)
    with proxy(opensearch.url, answer, host="127.0.0.2") as url:
        line = [url, "--drain", "n5"]
        assert (run_command(["opensearch", *line]), seen) == (2, [])
        assert "--allow clear-password" in capsys.readouterr().err
        assert (run_command(["elasticsearch", *line]), set(seen)) == (0, {None})
        assert run_command(["opensearch", *line, "--allow", "clear-password"]) == 0
    assert seen[-1] == f"Basic {TOKEN}"


@pytest.mark.parametrize(
    ("status", "body", "said"),
    [
        (401, b"Unauthorized", "401: Unauthorized; set OPENSEARCH_USERNAME"),
        (401, b'{"Message": "Your request is not allowed."}', "401: Your request is not allowed."),
        (403, b'{"error": {"reason": "no permissions"}}', "403: no permissions\n"),
    ],
)
def test_a_refusal_has_the_servers_own_reason(opensearch, capsys, status, body, said):
    with proxy(opensearch.url, lambda _: (status, body)) as url:
        assert run_command(["opensearch", url, "--drain", "n5"]) == 2
    assert said in capsys.readouterr().err
