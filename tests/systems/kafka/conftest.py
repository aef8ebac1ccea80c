import pytest

from sumcolor._cli.app import run_command


@pytest.fixture
def sumcolor(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder of its own, checks its status, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(command, options="", status=0):
        assert run_command([*command, *options.split()]) == status
        return capsys.readouterr()

    return run
