"""Runs the tests that need mounts of their own, or a user whom modes restrict."""

import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("file", "flags"),
    [
        ("on_small_disks.py", ["--map-root-user", "--mount"]),
        ("as_a_user.py", ["--map-user=1000", "--map-group=1000"] if os.getuid() == 0 else []),
    ],
)
def test_passes(file, flags, tmp_path):
    prefix = ["unshare", "--user", *flags] if flags else []
    if "CI" not in os.environ and subprocess.call(["env", *prefix, "true"]):
        pytest.skip("needs unshare and user namespaces")
    options = ["-q", "-p", "no:cacheprovider", "--basetemp", tmp_path / "inside"]
    command = [*prefix, sys.executable, "-m", "pytest", *options, Path(__file__).with_name(file)]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr
