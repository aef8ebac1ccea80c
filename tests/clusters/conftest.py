"""Tests against real servers, which only `make test-clusters` runs."""

import pytest

from clusters import opensearch_server
from clusters.opensearch_admin import Admin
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


@pytest.fixture(scope="session")
def opensearch_nodes(scratch):
    with opensearch_server.Server(scratch / "opensearch") as server:
        yield server


@pytest.fixture
def opensearch(opensearch_nodes):
    """Six empty nodes."""
    opensearch_nodes.start(*opensearch_nodes.nodes)
    admin = Admin(opensearch_nodes.url)
    admin.reset()
    return admin
