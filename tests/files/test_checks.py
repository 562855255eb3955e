"""The last lines of defence, each of which is reached only when something else has gone wrong."""

import os
import shutil
import stat
from unittest import mock

import numpy as np
import pytest

import araext
from araext._native.blocks import recover_default
from araext.files.group import Group
from araext.files.patches import Patches
from araext.files.scan import ScanResult
from araext.files.single import in_place
from tests.folders.samples import Folder, rot, snapshot

from .samples import BLOCK, SIZE, Sample, cut, flip, insert, posix_only


@pytest.fixture
def synced(monkeypatch):
    """The inode of each file or folder that is synced, with the names that a folder has then."""
    log = []

    def fsync(descriptor):
        status = os.fstat(descriptor)
        names = set(os.listdir(descriptor)) if stat.S_ISDIR(status.st_mode) else None
        log.append((status.st_ino, names))

    monkeypatch.setattr(os, "fsync", fsync)
    return log


@pytest.mark.parametrize("output", [None, "out"])
def test_a_member_whose_result_has_the_wrong_hash_is_not_written(tmp_path, output):
    folder = Folder(tmp_path / "tree", {"a": 20_000})
    rot(folder / "a", flip(0))
    before = snapshot(folder.root)
    with mock.patch.object(Patches, "within", return_value=[]):
        report = araext.repair(folder.root, output=output and tmp_path / output)
    assert (report.status, [name for name, _ in report.errors]) == ("repairable", ["a"])
    assert (snapshot(folder.root), snapshot(tmp_path / "out")) == (before, {})


@posix_only
@pytest.mark.parametrize("name", ["file", "folder", "link"])
def test_the_name_of_a_restored_member_reaches_the_disk(tmp_path, synced, name):
    folder = Folder(tmp_path / "tree", {"file": 10, "folder": None, "kept": 99})
    (folder / "link").symlink_to("kept")
    folder.protect()
    (shutil.rmtree if name == "folder" else os.unlink)(folder / name)
    synced.clear()
    assert araext.repair(folder.root).status == "repaired"
    assert any(inode == folder.root.stat().st_ino and name in names for inode, names in synced)


@pytest.mark.parametrize(
    ("shifted_count", "zero_count", "margin_count", "is_refused"),
    [(3, 3, 5, False), (3, 3, 4, True), (3, 2, 99, True), (0, 0, 0, False), (1, 1, 0, True)],
)
def test_shifted_zeros_need_two_spare_repair_blocks(
    tmp_path, shifted_count, zero_count, margin_count, is_refused
):
    result = ScanResult(margin_count, shifted_count=shifted_count, shifted_zero_count=zero_count)
    if is_refused:
        with pytest.raises(ValueError, match="shifted data"):
            in_place.check_not_shifted(tmp_path, result)
    else:
        assert in_place.check_not_shifted(tmp_path, result) is None


def test_a_write_after_the_scan_stops_a_repair_in_place(sample):
    sample.rot(flip(0))
    with (
        mock.patch.object(in_place, "mark_as_backup", lambda _: sample.edit(flip(9 * BLOCK))),
        pytest.raises(OSError, match="changed while"),
    ):
        araext.repair(sample.path, in_place=True)
    assert sample.path.read_bytes() == sample.data


@posix_only
def test_the_mark_is_on_the_disk_before_the_writes_and_outlasts_them(sample, synced, monkeypatch):
    def note(event, real):
        return lambda *arguments: (synced.append((event, None)), real(*arguments))[1]

    sample.rot(flip(0))
    monkeypatch.setattr(Patches, "within", note("write", Patches.within))
    monkeypatch.setattr(in_place, "restore_time", note("remove", in_place.restore_time))
    araext.repair(sample.path, in_place=True, purge=True)
    events = [event for event, _ in synced]
    write, remove, file = events.index("write"), events.index("remove"), sample.path.stat().st_ino
    assert any(name.endswith(".mark") for name in synced[write - 1][1])
    assert (file in events[write:remove], file in events[remove:]) == (True, True)


def test_a_rebuilt_block_with_the_wrong_checksum_is_never_written(tmp_path):
    """The hash of the whole cannot tell here, since some blocks stay missing."""
    folder = Folder(tmp_path / "tree")
    block = folder.report.block_bytes
    rot(folder / "big", flip(*(b * block for b in range(600_000 // block) if b // 4 % 4 == 0)))
    rot(folder / "photos/1.jpg", flip(12 * block))

    def recover_wrongly(group, erased, usable, real=Group.recover):
        missing = real(group, erased, usable)
        group.blocks[erased, 0] ^= 1
        return missing

    with (
        mock.patch.object(Group, "recover", recover_wrongly),
        pytest.raises(araext.FormatError, match="contradicts itself"),
    ):
        araext.verify(folder.root)


def test_all_repair_blocks_are_tried_if_the_first_few_are_not_enough():
    message = np.random.default_rng(0).integers(256, size=(300, 64), dtype=np.uint8)
    repair = araext.ARAEncoder(araext.ARACode(300, 330)).repair(message)
    found, erased = message.copy(), bytes([1] * 20).ljust(300, b"\0")
    found[:20] = 0
    rows = [0] * 100 + list(range(30))  # The first hundred all say the same.
    assert recover_default(found, erased, repair, rows, 1) == bytes(300)
    assert (found == message).all()


def test_a_quick_update_reads_a_file_that_was_cut_under_its_time(sample):
    sample.rot(cut(-1))
    assert araext.protect(sample.path, update=True, quick=True).status == "repairable"


def test_a_deleted_file_comes_back_with_its_time(tmp_path):
    sample = Sample(tmp_path / "file", b"short")
    os.utime(sample.path, ns=(10**18, 10**18))
    araext.protect(sample.path, force=True)
    sample.path.unlink()
    assert araext.repair(sample.path).status == "repaired"
    assert sample.path.stat().st_mtime_ns == 10**18


@posix_only
def test_an_update_records_a_new_mode_once(sample):
    sample.path.chmod(0o600)
    statuses = [araext.protect(sample.path, update=True).status for _ in range(2)]
    assert statuses == ["protected", "intact"]


def test_what_an_early_group_has_found_is_not_forgotten():
    total = ScanResult(margin_count=9)
    total.add(ScanResult(margin_count=1, mismatching_count=3, table_lost=True))
    total.add(ScanResult(margin_count=5, mismatching_count=2))
    assert total == ScanResult(margin_count=1, mismatching_count=5, table_lost=True)


def test_a_few_shifted_blocks_are_not_repaired_in_place(sample):
    sample.rot(insert(SIZE - 2 * BLOCK, 1))
    with pytest.raises(ValueError, match="shifted data"):
        araext.repair(sample.path, in_place=True)
