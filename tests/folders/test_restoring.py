"""What a member is like once it has been written back, beyond its content."""

import os

import pytest

import araext
from araext.files import fingerprints
from tests.files.samples import content, flip, posix_only, root_only

from .samples import LONG_AGO_NS, Folder, rot


@root_only
def test_a_link_gets_its_owner_and_time_and_its_target_keeps_its_own(tmp_path):
    folder = Folder(tmp_path / "tree", {"target": 100, "other": 100})
    (folder / "link").symlink_to("target")
    os.lchown(folder / "link", 1234, 5678)
    os.utime(folder / "link", ns=(LONG_AGO_NS - 10**12,) * 2, follow_symlinks=False)
    folder.protect()
    (folder / "link").unlink()
    assert araext.repair(folder.root).status == "repaired"
    link, target = (folder / "link").lstat(), (folder / "target").stat()
    assert (link.st_uid, link.st_gid, link.st_mtime_ns) == (1234, 5678, LONG_AGO_NS - 10**12)
    assert (target.st_uid, folder.is_whole()) == (0, True)


@posix_only
@pytest.mark.parametrize("into", ["folder", "copy", "copy of one file"])
def test_holes_stay_holes(tmp_path, into):
    folder = Folder(tmp_path / "tree", {"disk": 9000})
    path = folder / "disk"
    os.truncate(path, 8 << 20)
    if path.stat().st_blocks * 512 > 1 << 20:
        pytest.skip("needs sparse files")
    protected = path if into == "copy of one file" else folder.root
    araext.protect(protected, force=True)
    status, expected = path.stat(), path.read_bytes()
    with path.open("r+b") as file:
        file.write(b"rot")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    araext.repair(protected, output=None if into == "folder" else tmp_path / "out")
    result = {"folder": path, "copy": tmp_path / "out/disk"}.get(into, tmp_path / "out")
    assert result.read_bytes() == expected
    assert result.stat().st_blocks * 512 < 2 << 20


def test_a_member_longer_than_what_is_copied_at_once(tmp_path):
    size = 2 * fingerprints._CHUNK_BYTES + 5000
    folder = Folder(tmp_path / "tree", {"first": 10, "long": size})
    rot(folder / "long", flip(7, size // 2 + 7, size - 1))
    assert araext.repair(folder.root, purge=True).status == "repaired"
    assert folder.is_whole()


@posix_only
def test_a_purge_keeps_one_backup_if_any_hard_link_needs_it(tmp_path):
    folder = Folder(tmp_path / "tree", {"a": 9000, "kept": 90_000})
    for name in "bc":
        os.link(folder / "a", folder / name)
    folder.protect(0.5)
    (folder / "b").rename(folder / "moved b")
    (folder / "c").rename(folder / "moved c")
    rot(folder / "a", flip(0))
    report = araext.repair(folder.root, purge=True)
    (backup,) = report.backups
    assert backup.read_bytes() == flip(0)(content(9000, "'a'"))
    assert (folder / "a").stat().st_nlink == 3
    assert araext.verify(folder.root).old_backups == (backup.name,)


@posix_only
def test_undoing_an_edit_gives_back_the_right_to_run(tmp_path):
    folder = Folder(tmp_path / "tree", {"script": 100, "kept": 90_000})
    (folder / "script").chmod(0o755)
    folder.protect()
    (folder / "script").write_bytes(b"edited")
    (folder / "script").chmod(0o600)
    araext.repair(folder.root, undo_edits=True)
    assert (folder / "script").stat().st_mode & 0o777 == 0o711


def test_what_has_replaced_a_file_is_named_as_its_backup(tmp_path):
    folder = Folder(tmp_path / "tree", {"name": 100, "kept": 90_000})
    (folder / "name").unlink()
    (folder / "name").mkdir()
    assert araext.verify(folder.root).modified == ("name",)
    (backup,) = araext.repair(folder.root, undo_edits=True).backups
    assert (backup.is_dir(), (folder / "name").read_bytes()) == (True, content(100, "'name'"))


@posix_only
def test_a_pipe_in_the_place_of_a_file_is_an_edit(tmp_path):
    folder = Folder(tmp_path / "tree", {"name": 100, "kept": 90_000})
    (folder / "name").unlink()
    os.mkfifo(folder / "name")
    report = araext.repair(folder.root)
    assert (report.modified, report.missing) == (("name",), ())
    assert (folder / "name").is_fifo()
