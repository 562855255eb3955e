import pytest

from araext import split_file

from .samples import LARGE as DATA


@pytest.fixture
def paths(tmp_path):
    (tmp_path / "data").write_bytes(DATA)
    paths = [tmp_path / f"{index}.shard" for index in range(5)]
    split_file(tmp_path / "data", paths, 3)
    return paths
