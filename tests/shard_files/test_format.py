import json
import pickle
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import araext

from . import reference
from .samples import join, rebuild, split

FOLDER = Path(__file__).parents[1] / "golden"
GOLDEN = json.loads((FOLDER / "shard_files_v1.json").read_text())


@pytest.mark.parametrize("case", GOLDEN, ids=range(len(GOLDEN)))
def test_the_files_of_version_1(case):
    files, k = list(map(bytes.fromhex, case["files"])), case["k"]
    assert join(files[-k:]) == (case["data"].encode(), ())
    assert rebuild(files[-k:], range(len(files))) == files


@given(st.binary(max_size=300), st.integers(1, 5), st.integers(0, 3), st.integers(1, 100))
def test_the_files_are_as_specified(data, k, repair_count, segment_bytes):
    files = split(data, k, k + repair_count, segment_bytes)
    object_id = int.from_bytes(files[0][12:20], "little")
    assert files == reference.files(data, k, k + repair_count, segment_bytes, object_id)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"version": 2}, "format version 2"),
        ({"segment_bytes": 2**30 + 1}, "malformed"),
        ({"segment_bytes": 3}, "malformed"),
        ({"last": 0}, "malformed"),
        ({"last": 2}, "malformed"),
        ({"shard": bytes(40)}, "malformed"),
        ({"number": 1}, "holds segment 1"),
    ],
)
def test_what_a_reader_refuses(fields, cause):
    honest = {"object_id": 7, "number": 0, "segment_bytes": 9, "last": 1}
    honest["shard"] = araext.split(b"data", 1, 1)[0]
    assert join([reference.record(**honest)]) == (b"data", ())
    with pytest.raises(araext.DecodeError, match=cause):
        join([reference.record(**honest | fields)])


def test_a_report_that_an_earlier_release_has_pickled():
    report = pickle.loads((FOLDER / "shard_file_report_v1.pickle").read_bytes())
    assert report == araext.ShardFileReport(4, 6, 1000, 4500, (1,), {1: "it is absent"})
    assert (report.indices, report.margin, report.rebuilt) == ({}, None, ())
