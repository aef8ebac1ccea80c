"""Tests against real servers, which only `make test-clusters` runs."""

import os

import pytest

from clusters import kafka_admin, kafka_server, opensearch_server
from clusters.opensearch_admin import Admin
from clusters.servers import scratch_folder


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The tests mostly wait, so two workers share them. Each server is started by only one."""
    for item in items:
        is_search = any(word in item.path.name for word in ("search", "watermarks"))
        item.add_marker(pytest.mark.xdist_group("search" if is_search else "others"))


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


@pytest.fixture(scope="session")
def kafka_brokers(scratch):
    racks, brisk = {1: "a", 2: "b", 3: "c", 4: "c"}, kafka_server.BRISK
    version = os.environ.get("SUMCOLOR_KAFKA", kafka_server.NEWEST)
    with kafka_server.Server(
        scratch / "kafka", version=version, racks=racks, settings=brisk
    ) as server:
        yield server


@pytest.fixture
def kafka(kafka_brokers):
    """Brokers 1 to 4 without topics or throttles. Each has two folders; 3 and 4 share a rack."""
    kafka_brokers.start(*kafka_brokers.ids)
    with kafka_admin.Admin(kafka_brokers) as admin:
        admin.reset()
        yield admin
