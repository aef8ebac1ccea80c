import pytest


@pytest.fixture
def saved(tmp_path):
    """`saved(content, name)` writes text as UTF-8, or bytes as they are, and returns the path."""

    def save(content, name="input.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
