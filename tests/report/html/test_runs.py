import json
import re
import threading
import time
from pathlib import Path

import pytest

import sumcolor
from clocks import Clock
from migrate.in_memory import System
from report_pages import Page
from sumcolor._cli.app import run_command
from sumcolor._systems import setbacks

JOURNALS = Path(__file__).parents[2] / "execution" / "journals"
MOVES = "id,source,target,size\nbig,a,c,360GB\nsmall,b,c,36GB\nother,b,d,72GB\n"


def report_of(journal):
    sumcolor.report(journal, "run.html")
    return Page("run.html")


def jobs(**limits):
    Path("moves.csv").write_text(MOVES)
    return sumcolor.read_jobs("moves.csv", rate="10MB/s", **limits)


def rewrite(journal, began, *records):
    """Keeps the records up to the plan, as if made at `began`, and adds others at later minutes."""
    lines = Path(journal).read_text().splitlines()
    head = lines[: next(at for at, it in enumerate(lines) if it.startswith('{"plan"')) + 1]
    head = [re.sub(r'"(began|sitting|at)": [0-9.]+', rf'"\1": {began}', line) for line in head]
    sitting = next(it for it in map(json.loads, head) if "sitting" in it)

    def timed(record):
        times = {"at", "sitting", "closed", "seen", "since", "forecast"}
        return {
            key: began + 60 * it if key in times else timed(it) if isinstance(it, dict) else it
            for key, it in record.items()
        }

    later = [timed(sitting | it if "sitting" in it else it) for it in records]
    Path(journal).write_text("\n".join([*head, *map(json.dumps, later), ""]))


def test_planned_stands_beside_real():
    sumcolor.run(jobs(free_space="1TB"), str, journal="journal")
    rewrite(
        "journal",
        1783108800.0,  # Friday 3 July 2026, 22:00
        {"started": "small", "at": 0},
        {"controls": {"at": 30, "paused": True}},
        {"ended": "small", "at": 90, "outcome": "done"},
        {"controls": {"at": 120, "slots": 2}},
        {"started": "big", "at": 120},
        {"started": "other", "at": 120},
        {"seen": 200, "hold": None, "moved": {}, "idle": 0.0, "bytes_before": 0.0}
        | {"stalled": {"big": {"since": 150, "cause": "it makes no progress"}}},
        {"ended": "other", "at": 240, "outcome": "done"},
        {"sitting": 360, "done": 2},
        {"started": "big", "at": 360},
        {"ended": "big", "at": 960, "outcome": "done"},
        {"closed": 960, "ending": "finished"},
    )
    page = report_of("journal")
    year = re.compile(" 2026")
    assert "Ended Sat 4 Jul, 14:00 5 h later than planned" in year.sub("", page.text["findings"])
    assert [year.sub("", it) for it in page.rows("progress")["Half are done"].values()] == [
        *("Sat 4 Jul, 01:00", "Sat 4 Jul, 02:00", "1 h later")
    ]
    assert [(when[-5:], what) for when, what in page.tables["events"][1:]] == [
        ("22:00", "Began."),
        ("22:30", "Paused."),
        ("00:00", "Resumed."),
        ("00:00", "Jobs at once on a node: set to 2."),
        ("00:30", "big stalled: it makes no progress."),
        ("02:00", "Killed or crashed after this."),
        ("04:00", "Started again."),
        ("14:00", "Ended."),
    ]
    assert sorted(page.data["gaps"]) == [[1800, 7200, "paused"], [14400, 21600, "stopped"]]
    assert page.line("left", "b", view=1) == [(5400, 72e9), (14400, 0)]
    assert page.jobs("attempts") == {"big": 2, "small": 1, "other": 1}
    assert page.rows("fill")["c"]["Least free"] == "604 GB"


def test_the_closed_hours_of_a_run_are_shown(monkeypatch):
    Clock(monkeypatch, "2026-07-03 20:00")
    jobs()
    options = "--rate 10MB/s --window 20:00-06:00 --report plan.html --dry-run"
    assert run_command(f"run moves.csv {options} -- true {{id}}".split()) == 0
    sumcolor.run(jobs(), str, journal="journal")
    rewrite("journal", time.time(), {"keep": "windows", "value": ["20:00-06:00"]})
    for page in (Page("plan.html"), report_of("journal")):
        assert page.data["gaps"][0] == [10 * 3600, 24 * 3600, "closed"]
        assert "outside the windows" in page.text["gantt"]


def test_a_live_run_says_when_it_expects_each_node_to_be_empty():
    is_running, may_end = threading.Event(), threading.Event()

    def action(id):
        if id != "small":
            is_running.set()
            may_end.wait()

    run = threading.Thread(
        target=sumcolor.run, args=(jobs(), action), kwargs={"journal": "journal"}
    )
    run.start()
    try:
        assert is_running.wait(60)
        page = report_of("journal")
    finally:
        may_end.set()
        run.join()
    assert "Running; expected to end" in page.text["findings"]
    # One job that was done at once says nothing of the pace.
    assert "has the most left to do: about 10 h" in page.text["findings"]
    assert page.jobs("state") == {"big": "under way", "small": "done", "other": "under way"}
    assert page.rows("left")["b"]["Real or expected"].startswith("about ")
    assert page.rows("left")["b"]["Left"] == "72 GB"


def test_a_resumed_run_keeps_its_first_plan_and_no_text_of_an_error():
    def action(id):
        if id == 'b"ig' and not Path("mended").exists():
            raise OSError("the login with hunter2 failed")

    ids = ['b"ig', "small", "läter"]
    given = sumcolor.Jobs.from_transfers(
        ["ftp://me:hunter2@a", "b", "b"], list("ccd"), [9, 1, 2], ids=ids, after=[[], [], ids[:1]]
    )
    sumcolor.run(given, action, journal="journal")
    first = report_of("journal")
    assert 'b"ig: OSError' in first.text["findings"]
    assert "Ended, with work left" in first.text["findings"]
    assert "hunter2" not in first.everything
    assert first.jobs("state") == dict(zip(ids, ["failed", "done", "skipped"], strict=True))
    Path("mended").touch()
    sumcolor.run(given, action, journal="journal")
    second = report_of("journal")
    assert second.jobs("state") == dict.fromkeys(ids, "done")
    assert (
        second.rows("progress")["All are done"]["Planned"]
        == first.rows("progress")["All are done"]["Planned"]
    )
    assert second.jobs("links") == dict.fromkeys(ids, 2)


@pytest.mark.parametrize("dry_run", [[], ["--dry-run"]])
def test_run_writes_the_plan_before_any_job_and_without_the_command(dry_run):
    jobs()
    command = ["sh", "-c", "test -s plan.html", "hunter2", "{id}"]
    options = ["--rate", "10MB/s", "--report", "plan.html", *dry_run]
    assert run_command(["run", "moves.csv", *options, "--", *command]) == 0
    pages = [Page("plan.html")]
    assert "11 h after a start" in pages[0].text["findings"]
    if not dry_run:
        assert run_command(["report", "moves.csv.journal", "-o", "run.html"]) == 0
        pages.append(Page("run.html"))
    for page in pages:
        assert "sumcolor runs sh for each transfer" in page.text["changes"]
        assert "hunter2" not in page.everything


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_older_journal_gives_what_it_has(version):
    page = report_of(JOURNALS / f"version-{version}" / "jobs.csv.journal")
    assert "Done 2 of 6 jobs" in page.text["findings"]
    assert "1 job failed" in page.text["findings"]
    assert "echo" not in page.everything
    if version > 1:
        assert page.jobs("attempts")["v3"] == 2
        assert page.data["done"][1][1] == [1, 2]


def test_a_stored_plan_still_opens():
    page = report_of(Path(__file__).with_name("planned.journal"))
    assert page.line("left", "b") == [(3600, 72e9), (10800, 0)]
    assert page.rows("fill")["c"]["Least free"] == "604 GB"
    assert page.jobs("links") == {"big": 2, "small": 2, "other": 2}


def test_a_migration_is_followed_through_its_plans(monkeypatch):
    class Meddling(System):
        def meddle(self, ended):
            if ended and self.surveys == 1:
                del self.pending["vanishes"]
                self.pending |= {"turns": ("elsewhere", 3), "comes": ("new", 4)}
                return "the cluster has changed"
            return None

    monkeypatch.setattr(setbacks, "_FIRST_PAUSE", 0.0)
    Meddling(first=("new", 1), vanishes=("new", 2000), turns=("new", 3000)).execute("journal")
    page = report_of("journal")
    done = dict.fromkeys(["first", "turns", "comes"], "done")
    assert page.jobs("state") == {**done, "vanishes": "no longer listed"}
    assert page.rows("work")["elsewhere"]["Real: done"] == "1 of 1"
    assert "Planned the rest again." in page.text["events"]

    System(later=("new", 1)).execute("journal")
    assert "Done 1 of 1 move" in report_of("journal").text["findings"]


def test_a_torn_plan_costs_only_the_comparison():
    sumcolor.run(jobs(), str, journal="journal")
    text = Path("journal").read_text()
    Path("journal").write_text(re.sub(r'(?m)^(\{"plan".{900}).*', r"\1", text))
    assert "Done 3 of 3 jobs" in report_of("journal").text["findings"]


def test_a_missing_journal_and_a_misplaced_name_are_refused(capsys):
    sumcolor.run(jobs(), str, journal="journal.html")
    before = Path("journal.html").read_bytes()
    for line, cause in [
        ("nothing -o run.html", "there is no journal"),
        ("moves.csv -o run.html", "is not a journal"),
        ("journal.html -o journal.html", "it is also an input"),
    ]:
        assert run_command(["report", *line.split()]) == 2
        assert cause in capsys.readouterr().err
    assert Path("journal.html").read_bytes() == before
    assert not Path("run.html").exists()


def test_a_copy_has_a_report_before_and_after():
    for name in ("old/a", "old/b", "new"):
        Path(name).mkdir(parents=True)
    Path("old/a/file").write_bytes(b"x" * 5000)
    line = (
        "copy old --to new --keep-free 0 --delete-source --execute --journal j --report plan.html"
    )
    assert run_command(line.split()) == 0
    for page in (Page("plan.html"), report_of("j")):
        assert "deleted from its sources" in page.text["changes"]
        assert "removes the unfinished copies" in page.text["changes"]
        assert [row["Least free"] != "" for row in page.rows("fill").values()] == [True]
    assert [row["Left"] for row in page.rows("left").values()] == ["0 B"]
