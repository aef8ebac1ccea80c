"""`status --prometheus`, judged by Prometheus's own promtool."""

import shutil
import subprocess
from pathlib import Path

import pytest

from clusters.commands import output_of
from clusters.servers import INSTALLED, scratch_folder

JOURNALS = Path(__file__).parents[1] / "execution" / "journals"


@pytest.fixture(scope="module")
def promtool():
    """Debian's package is only unpacked, since installing it would start a server."""
    if program := shutil.which("promtool"):
        return program
    if not (program := INSTALLED / "prometheus/usr/bin/promtool").exists():
        INSTALLED.mkdir(exist_ok=True)
        with scratch_folder() as folder:
            download = ["apt-get", "-qq", "download", "prometheus"]
            if subprocess.run(download, cwd=folder).returncode:
                subprocess.run(["apt-get", "-qq", "update"], check=True)
                subprocess.run(download, cwd=folder, check=True)
            (package,) = folder.glob("*.deb")
            subprocess.run(["dpkg-deb", "-x", package, INSTALLED / "prometheus"], check=True)
    return program


@pytest.mark.parametrize("version", [1, 4])
def test_promtool_accepts_the_metrics_whatever_the_journal_is_called(promtool, version):
    name = 'a "night\\shift"\n\N{SNOWMAN}.journal'
    shutil.copy(JOURNALS / f"version-{version}" / "jobs.csv.journal", name)
    text = output_of(f"status '{name}' --prometheus")
    check = subprocess.run(
        [promtool, "check", "metrics"], input=text, capture_output=True, text=True
    )
    assert (check.returncode, check.stdout + check.stderr) == (0, "")
    samples = (line for line in text.splitlines() if not line.startswith("#"))
    values = {line.partition("{")[0]: float(line.split()[-1]) for line in samples}
    expected = {"up": 0, "healthy": 0, "jobs": 6, "jobs_done": 2}
    assert {name: values[f"sumcolor_{name}"] for name in expected} == expected
