"""A path is known by where it leads: through another mount, or in another letter case."""

import contextlib
import os
import shutil
import subprocess
from pathlib import Path

import pytest

import araext
from tests.files.samples import content, flip

from .samples import rot, snapshot


@contextlib.contextmanager
def mounted(folder, *arguments):
    folder.mkdir()
    command = ["mount", *arguments, folder]
    if not shutil.which("mount") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip(f"needs the right to mount {' '.join(map(str, arguments[:-1]))}")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


def make_photos(folder):
    (folder / "photos/sub").mkdir(parents=True)
    for name in "a", "sub/b":
        (folder / "photos" / name).write_bytes(content(5000, name))
        os.utime(folder / "photos" / name, (1.6e9, 1.6e9))
    return folder / "photos"


@pytest.fixture
def caseless(tmp_path, monkeypatch):
    """A folder that ignores letter case. Linux needs exFAT for that."""
    monkeypatch.setattr("araext.disk.changes._COARSE_TICK_SECONDS", 0)
    (image := tmp_path / "image").touch()
    if (tmp_path / "IMAGE").exists():
        yield tmp_path
        return
    if not shutil.which("mkfs.exfat"):
        pytest.skip("needs a file system that ignores letter case")
    os.truncate(image, 8 << 20)
    subprocess.run(["mkfs.exfat", image], capture_output=True, check=True)
    with mounted(tmp_path / "exfat", "-t", "exfat-fuse", "-o", "loop", image) as folder:
        yield folder


@pytest.fixture(params=["letter case", "mount", "mount of a subfolder"])
def spellings(request, tmp_path):
    """A folder, and another spelling of its subfolder."""
    if request.param == "letter case":
        folder = request.getfixturevalue("caseless")
        yield make_photos(folder), folder / "Photos/SUB"
        return
    root, is_whole = make_photos(tmp_path), request.param == "mount"
    with mounted(tmp_path / "again", "--bind", root if is_whole else root / "sub") as folder:
        yield root, folder / "sub" if is_whole else folder


def test_a_folder_does_not_protect_its_own_sidecar(spellings):
    root, sub = spellings
    araext.protect(root, sidecar=sub / "p.ara")
    for sidecar in sub / "p.ara", root / "sub/p.ara":
        report = araext.protect(root, sidecar=sidecar, update=True)
        assert (report.status, report.new, report.member_count) == ("intact", (), 3)


def test_an_output_is_not_written_into_the_folder(spellings):
    root, sub = spellings
    araext.protect(root)
    before = snapshot(root)
    with pytest.raises(ValueError, match="must lie outside"):
        araext.repair(root, output=sub / "copy")
    assert snapshot(root) == before


def test_the_name_of_the_sidecar_may_be_in_another_case(caseless):
    root = make_photos(caseless)
    araext.protect(root, sidecar=root / "p.ara")
    assert araext.verify(root, sidecar=root / "P.ARA").new == ()


def test_a_member_is_named_through_another_spelling_of_its_folder(caseless):
    root = make_photos(caseless)
    araext.protect(root)
    rot(root / "a", flip(0))
    assert araext.protect(root, update=True, accept=[caseless / "PHOTOS/a"]).ok


def test_a_file_is_not_its_own_sidecar(caseless):
    path = make_photos(caseless) / "a"
    with pytest.raises(ValueError, match="the file itself"):
        araext.protect(path, sidecar=path.with_name("A"), force=True)


def test_names_that_differ_in_case_are_two_where_the_file_system_says_so(tmp_path):
    root = make_photos(tmp_path)
    if (tmp_path / "Photos").exists():
        pytest.skip("needs a file system that heeds letter case")
    (tmp_path / "Photos").mkdir()
    (root / "P.ARA").write_bytes(b"a member")
    for _ in range(2):
        assert araext.protect(root, sidecar=root / "p.ara", force=True).member_count == 4
    assert araext.repair(root, sidecar=root / "p.ara", output=tmp_path / "Photos/copy").ok


def test_folders_without_inode_numbers_are_not_all_the_same(tmp_path, monkeypatch):
    root, real = make_photos(tmp_path), os.lstat
    araext.protect(root)

    def lstat(path, **options):
        status = real(path, **options)
        fields, extra = status.__reduce__()[1]
        without = os.stat_result((fields[0], 0, *fields[2:]), extra)
        return without if Path(path).is_dir() else status

    monkeypatch.setattr("os.lstat", lstat)
    assert araext.repair(root, output=tmp_path / "copy").ok


def test_two_new_shard_files_are_not_one_under_two_mounts(tmp_path):
    root = make_photos(tmp_path)
    refusal = pytest.raises(ValueError, match="different files")
    with mounted(tmp_path / "again", "--bind", root) as again, refusal:
        araext.split_file(root / "a", [root / "0", again / "0", root / "2"], 2, force=True)
