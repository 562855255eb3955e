import errno
import os
import random
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import araext

from .samples import BLOCK, SIZE, Sample, bad_sectors, content, cut, delete, flip, insert, zero

# Each change, and the blocks that it costs.
DAMAGE = {
    "flipped bits": (flip(0, 1, 5 * BLOCK, 77 * BLOCK - 1, SIZE - 1), 4),
    "a bit in the last group": (flip(15 * BLOCK), 1),
    "a zeroed tenth": (zero(100 * BLOCK - 1, SIZE // 10), 32),
    "a cut-off end": (cut(280 * BLOCK + 1), 21),
    "one byte short": (cut(-1), 1),
    "appended bytes": (insert(SIZE, 3 * SIZE), 0),
    "appended zeros": (lambda data: data + bytes(10), 0),
    "a byte put in front": (insert(0, 1), 0),
    "an inserted stretch": (insert(10 * BLOCK + 7, 100_001), 1),
    "a deleted start": (delete(0, 2 * BLOCK + 1), 3),
    "a deleted stretch": (delete(10 * BLOCK + 7, 3 * BLOCK + 5), 4),
    "bits on both sides of an insertion": (lambda data: flip(0, -1)(insert(99_999, 3)(data)), 3),
    "a byte at each end": (lambda data: b"\n" + data + b"\n", 0),
    "two insertions": (lambda data: insert(SIZE // 4, 1)(insert(SIZE // 2, 1)(data)), 2),
    "as much put in as taken out": (lambda data: insert(0, 9)(delete(200 * BLOCK + 1, 9)(data)), 1),
    "swapped blocks": (lambda d: d[BLOCK : 2 * BLOCK] + d[:BLOCK] + d[2 * BLOCK :], 2),
}

SIDECAR_DAMAGE = {
    "a zeroed start": lambda data: zero(0, len(data) // 4)(data),
    "a lost last third": lambda data: data[: len(data) * 2 // 3],
    "holes": lambda data: zero(30_000, 9000)(zero(90_000, 9000)(data)),
    "start and end": lambda data: zero(0, 10_000)(data)[:-10_000],
    "a bit in a header": flip(20),
    "a bit in a record": flip(1000),
    "appended bytes": lambda data: data + b"\n",
}


def assert_repairs(sample, damaged_count):
    before = sample.folder()
    verdict = araext.verify(sample.path)
    assert (verdict.status, verdict.damaged_count) == ("repairable", damaged_count)
    assert sample.folder() == before

    report = araext.repair(sample.path)
    assert (report.status, report.damaged_count) == ("repaired", damaged_count)
    assert report.margin_count == verdict.margin_count
    expected = {"file": sample.data, "file.ara": sample.sidecar_data}
    if report.file_damaged and "file" in before:
        expected["file.1"] = before["file"]
    assert sample.folder() == expected
    return report


def test_an_intact_file_is_left_alone(sample):
    before = sample.path.stat(), sample.sidecar.stat(), sample.path.parent.stat()
    for call in araext.verify, araext.repair:
        report = call(sample.path)
        assert (report.status, report.damaged_count, report.ok) == ("intact", 0, True)
        assert 4 * report.margin_count == report.usable_count == report.repair_count
    after = sample.path.stat(), sample.sidecar.stat(), sample.path.parent.stat()
    assert [status.st_ctime_ns for status in after] == [status.st_ctime_ns for status in before]


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("kind", DAMAGE)
def test_damage_is_repaired(sample, kind, threads, monkeypatch):
    monkeypatch.setattr("araext.disk.arguments.usable_cores", lambda: threads)
    change, damaged_count = DAMAGE[kind]
    sample.damage(change)
    assert not assert_repairs(sample, damaged_count).sidecar_damaged


@pytest.mark.parametrize("damaged_count", [0, 12])
@pytest.mark.parametrize("kind", SIDECAR_DAMAGE)
def test_a_damaged_sidecar_still_repairs_and_is_restored(sample, kind, damaged_count):
    sample.damage_sidecar(SIDECAR_DAMAGE[kind])
    sample.damage(zero(50 * BLOCK, damaged_count * BLOCK))
    assert assert_repairs(sample, damaged_count).sidecar_damaged


@pytest.mark.parametrize("size", [1, 2, 63, 64, 65, 5000, 70_000])
@pytest.mark.parametrize("change", [flip(0), cut(-1), insert(1, 1), zero(0, 4096)])
def test_small_files(tmp_path, size, change):
    sample = Sample(tmp_path / "file", content(size))
    sample.damage(change)
    sample.damage_sidecar(zero(0, 4096))
    assert araext.repair(sample.path).status == "repaired"
    assert sample.is_whole()


@pytest.mark.parametrize("block", [bytes(BLOCK), content(BLOCK)], ids=["zeros", "noise"])
@pytest.mark.parametrize(("change", "count"), [(flip(9, 99_999), 2), (cut(-20 * BLOCK), 20)])
def test_a_file_of_identical_blocks(tmp_path, block, change, count):
    sample = Sample(tmp_path / "file", block * 300)
    sample.damage(change)
    found = araext.verify(sample.path).damaged_count
    assert found <= count  # Cut-off blocks are found again among their twins.
    assert_repairs(sample, found)


@pytest.mark.parametrize(("data", "damaged_count"), [(b"", 0), (b"a short note", 1)])
def test_a_deleted_file_comes_back_if_it_is_tiny(tmp_path, data, damaged_count):
    sample = Sample(tmp_path / "file", data)
    sample.path.unlink()
    assert assert_repairs(sample, damaged_count).found_bytes is None


def test_a_deleted_file_comes_back_at_full_redundancy(tmp_path):
    sample = Sample(tmp_path / "file", redundancy=1)
    sample.path.unlink()
    assert_repairs(sample, 301)


def test_an_empty_file_that_has_grown(tmp_path):
    sample = Sample(tmp_path / "file", b"")
    sample.damage(insert(0, 10))
    assert_repairs(sample, 0)


@pytest.mark.parametrize(
    "code", [errno.EIO, errno.EBADMSG] + [errno.EACCES, errno.EINVAL] * (os.name == "nt")
)
def test_unreadable_sectors_are_erasures(sample, code):
    bad = (BLOCK + 512, BLOCK + 1024), (40 * BLOCK, 45 * BLOCK), (SIZE - 1, SIZE)
    with bad_sectors(sample.path, *bad, code=code), bad_sectors(sample.sidecar, (0, BLOCK)):
        assert araext.verify(sample.path).damaged_count == 7
        report = araext.repair(sample.path)
    assert (report.status, report.usable_count) == ("repaired", report.repair_count - 1)
    assert sample.is_whole()


def test_an_unreadable_sector_of_zeros_is_damage_too(tmp_path):
    sample = Sample(tmp_path / "file", bytes(SIZE))
    with bad_sectors(sample.path, (0, 512)):
        assert araext.verify(sample.path).damaged_count == 1


def test_other_read_errors_are_not_damage(sample):
    with bad_sectors(sample.path, (0, 1), code=errno.ENODEV), pytest.raises(OSError) as caught:
        araext.verify(sample.path)
    assert (caught.value.errno, caught.value.filename) == (errno.ENODEV, str(sample.path))


def test_a_file_repairs_almost_any_loss_of_its_sidecar(sample):
    sample.damage_sidecar(cut(88))
    assert assert_repairs(sample, 0).usable_count == 0


def test_damage_with_too_little_of_the_sidecar_left(sample):
    sample.damage_sidecar(cut(20_000))
    sample.damage(flip(0))
    before = sample.folder()
    for call in araext.verify, araext.repair:
        with pytest.raises(araext.FormatError, match="too little of it is left"):
            call(sample.path)
    assert sample.folder() == before


@pytest.mark.parametrize(
    "change",
    [
        zero(0, SIZE // 2),
        zero(0, SIZE),
        cut(0),
        lambda data: data[: SIZE // 5] + content(SIZE - SIZE // 5, "noise"),
    ],
)
def test_too_much_damage_changes_nothing(sample, change):
    sample.damage(change)
    before = sample.folder()
    for report in araext.verify(sample.path), araext.repair(sample.path, purge=True):
        assert (report.status, report.ok) == ("unrepairable", False)
        assert report.margin_count < 0
    assert sample.folder() == before


def test_the_margin_counts_down_to_the_verdict(sample):
    last_group = [block for block in range(300) if block // 4 % 4 == 3]
    full = sample.report.margin_count
    for count in 1, full - 2, full + 1:
        sample.path.write_bytes(flip(*(b * BLOCK for b in last_group[:count]))(sample.data))
        report = araext.verify(sample.path)
        assert report.margin_count == full - count
        assert report.status == ("repairable" if count < full else "unrepairable")


def changes(size):
    place, length = st.integers(0, size), st.integers(1, max(1, size // 8))
    return st.lists(
        st.one_of(
            place.map(lambda at: lambda data: flip(at % len(data))(data) if data else data),
            st.builds(zero, place, length),
            st.builds(insert, place, length),
            st.builds(delete, place, length),
            length.map(lambda count: cut(-count)),
            place.map(cut),
        ),
        max_size=3,
    )


def outcome(call, path):
    try:
        return call(path).status
    except araext.FormatError as error:
        return str(error)


@given(st.sampled_from([0, 1, 100, 9000, 60_001, 150_000]), st.sampled_from([0.02, 0.3]), st.data())
def test_any_damage_ends_in_the_exact_file_or_an_untouched_one(size, redundancy, draws):
    with tempfile.TemporaryDirectory() as folder:
        sample = Sample(Path(folder, "file"), content(size), redundancy)
        for change in draws.draw(changes(size)):
            sample.damage(change)
        for change in draws.draw(changes(len(sample.sidecar_data))):
            sample.damage_sidecar(change)
        before, was_whole = sample.folder(), sample.is_whole()

        verdict = outcome(araext.verify, sample.path)
        assert sample.folder() == before
        assert (verdict == "intact") == was_whole
        result = outcome(araext.repair, sample.path)
        if verdict == "repairable":
            assert result == "repaired"
            assert sample.is_whole()
            assert before["file"] in sample.folder().values()
        else:
            assert result == verdict
            assert sample.folder() == before


@pytest.mark.parametrize("size", [100, 5000, 300_000, 5_000_000])
def test_a_line_added_at_each_end(tmp_path, size):
    path = tmp_path / "file"
    path.write_bytes(content(size))
    araext.protect(path)
    path.write_bytes(b"\n" + content(size) + b"\n")
    assert araext.repair(path).status == "repaired"
    assert path.read_bytes() == content(size)


@pytest.mark.parametrize("seed", range(8))
def test_each_of_many_small_insertions_and_deletions_costs_a_few_blocks(tmp_path, seed):
    rng, path, data = random.Random(seed), tmp_path / "file", content(5_000_000)
    path.write_bytes(data)
    araext.protect(path)
    for _ in range(20):
        data = rng.choice([insert, delete])(rng.randrange(len(data)), rng.randint(1, 3000))(data)
    path.write_bytes(data)
    assert araext.repair(path).damaged_count <= 40
    assert path.read_bytes() == content(5_000_000)


def test_shifted_blocks_are_counted(sample):
    sample.damage(insert(100 * BLOCK, 1))
    assert assert_repairs(sample, 0).shifted_count == 201


@pytest.mark.parametrize("size", [1, 4096, 4097, 12_000, 20_000, 33_000, 41_000, 70_000])
@pytest.mark.parametrize("redundancy", [0.1, 0.001])
def test_a_file_of_any_size_survives_any_one_sector(tmp_path, size, redundancy):
    sample = Sample(tmp_path / "file", content(size), redundancy)
    for start in range(0, size, 4096):
        garbage = content(min(4096, size - start), "garbage")
        sample.rot(lambda data, s=start, g=garbage: data[:s] + g + data[s + len(g) :])
        assert araext.repair(sample.path, purge=True).status == "repaired"
        assert sample.is_whole()
