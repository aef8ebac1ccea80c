import json
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest

from sumcolor._cli.app import run_command


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test works in a folder of its own, with four transfers and three intervals in it."""
    monkeypatch.chdir(tmp_path)
    Path("moves.csv").write_text(
        "id,source,target,length,note\n"
        "big,a,b,600,keep me\nsmall,a,007,60,\ntiny,007,b,30,0.50\nother,c,d,90,NA\n"
    )
    Path("spans.csv").write_text("id,start,end\nfreight,0,9\nlocal,1,4\nexpress,4,6\n")
    return tmp_path


@pytest.fixture
def sumcolor(capsys):
    """Runs a command line in this process."""

    def run(line):
        return Outcome(run_command(shlex.split(line)), *capsys.readouterr())

    return run
