import pytest

from models_export.reading.history import read_history
from models_export.reading.options import ReadOptions


@pytest.fixture
def saved(tmp_path):
    """The path of a file with this text, these lines or these bytes."""

    def save(content, name="flows.csv"):
        content = "\n".join(content) + "\n" if isinstance(content, list) else content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def read(saved):
    return lambda content, **options: read_history(saved(content), ReadOptions(**options))


@pytest.fixture
def only(read):
    """A file's one series."""

    def read_one(content, **options):
        (series,) = read(content, **options).series
        return series

    return read_one
