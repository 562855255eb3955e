import contextlib
import errno
import os
import threading

import pytest

import araext
from araext.files import workers

from .samples import (
    SIZE,
    Sample,
    bad_sectors,
    content,
    flip,
    no_hard_links,
    posix_only,
    small_groups,
    zero,
)


def test_the_file_is_only_read(tmp_path):
    path = tmp_path / "file"
    path.write_bytes(content(SIZE))
    before = path.stat()
    report = araext.protect(path)
    assert (path.stat().st_ctime_ns, path.read_bytes()) == (before.st_ctime_ns, content(SIZE))
    assert sorted(os.listdir(tmp_path)) == ["file", "file.ara"]
    assert (report.status, report.ok, report.file_bytes) == ("protected", True, SIZE)
    assert (report.block_bytes, report.block_count) == (4096, 301)
    assert report.sidecar.stat().st_size == report.sidecar_bytes


def test_a_sidecar_is_replaced_only_by_force(sample):
    with pytest.raises(FileExistsError, match="force"):
        araext.protect(sample.path, 0.5)
    assert sample.is_whole()
    assert araext.protect(sample.path, 0.5, force=True).repair_count > 150
    assert araext.verify(sample.path).repair_count > 150


@pytest.mark.parametrize("threads", [1, 2, 9])
def test_threads_do_not_change_the_sidecar_and_end_with_the_call(sample, threads):
    before = threading.enumerate()
    with small_groups():
        araext.protect(sample.path, force=True, threads=threads)
    assert sample.is_whole()
    assert threading.enumerate() == before


def test_groups_in_memory_are_bounded_by_the_budget_and_not_by_threads(sample, monkeypatch):
    made, real = [], workers.Group
    monkeypatch.setattr(workers, "MEMORY_BUDGET_BYTES", 1)
    monkeypatch.setattr(workers, "Group", lambda *arguments: made.append(1) or real(*arguments))
    assert araext.verify(sample.path, threads=4).status == "intact"
    assert len(made) == 1


def test_progress_runs_from_nothing_to_all_on_the_callers_thread(sample):
    calls = []
    araext.verify(sample.path, progress=lambda *call: calls.append((*call, threading.get_ident())))
    assert calls == [("verifying", SIZE * n // 4, SIZE, threading.get_ident()) for n in range(5)]


def test_without_positional_reads_and_writes(sample, monkeypatch):
    for name in "preadv", "pwrite", "posix_fadvise", "chown":
        monkeypatch.delattr(os, name, raising=False)
    sample.damage(flip(0))
    sample.damage_sidecar(flip(0))
    araext.repair(sample.path, threads=4)
    assert sample.is_whole()


@pytest.mark.parametrize("block_bytes", [64, 1001, 65536])
def test_any_block_length(tmp_path, block_bytes):
    path = tmp_path / "file"
    path.write_bytes(content(200_000))
    assert araext.protect(path, block_bytes=block_bytes).block_bytes == block_bytes
    path.write_bytes(flip(100_000)(content(200_000)))
    assert araext.repair(path).damaged_count == 1
    assert path.read_bytes() == content(200_000)


def test_a_bad_sector_is_not_protected_as_zeros(sample):
    with bad_sectors(sample.path, (5000, 5001), code=errno.EIO), pytest.raises(OSError) as caught:
        araext.protect(sample.path, force=True)
    assert (caught.value.errno, caught.value.filename) == (errno.EIO, str(sample.path))
    assert sample.is_whole()


def test_a_sidecar_needs_no_sidecar_but_other_files_of_that_suffix_get_one(sample, tmp_path):
    with pytest.raises(ValueError, match="is a sidecar"):
        araext.protect(sample.sidecar)
    other = Sample(tmp_path / "parrot.ara", b"a macaw")
    assert araext.verify(other.path).sidecar == tmp_path / "parrot.ara.ara"


@posix_only
def test_force_never_replaces_the_file_itself(tmp_path):
    (tmp_path / "file.ara").write_bytes(b"precious")
    (tmp_path / "file").symlink_to("file.ara")
    with pytest.raises(ValueError, match="the file itself"):
        araext.protect(tmp_path / "file", force=True)
    assert (tmp_path / "file").read_bytes() == b"precious"


@posix_only
def test_a_name_with_no_room_for_the_suffix_fails_before_any_work(tmp_path):
    path = tmp_path / ("n" * os.pathconf(tmp_path, "PC_NAME_MAX"))
    path.write_bytes(b"text")
    with pytest.raises(OSError, match="too long"):
        araext.protect(path, progress=lambda *_: pytest.fail("it started"))


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"redundancy": 0}, ValueError),
        ({"redundancy": 10.1}, ValueError),
        ({"redundancy": float("nan")}, ValueError),
        ({"redundancy": "10%"}, TypeError),
        ({"block_bytes": 63}, ValueError),
        ({"threads": 0}, ValueError),
        ({"progress": True}, TypeError),
        ({"path": 3}, TypeError),
        ({"path": ""}, ValueError),
    ],
)
def test_bad_arguments_are_named(sample, options, error):
    with pytest.raises(error, match=next(iter(options))):
        araext.protect(**{"path": sample.path, "force": True} | options)
    assert sample.is_whole()


@pytest.mark.parametrize("kind", [str, os.fsencode])
def test_paths_of_any_type(sample, kind):
    assert araext.verify(kind(sample.path)).path == sample.path


@pytest.mark.parametrize("file_system", [contextlib.nullcontext, no_hard_links])
def test_force_keeps_a_file_that_is_no_sidecar(tmp_path, file_system):
    (tmp_path / "subs").write_bytes(b"a")
    (tmp_path / "subs.ara").write_bytes(b"b")
    with file_system():
        assert araext.protect(tmp_path / "subs", force=True).backup.read_bytes() == b"b"
    assert araext.protect(tmp_path / "subs", force=True).backup is None


def test_force_never_takes_the_name_of_a_protected_file(tmp_path):
    subtitles = Sample(tmp_path / "film.ara", b"subtitles")
    (tmp_path / "film").write_bytes(b"pictures")
    with pytest.raises(ValueError, match="is a protected file"):
        araext.protect(tmp_path / "film", force=True)
    assert subtitles.is_whole()


@posix_only
def test_force_follows_a_link_to_the_sidecar(sample, tmp_path):
    sample.sidecar.symlink_to(sample.sidecar.rename(tmp_path / "real"))
    sample.edit(flip(0))
    araext.protect(sample.path, force=True)
    assert sample.sidecar.is_symlink()
    assert araext.verify(sample.path, sidecar=tmp_path / "real").status == "intact"


def test_a_sidecar_is_known_by_any_copy_of_its_header(sample):
    sample.damage_sidecar(zero(0, 512))
    with pytest.raises(ValueError, match="is a sidecar"):
        araext.protect(sample.sidecar)
    assert araext.protect(sample.path, force=True).backup is None


def test_the_sidecar_of_a_sidecar_undoes_nothing(sample, tmp_path):
    Sample(tmp_path / "copy", sample.damage_sidecar(zero(0, 512))).sidecar.rename(
        tmp_path / "file.ara.ara"
    )
    assert araext.repair(sample.sidecar).path == sample.path
    with pytest.raises(araext.FormatError, match="sidecar of a sidecar"):
        araext.repair(tmp_path / "file.ara.ara")
    assert sample.is_whole()


def test_a_writer_is_noticed_under_a_clock_of_whole_seconds(sample, monkeypatch):
    def write(*_):
        with sample.path.open("r+b") as file:
            file.write(os.urandom(8))

    def coarse(*arguments, real=os.stat, **options):
        status = real(*arguments, **options)
        times = {f"st_{kind}time_ns": int(status.st_mtime) * 10**9 for kind in "amc"}
        return os.stat_result(status, times)

    monkeypatch.setattr(os, "stat", coarse)
    write()
    with pytest.raises(OSError, match="changed while"):
        araext.protect(sample.path, force=True, progress=write)


@pytest.mark.parametrize("name", ["file", pytest.param("n" * 255, marks=posix_only)], ids=len)
@pytest.mark.parametrize("place", ["elsewhere", "elsewhere/parity"])
def test_a_sidecar_elsewhere(tmp_path, name, place):
    path, place = tmp_path / name, tmp_path / place
    (tmp_path / "elsewhere").mkdir()
    path.write_bytes(content(9000))
    assert araext.protect(path, sidecar=place).sidecar.parent == tmp_path / "elsewhere"
    path.write_bytes(flip(0)(content(9000)))
    assert araext.verify(path, sidecar=place).status == "repairable"
    assert araext.repair(path, sidecar=place).backup.read_bytes() == flip(0)(content(9000))
    assert path.read_bytes() == content(9000)


def test_a_folder_for_sidecars_must_exist(sample, tmp_path):
    with pytest.raises(FileNotFoundError, match="no such folder"):
        araext.protect(sample.path, sidecar=f"{tmp_path}/unmounted/")
