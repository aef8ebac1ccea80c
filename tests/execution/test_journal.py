"""The journal itself: what survives a crash at any byte, and what is refused."""

import errno
import fcntl
import json
import os
import re

import pytest

import sumcolor
from sumcolor import InputError
from sumcolor._execution.journal import writing
from sumcolor._execution.journal.reading import read_history
from sumcolor._execution.journal.writing import Journal

# The braces let a torn line end like a whole one.
IDS = ["a}", 'b"}', "ç"]
JOBS = sumcolor.Jobs([["disk"]] * 3, [1, 2, 3], ids=IDS)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "journal"


def ran(path, **options):
    calls = []
    sumcolor.run(JOBS, calls.append, journal=path, **options)
    return calls


def done_in(content):
    done = []
    for line in content.split(b"\n"):
        if re.search(rb'"outcome": "done", "row": \d+}$', line):
            done.append(json.loads(line)["ended"])
    return done


def test_a_journal_torn_at_any_byte_loses_only_its_last_line(path):
    ran(path)
    whole = path.read_bytes()
    # The plan is most of the file, and all alike to a reader that skips it.
    plan = whole.index(b'{"plan": ')
    sizes = [*range(plan + 30), *range(whole.index(b"\n", plan) - 30, len(whole))]
    for size in sizes:
        path.write_bytes(whole[:size])
        ends = read_history(path).ends
        assert ([] if ends is None else ends["id"].to_list()) == done_in(whole[:size])
    for size in sizes[::23]:
        path.write_bytes(whole[:size])
        assert done_in(whole[:size]) + ran(path) == IDS
        assert ran(path) == []


def test_zeros_that_a_power_cut_left_are_skipped(path):
    ran(path)
    content = path.read_bytes()
    path.write_bytes(content[: content.rindex(b'{"ended"')] + b"\0" * 4096 + b"\xff")
    assert (ran(path), ran(path)) == (IDS[2:], [])


def test_the_intent_and_all_earlier_ends_are_synced_before_a_job_starts(path, monkeypatch):
    synced, seen = [], []
    monkeypatch.setattr(os, "fsync", lambda _: synced.append(path.read_bytes()))

    def action(id):
        seen.append((f'"started": {json.dumps(id)}'.encode() in synced[-1], done_in(synced[-1])))

    sumcolor.run(JOBS, action, journal=path)
    assert seen == [(True, IDS[:at]) for at in range(3)]
    assert synced[-1] == path.read_bytes()


def test_a_kept_record_is_synced_and_outlives_the_run(path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda _: synced.append(read_history(path).kept))
    with Journal(path).claimed() as journal:
        journal.keep("rebalance", {"was": None})
        assert synced[-1] == journal.history.kept == {"rebalance": {"was": None}}
        journal.keep("rebalance", "restored")
    assert ran(path) == IDS
    assert read_history(path).kept == {"rebalance": "restored"}


@pytest.mark.parametrize("room", range(0, 1200, 53))
def test_a_full_disk_stops_the_run_before_an_unrecorded_start_and_it_resumes(
    path, monkeypatch, room
):
    class OnFullDisk(writing.FileIO):
        def write(self, data):
            if (left := room - path.stat().st_size) <= 0:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return super().write(data[:left])

    calls = []
    with monkeypatch.context() as patch:
        patch.setattr(writing, "FileIO", OnFullDisk)
        try:
            sumcolor.run(JOBS, calls.append, journal=path)
            complaint = None
        except (InputError, OSError) as error:
            complaint = str(error)
    content = path.read_bytes() if room else b""
    assert "No space left" in complaint if complaint else b'"closed"' in content
    assert len(calls) <= content.count(b'{"started"')
    assert done_in(content) == calls[: len(done_in(content))]
    assert done_in(content) + ran(path) == IDS


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace('"sha256": null', '"sha256": "0"'), "a different input"),
        (lambda text: text.replace('journal": 4', 'journal": 5'), "format version 5"),
        (lambda text: text.replace("began", "b"), "line 1 is damaged"),
        (lambda text: text.replace('"jobs": 3', '"jobs": "3"'), "line 3 is damaged"),
        (lambda text: text.replace('"slots": 0', '"slots": []'), "line 2 is damaged"),
        (lambda text: text.replace('"outcome"', '"row": [], "outcome"', 1), "line 7 is damaged"),
        (lambda text: text.replace('"outcome"', '"_"', 1), r"line \d is damaged"),
        (lambda text: text + '{"ended": 4, "status": 0}\n', r"line \d+ is damaged"),
        (lambda text: "somebody's notes", "not a journal"),
    ],
)
def test_a_foreign_journal_is_refused_and_left_alone(path, change, message):
    ran(path)
    content = change(path.read_text())
    path.write_text(content)
    with pytest.raises(InputError, match=message):
        ran(path)
    assert path.read_text() == content


@pytest.mark.parametrize(("name", "message"), [(".", "not a journal"), ("no/such", "cannot use")])
def test_a_path_that_cannot_hold_a_journal_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        ran(tmp_path / name)


def test_locks_are_taken_as_nfs_wants_them(site, monkeypatch):
    """NFSv4 turns flock into a lock on all bytes, which needs the matching open mode."""
    from sumcolor._cli.app import run_command

    flock, kinds = fcntl.flock, []

    def as_on_nfs(file, operation):
        mode = fcntl.fcntl(file, fcntl.F_GETFL) & os.O_ACCMODE
        kinds.append(operation & (fcntl.LOCK_SH | fcntl.LOCK_EX))
        if mode == {fcntl.LOCK_SH: os.O_WRONLY, fcntl.LOCK_EX: os.O_RDONLY}.get(kinds[-1]):
            raise OSError(errno.EBADF, os.strerror(errno.EBADF))
        flock(file, operation)

    monkeypatch.setattr(fcntl, "flock", as_on_nfs)
    monkeypatch.chdir(site.folder)
    site.write_jobs([("a", "b", 1, "x")])
    command = ["run", "jobs.csv", "--", "echo", "{name}"]
    assert run_command(command) == 0
    unended = [line for line in site.lines("jobs.csv.journal") if '"ended"' not in line]
    (site.folder / "jobs.csv.journal").write_text("\n".join(unended))
    kinds.clear()
    assert run_command(command) == 0
    assert kinds == [fcntl.LOCK_EX, fcntl.LOCK_EX, fcntl.LOCK_SH, 0]


def test_what_is_to_be_restored_is_known_after_the_file_has_gone(tmp_path):
    path = tmp_path / "journal"
    with Journal(path).claimed() as journal:
        journal.keep("earlier", "all")
    with Journal(path).claimed() as journal:
        journal.keep("forced", record := ["1.a"])
        record.append("never kept")
        path.unlink()
        assert journal.kept == {"earlier": "all", "forced": ["1.a"]}


def test_version_1_tells_done_failed_and_open_jobs_apart_and_the_last_command(tmp_path):
    records = [
        {"sumcolor_journal": 1, "sha256": "", "jobs": 20, "began": 1.0},
        {"command": ["first"]},
        *({"started": job} for job in (1, 2, 10, 20)),
        *({"ended": job, "status": status} for job, status in [(1, 0), (2, 10), (20, -9)]),
        {"command": ["second"]},
        {"started": 20},
        {"ended": 20, "status": 0},
        {"command": ["third"]},
    ]
    path = tmp_path / "journal"
    path.write_text("".join(f"{json.dumps(record)}\n" for record in records) + '{"ended": 10, "s')
    history = read_history(path)
    assert sorted(history.ends.filter(outcome="done")["id"]) == ["1", "20"]
    assert (list(history.under_way), history.terms.name) == (["10"], "third")
