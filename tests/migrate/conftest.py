import pytest

from sumcolor._systems import setbacks


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(setbacks, "_FIRST_PAUSE", 0.0)
