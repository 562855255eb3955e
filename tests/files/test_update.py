"""`update` takes in edits, and never rot."""

import functools
import os

import pytest

import araext
from araext.files.sizing import choose_layout, settings_of
from araext.files.times import is_same_time

from .samples import SIZE, Sample, content, cut, flip, posix_only, zero


def update(sample, **options):
    return araext.protect(sample.path, update=True, **options)


def test_what_is_new_is_protected_and_what_is_intact_is_left(sample):
    before = sample.sidecar.stat()
    assert update(sample).status == "intact"
    assert sample.sidecar.stat().st_ino == before.st_ino
    sample.sidecar.unlink()
    assert update(sample).status == "protected"


@pytest.mark.parametrize("change", [flip(), flip(0), lambda _: b"something else"])
def test_an_edit_is_taken_in_and_later_rot_is_not(sample, change):
    sample.edit(change)
    report = update(sample)
    assert (report.status, report.mtime_changed) == ("protected", True)
    sample.rot(flip(1))
    assert update(sample).status == "repairable"
    araext.repair(sample.path)
    assert sample.path.read_bytes() == sample.data


@pytest.mark.parametrize("change", [flip(0), cut(-1), zero(0, SIZE), lambda _: b"other"])
def test_rot_is_left_alone(sample, change):
    sample.rot(change)
    before, report = sample.folder(), update(sample)
    assert (report.ok, report.mtime_changed, sample.folder()) == (False, False, before)


def test_a_deleted_file_keeps_its_sidecar(sample):
    sample.path.unlink()
    assert araext.protect(sample.sidecar, update=True).found_bytes is None
    assert sample.folder() == {"file.ara": sample.sidecar_data}


def test_a_damaged_sidecar_of_an_intact_file_is_mended(sample):
    sample.damage_sidecar(zero(0, 512))
    assert update(sample).status == "repaired"
    assert sample.is_whole()


def test_the_sidecar_of_another_file_is_not_replaced(sample, tmp_path):
    (tmp_path / "other").write_bytes(content(SIZE, "other"))
    with pytest.raises(araext.FormatError, match="another file"):
        araext.protect(tmp_path / "other", update=True, sidecar=sample.sidecar)
    assert sample.is_whole()


def test_the_settings_stay_unless_others_are_given(tmp_path):
    sample = Sample(tmp_path / "file", content(50_000))
    araext.protect(sample.path, 0.5, block_bytes=100, force=True)
    sample.edit(lambda data: 4 * data)
    report = update(sample)
    assert (report.block_bytes, round(report.repair_count / report.block_count, 1)) == (100, 0.5)
    sample.edit(flip(0))
    assert update(sample, redundancy=0.2).repair_count < report.repair_count / 2


@pytest.mark.parametrize("redundancy", [0.005, 0.01, 0.1, 0.25, 3])
@pytest.mark.parametrize("size", [10**7, 10**11])
def test_the_redundancy_is_read_from_a_layout(size, redundancy):
    for length, expected in (size, redundancy), (100, 0.1):
        choose = functools.partial(choose_layout, length)
        assert settings_of(choose(redundancy), choose) == (expected, None)


@pytest.mark.parametrize("tick_ns", [100, 10**7, 10**9, 2 * 10**9])
def test_a_time_that_a_copy_has_rounded_is_no_edit(tick_ns):
    time_ns = 1_700_000_001_234_567_891
    rounded_ns = time_ns // tick_ns * tick_ns
    assert is_same_time(rounded_ns, time_ns)
    assert not is_same_time(rounded_ns + 2 * tick_ns + 1, time_ns)
    assert not is_same_time(rounded_ns + tick_ns, rounded_ns)


def test_verify_tells_an_edit_from_rot(sample):
    sample.rot(flip(0))
    assert not araext.verify(sample.path).mtime_changed
    os.utime(sample.path, (0, 0))
    assert araext.verify(sample.path).mtime_changed


@posix_only
def test_a_file_that_was_made_private_gets_a_private_sidecar(sample):
    sample.path.chmod(0o400)
    assert update(sample).status == "protected"
    assert sample.sidecar.stat().st_mode & 0o777 == 0o600
