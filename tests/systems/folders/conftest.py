import json
import os
import shlex
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from sumcolor._cli.app import run_command
from sumcolor._systems import setbacks

collect_ignore_glob = [] if sys.platform == "linux" else ["*.py"]


class Result(NamedTuple):
    status: int
    out: str
    said: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Has the empty folders old, old2, new and new2."""
    if shutil.which("rsync") is None and "CI" not in os.environ:
        pytest.skip("needs rsync")
    from sumcolor._systems.folders import linux, transfer

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(setbacks, "_FIRST_PAUSE", 0.0)
    monkeypatch.setattr(transfer, "_SECONDS_BETWEEN_TRIES", 0.0)
    # A real one waits for all that the machine is writing.
    monkeypatch.setattr(linux, "sync_file_system", lambda _: None)
    for name in ("old", "old2", "new", "new2"):
        Path(name).mkdir()
    return tmp_path


@pytest.fixture
def copy(capsys):
    """Runs `sumcolor copy` in this process, and keeps no space free unless told to."""

    def run(line):
        status = run_command(["copy", "--keep-free", "0", *shlex.split(line)])
        out, err = capsys.readouterr()
        return Result(status, out, out + err)

    return run


@pytest.fixture
def before(monkeypatch):
    """`before(step, action)` does something just before a batch first takes that step."""
    from sumcolor._systems.folders import deleting, staging, transfer

    homes = {"rsync": staging, "_delete_items": deleting, "check_no_writer": deleting}

    def arrange(step, action, times=1):
        home = homes.get(step, transfer)
        original, left = getattr(home, step), [action] * times

        def with_action(*arguments, **keywords):
            if left:
                left.pop()()
            return original(*arguments, **keywords)

        monkeypatch.setattr(home, step, with_action)

    return arrange
