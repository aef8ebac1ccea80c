import pytest

from clocks import BERLIN, in_zone


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with in_zone(BERLIN):
        yield tmp_path
