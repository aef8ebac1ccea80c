"""Tests against real servers, which only `make test-clusters` runs."""

import pytest

from clusters.servers import scratch_folder


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Journals and plans go to a folder of the test's own."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="session")
def scratch():
    """A folder for the servers' data."""
    with scratch_folder() as path:
        yield path
