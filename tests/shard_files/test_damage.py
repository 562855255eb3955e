"""Bad sources never give wrong or short data, and good ones are read no more than they must be."""

import gzip
import io
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from araext import DecodeError, join_file

from .samples import Pipe, join, opened, rebuild, split

DATA = random.Random(0).randbytes(4500)
RECORD = 64 + 250
FILES = split(DATA, 4, 6, 1000)


class Counting(io.BytesIO):
    read_bytes = 0

    def readinto(self, room):
        count = super().readinto(room)
        self.read_bytes += count
        return count


@given(st.integers(0, 400), st.integers(0, 450), st.none() | st.integers(0, 450), st.randoms())
def test_any_range_from_any_k_files(length, start, count, rng):
    data, stop = DATA[:length], None if count is None else start + count
    files = rng.sample(split(data, 3, 5, 50), 3)
    assert join(files, start=start, stop=stop) == (data[start:stop], ())


@given(st.randoms())
def test_all_files_may_be_damaged_in_different_places(rng):
    files = list(map(bytearray, FILES))
    for start in range(0, len(FILES[0]), RECORD):
        for file in rng.sample(files, 2):
            file[rng.randrange(start, min(start + RECORD, len(file)))] ^= 1 << rng.randrange(8)
    data, bad = join(files)
    assert data == DATA
    assert all(files[index] != FILES[index] for index in bad)
    assert rebuild(files, [5, 0]) == [FILES[5], FILES[0]]


@pytest.mark.parametrize("at", [0, 3, 5, 13, 21, 27, 31, 33, 60, 64, RECORD - 1, 2 * RECORD + 99])
def test_the_report_names_a_damaged_file(at):
    spoilt = bytearray(FILES[1])
    spoilt[at] ^= 1
    assert join([FILES[0], spoilt, *FILES[2:]]) == (DATA, (1,))


@pytest.mark.parametrize("length", [0, 40, RECORD, 2 * RECORD + 70, 4 * RECORD, len(FILES[0]) - 1])
@pytest.mark.parametrize("start", [0, 4400, 5000])
def test_files_that_are_all_cut_short(length, start):
    if (length, start) == (len(FILES[0]) - 1, 5000):  # They still say where the object ends.
        assert join([file[:length] for file in FILES], start=start) == (b"", ())
        return
    with pytest.raises(DecodeError, match="cut short") as caught:
        join([file[:length] for file in FILES], start=start)
    assert caught.value.needed >= 1


def test_misplaced_segments():
    swapped = [file[RECORD : 2 * RECORD] + file[:RECORD] + file[2 * RECORD :] for file in FILES]
    assert join([*swapped[:2], *FILES[2:]]) == (DATA, (0, 1))
    with pytest.raises(DecodeError, match="holds segment 1"):
        join(swapped)


@pytest.mark.parametrize(("k", "n", "stale_count"), [(4, 6, 2), (1, 3, 1), (2, 7, 3)])
def test_stale_files_that_come_first(k, n, stale_count):
    old, new = split(DATA[::-1], k, n, 1000), split(DATA, k, n, 1000)
    assert join(old[:stale_count] + new[stale_count:]) == (DATA, tuple(range(stale_count)))


def test_a_stale_object_never_stands_in_for_a_damaged_one():
    old, new = split(DATA[::-1], 2, 5, 1000), split(DATA, 2, 5, 1000)
    with pytest.raises(DecodeError, match="segment 0, from byte 0 on, needs 1 more good shard"):
        join([*old[:2], new[2], *(bytes(99) + file[99:] for file in new[3:])])
    for tie in [old[0], new[2], old[1], new[3]], [*old[:2], None, *new[3:]]:
        with pytest.raises(DecodeError, match="cannot tell which object"):
            join(tie)


def test_a_healthy_read_touches_only_k_files_and_a_range_only_its_shards():
    sources = list(map(Counting, FILES))
    assert join(sources, start=1999, stop=3000) == (DATA[1999:3000], ())
    assert [source.read_bytes for source in sources] == [64 + RECORD] * 3 + [64 + 2 * RECORD, 0, 0]


def test_a_range_needs_nothing_of_the_other_segments():
    files = [bytes(2 * RECORD) + file[2 * RECORD : 3 * RECORD] for file in FILES]
    assert join(files, start=2000, stop=3000)[0] == DATA[2000:3000]


def test_a_shard_file_inside_one_whose_start_is_damaged():
    outer = split(FILES[0], 1, 1, 1000)[0]
    assert join([bytes(64) + outer[64:]], start=1000)[0] == FILES[0][1000:]


def test_sources_that_cannot_be_read(tmp_path):
    class Failing(io.BytesIO):
        def readinto(self, room):
            if self.tell() == 2 * RECORD:
                raise OSError(5, "Input/output error")
            return super().readinto(room)

    closed = io.BytesIO()
    closed.close()
    sources = [None, tmp_path, closed, Failing(FILES[0]), *FILES[2:], tmp_path / "gone"]
    report = join_file(dict(zip("abcdefghi", opened(sources), strict=True)), target := io.BytesIO())
    assert (target.getvalue(), report.bad) == (DATA, tuple("abcdi"))
    assert report.reasons["d"] == "at segment 2 it cannot be read: Input/output error"


def test_a_source_that_raises_an_error_of_its_own_kind():
    corrupt = gzip.GzipFile(fileobj=io.BytesIO(gzip.compress(FILES[0])[:10] + b"\xff" * 99))
    assert join([corrupt, *FILES[1:]]) == (DATA, (0,))


def test_pipes_as_sources():
    spoilt = FILES[0][: 3 * RECORD + 99] + b"rot" + FILES[0][3 * RECORD + 102 :]
    assert join(map(Pipe, [spoilt, *FILES[1:]])) == (DATA, (0,))
    assert join(map(Pipe, FILES), start=2500, stop=4200) == (DATA[2500:4200], ())


def test_file_objects_are_read_from_where_they_stand():
    sources = opened(b"other" + file for file in FILES)
    for source in sources:
        source.seek(5)
    assert join(sources, start=1500) == (DATA[1500:], ())
