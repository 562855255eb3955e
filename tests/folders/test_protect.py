import contextlib
import os
from pathlib import Path

import pytest

import araext
from tests.files.samples import bad_sectors, flip, ordinary_user, posix_only, root_only

from .samples import FILES, grow, rot


def test_an_update_takes_in_edits_moves_and_new_files(folder):
    assert araext.protect(folder.root, update=True).status == "intact"
    assert folder.is_whole()
    (folder / "big").write_text("edited")
    (folder / "new").write_text("new")
    (folder / "docs/b.txt").rename(folder / "b")
    report = araext.protect(folder.root, update=True)
    assert (report.status, report.modified, report.new) == ("protected", ("big",), ("new",))
    report = araext.verify(folder.root)
    assert (report.status, report.modified + report.new + report.moved) == ("intact", ())


def test_an_update_records_a_new_time_so_that_later_rot_is_no_edit(folder):
    os.utime(folder / "big")
    araext.protect(folder.root, update=True)
    rot(folder / "big", flip(0))
    assert araext.verify(folder.root).damaged == ("big",)


@pytest.mark.parametrize("name", ["big", "moved"])
def test_an_update_never_adopts_rot(folder, name):
    rot((folder / "big").replace(folder / name), flip(0))
    (folder / "new").touch()
    report = araext.protect(folder.root, update=True, drop_missing=True)
    assert (report.ok, folder.sidecar.read_bytes()) == (False, folder.sidecar_data)


def test_an_update_drops_missing_files_only_when_told(folder):
    (folder / "docs/b.txt").unlink()
    assert not araext.protect(folder.root, update=True).ok
    assert folder.sidecar.read_bytes() == folder.sidecar_data
    assert araext.protect(folder.root, update=True, drop_missing=True).missing == ("docs/b.txt",)
    assert araext.verify(folder.root).status == "intact"


def test_an_update_keeps_the_redundancy(folder):
    count = araext.protect(folder.root, 0.4, force=True).repair_count
    (folder / "empty").touch()
    assert araext.protect(folder.root, update=True).repair_count == count


def test_a_file_that_changes_is_named_and_left_out(folder):
    def write(*_):
        with (folder / "docs/a.txt").open("a") as file:
            file.write("more")

    report = araext.protect(folder.root, force=True, progress=write)
    assert (report.ok, report.errors) == (
        False,
        (("docs/a.txt", "changed while it was being read"),),
    )
    report = araext.verify(folder.root)
    assert (report.status, report.new) == ("intact", ("docs/a.txt",))


def test_a_file_with_a_bad_sector_is_named_and_left_out(folder):
    with bad_sectors(folder / "big", (0, 1)):
        assert [name for name, _ in araext.protect(folder.root, force=True).errors] == ["big"]


@posix_only
def test_what_cannot_be_read_is_named_and_never_taken_for_missing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with ordinary_user():
        grow(Path("tree"), FILES)
        araext.protect("tree")
        stored = Path("tree.ara").read_bytes()
        for name in "tree/docs/deep", "tree/photos/2.jpg":
            os.chmod(name, 0)
        reports = [araext.repair("tree"), araext.protect("tree", update=True, drop_missing=True)]
        assert Path("tree.ara").read_bytes() == stored
        reports.append(araext.protect("tree", force=True))
        os.chmod("tree/docs/deep", 0o700)
    for report in reports:
        assert [name for name, _ in report.errors] == ["docs/deep", "photos/2.jpg"]
        assert (report.ok, report.file_damaged) == (False, False)


def test_the_current_folder_and_a_sidecar_within_it(folder, monkeypatch):
    monkeypatch.chdir(folder.root)
    assert araext.verify(".").sidecar.samefile(folder.sidecar)
    araext.protect(".", sidecar="parity")
    report = araext.protect(".", sidecar="parity", update=True)
    assert (report.status, report.new) == ("intact", ())


@posix_only
@pytest.mark.parametrize(("name", "mode"), [("docs/a.txt", 0o640), ("docs/deep", 0o711)])
def test_one_private_member_makes_the_sidecar_private(folder, name, mode):
    for path in folder.root, *folder.root.rglob("*"):
        path.chmod(0o755)
    assert araext.protect(folder.root, force=True).sidecar.stat().st_mode & 0o777 == 0o644
    (folder / name).chmod(mode)
    assert araext.protect(folder.root, force=True).sidecar.stat().st_mode & 0o777 == 0o600


@root_only
def test_owners_come_back_and_do_not_get_each_others_content(folder):
    os.chown(folder.root, 1234, 1234)
    os.chown(folder / "docs/a.txt", 5678, 99)
    folder.protect()
    (folder / "docs/a.txt").unlink()
    araext.repair(folder.root)
    status = (folder / "docs/a.txt").stat()
    assert (status.st_uid, status.st_gid, folder.sidecar.stat().st_uid) == (5678, 99, 0)


def test_progress_reaches_the_end_of_each_stage(folder):
    calls = []
    araext.verify(folder.root, progress=lambda *call: calls.append(call))
    assert [stage for stage, done, total in calls if done == total] == ["opening", "verifying"]


def test_an_update_keeps_a_file_that_only_gets_another_link(folder, tmp_path):
    def link(stage, *_):
        if stage == "protecting" and not (tmp_path / "twin").exists():
            os.link(folder / "big", tmp_path / "twin")

    (folder / "new").touch()
    assert araext.protect(folder.root, update=True, progress=link).ok
    assert araext.verify(folder.root).new == ()


def test_an_update_never_drops_a_file_that_fails_meanwhile(folder):
    (folder / "new").touch()
    with contextlib.ExitStack() as stack:

        def fail(stage, done, _):
            if (stage, done) == ("protecting", 0):
                stack.enter_context(bad_sectors(folder / "big", (0, 1)))

        assert araext.protect(folder.root, update=True, progress=fail).damaged == ("big",)
    assert folder.sidecar.read_bytes() == folder.sidecar_data
