"""What shows only in a process of its own: pipes, terminals and signals."""

import os
import random
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

pty = pytest.importorskip("pty")

COMMAND = [sys.executable, "-m", "sumcolor"]


@contextmanager
def on_terminal(line):
    """Yields the process, and a function that reads the screen until a text shows."""
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, *line.split()],
        stdout=terminal,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm", "COLUMNS": "120"},
        # A test run in the background ignores Ctrl-C, and would pass that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    os.close(terminal)

    def read_until(text):
        shown = b""
        while text.encode() not in shown:
            more = os.read(screen, 4096)
            assert more, shown
            shown += more
        return shown.decode(errors="replace")

    try:
        yield process, read_until
    finally:
        process.kill()
        process.wait()
        os.close(screen)


def write_transfers(count):
    rng = random.Random(0)
    rows = (
        f"n{rng.randrange(30)},n{rng.randrange(30)},{rng.randint(1, 999)}\n" for _ in range(count)
    )
    Path("many.csv").write_text("source,target,length\n" + "".join(rows))


def test_a_pipeline_gets_the_plan_and_no_progress():
    done = subprocess.run(
        [*COMMAND, "schedule", "-", "-o", "-", "--time-limit", "0.3"],
        input=Path("moves.csv").read_bytes(),
        capture_output=True,
        check=True,
    )
    assert done.stdout.splitlines()[1] == b"big,a,b,600,keep me,90,690"
    assert done.stderr.startswith(b"Planned")


@pytest.mark.parametrize("flags", ["-o -", "--json"])
def test_a_closed_pipe_is_not_a_crash(flags):
    reader, writer = os.pipe()
    os.close(reader)
    line = [*COMMAND, "schedule", "moves.csv", *flags.split()]
    done = subprocess.run(line, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert done.returncode == 0
    assert "pipe" not in done.stderr.lower()


@pytest.mark.parametrize("flags", ["-o -", "--json"])
def test_output_that_cannot_be_written_is_an_error_without_a_traceback(flags):
    with Path("moves.csv").open() as read_only:
        line = [*COMMAND, "color", "spans.csv", *flags.split()]
        done = subprocess.run(line, stdout=read_only, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("error: cannot write")
    assert done.stderr.count("\n") == 1


def test_a_terminal_shows_progress_and_ctrl_c_saves_the_best_plan(sumcolor):
    write_transfers(2000)
    with on_terminal("schedule many.csv -o plan.csv --time-limit 120") as (process, read_until):
        assert "gap" in read_until("Ctrl-C keeps")
        process.send_signal(signal.SIGINT)
        assert "best answer so far" in read_until("Wrote plan.csv")
        assert process.wait() == 130
    assert sumcolor("check many.csv plan.csv").status == 0


def test_a_table_on_a_terminal_has_no_escape_codes():
    Path("odd.csv").write_text("id,start,end\n\x1b]0;title\x07,1,2\n")
    with on_terminal("color odd.csv -o -") as (_, read_until):
        assert "\ufffd]0;title\ufffd,1,2,1" in read_until("Colored")


def test_help_loads_no_table_or_graph_library():
    line = [sys.executable, "-X", "importtime", *COMMAND[1:], "schedule", "--help"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert "--slots-file" in done.stdout
    assert not any(name in done.stderr for name in ("polars", "networkx", "matplotlib"))


def test_a_log_that_standard_output_is_appended_to_is_not_replaced():
    Path("log").write_text("earlier\n")
    with Path("log").open("a") as log:
        line = [*COMMAND, "color", "spans.csv", "-o", "/dev/stdout"]
        subprocess.run(line, stdout=log, stderr=subprocess.DEVNULL, check=True)
    assert Path("log").read_text().startswith("earlier\nid,start,end,color\n")
