import contextlib
import io
import itertools
import os
import signal
import tarfile

import pytest

import araext

from .samples import BLOCK, SIZE, Sample, content, cut, flip, insert, posix_only, zero
from .test_safety import fault_at


def undo(data, backup):
    with tarfile.open(backup) as archive:
        for member in archive:
            at = int(member.name)
            data = data[:at] + archive.extractfile(member).read() + data[at + member.size :]
    return data


@pytest.mark.parametrize(
    "change", [flip(0, 99_999, SIZE - 1), zero(BLOCK, 20 * BLOCK), cut(-9000), insert(SIZE, 777)]
)
def test_the_same_file_is_mended_and_its_old_bytes_are_kept(sample, change):
    damaged, before = sample.rot(change), sample.path.stat()
    report = araext.repair(sample.path, in_place=True)
    after = sample.path.stat()
    assert (report.status, sample.is_whole()) == ("repaired", True)
    assert (after.st_ino, after.st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    assert sorted(sample.folder()) == ["file", "file.1.tar", "file.ara"]
    assert report.backup.stat().st_size < 21 * BLOCK + 2000
    assert undo(sample.data, report.backup)[: len(damaged)] == damaged


def test_many_patches_wait_in_a_temporary_file(sample, monkeypatch):
    monkeypatch.setattr("araext.files.patches._MEMORY_BYTES", BLOCK)
    sample.damage(zero(5, 20 * BLOCK))
    assert araext.repair(sample.path, in_place=True, purge=True).backup is None
    assert sample.folder() == {"file": sample.data, "file.ara": sample.sidecar_data}


def test_an_image_whose_empty_end_was_cut_off(tmp_path):
    sample = Sample(tmp_path / "file", content(200 * BLOCK) + bytes(100 * BLOCK))
    sample.damage(cut(-8 * BLOCK))
    araext.repair(sample.path, in_place=True)
    assert sample.is_whole()


def test_nothing_is_written_unless_all_can_be_mended(sample):
    sample.damage(flip(5 * BLOCK, *(b * BLOCK for b in range(200) if b // 4 % 4 == 3)))
    before = sample.folder()
    assert araext.repair(sample.path, in_place=True).status == "unrepairable"
    assert sample.folder() == before


def test_shifted_data_is_refused_by_name(sample):
    sample.damage(insert(100, 1))
    before = sample.folder()
    with pytest.raises(ValueError, match="shifted data"):
        araext.repair(sample.path, in_place=True)
    assert sample.folder() == before


@contextlib.contextmanager
def killed_at(step):
    """Also counts each write to the file as a step, and lets it write only a little."""
    with fault_at(step, lambda: os.kill(os.getpid(), signal.SIGKILL)):

        class Halting(io.FileIO):
            def write(self, data):
                count = os.pwrite(self.fileno(), data[:3000], self.tell())
                self.seek(count, os.SEEK_CUR)
                return count

        io.FileIO = Halting  # This process does not outlive the block.
        yield


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_leaves_the_file_no_less_repairable_and_no_edit(sample, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    counts = set()
    for step in itertools.count():
        damaged = sample.rot(lambda data: zero(0, 2 * BLOCK)(data)[:-BLOCK])
        if (child := os.fork()) == 0:
            try:
                with killed_at(step):
                    araext.repair(sample.path, in_place=True, threads=1)
                os._exit(0)
            finally:
                os._exit(1)
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        found, backup = sample.path.read_bytes(), sample.path.with_name("file.1.tar")
        assert found == damaged or undo(found, backup)[: len(damaged)] == damaged
        report = araext.protect(sample.path, update=True)
        assert (report.mtime_changed, report.damaged_count <= 4) == (False, True)
        counts.add(report.damaged_count)
        araext.repair(sample.path, in_place=bool(step % 2), purge=True)
        assert sample.is_whole()
        assert not list(sample.path.parent.glob("*.mark"))
        backup.unlink(missing_ok=True)
        if code != -signal.SIGKILL:
            break
    assert (code, counts) == (0, {0, 1, 2, 3, 4})
