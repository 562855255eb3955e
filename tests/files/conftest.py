import pytest

from .samples import Sample


@pytest.fixture
def sample(tmp_path):
    return Sample(tmp_path / "file")
