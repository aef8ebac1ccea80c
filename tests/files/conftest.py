import warnings
from pathlib import Path

import pytest

from reference.contents import rows_of
from sumcolor import read_jobs
from sumcolor._cli.job_options import JobOptions


@pytest.fixture
def saved(tmp_path):
    """`saved(content, name)` writes text as UTF-8, or bytes as they are, and returns the path."""

    def save(content, name="input.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def as_saved():
    """The folder of small files as tools and spreadsheets save them."""
    return Path(__file__).with_name("as_saved")


@pytest.fixture
def moves():
    """`moves(path)` is each transfer's source, target and size in bytes."""

    def read(path, **options):
        jobs = read_jobs(path, rate=1, **options)
        return [(*ends, size) for _, ends, size, _, _ in rows_of(jobs)]

    return read


@pytest.fixture
def read(saved):
    def jobs_file(content, **options):
        with warnings.catch_warnings(action="ignore"):
            _, given = JobOptions(**options).read(str(saved(content)))
            given.jobs()
        return given

    return jobs_file


@pytest.fixture
def kinds(read):
    return lambda content, **options: {h.kind for h in read(content, **options).table.hazards}
