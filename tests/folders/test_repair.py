import io
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import araext
from tests.files.samples import bad_sectors, content, cut, flip, insert, posix_only, zero

from .samples import Folder, rot, snapshot


def test_an_intact_folder_is_left_alone(folder):
    assert sorted(os.listdir(folder.root.parent)) == ["tree", "tree.ara"]
    for call in araext.verify, araext.repair:
        report = call(folder.sidecar)
        assert (report.status, report.member_count, report.file_bytes) == ("intact", 12, 943_030)
    assert folder.is_whole()


def test_damaged_and_deleted_members_come_back(folder):
    os.chmod(folder / "docs/b.txt", 0o444)
    folder.protect()
    times = [(folder / name).stat().st_mtime_ns for name in ("docs", "docs/deep")]
    os.chmod(folder / "docs/b.txt", 0o644)
    shutil.rmtree(folder / "docs")
    rot(folder / "big", flip(5, 500_000))
    rot(folder / "photos/2.jpg", lambda _: b"overwritten")
    before, untouched = snapshot(folder.root), (folder / "photos/1.jpg").stat()

    verdict = araext.verify(folder.root)
    assert (verdict.status, verdict.damaged) == ("repairable", ("big", "photos/2.jpg"))
    assert set(verdict.missing) == {name for name in folder.original if name.startswith("docs")}
    assert snapshot(folder.root) == before

    report = araext.repair(folder.root)
    assert report.backups == (folder / "big.1", folder / "photos/2.jpg.1")
    backups = {f"{name}.1": before[name] for name in verdict.damaged}
    assert (report.status, snapshot(folder.root)) == ("repaired", folder.original | backups)
    assert [(folder / name).stat().st_mtime_ns for name in ("docs", "docs/deep")] == times
    assert (folder / "photos/1.jpg").stat().st_ino == untouched.st_ino


@pytest.mark.parametrize("change", [cut(-1), insert(9000, 5), insert(1000, 1), zero(0, 9000)])
def test_rot_of_any_kind(folder, change):
    rot(folder / "photos/2.jpg", change)
    has_grown = (folder / "photos/2.jpg").stat().st_size > 9000
    report = araext.repair(folder.root, purge=True)
    assert (report.damaged, len(report.backups)) == (("photos/2.jpg",), has_grown)
    for backup in report.backups:
        backup.unlink()
    assert folder.is_whole()


def test_a_bad_sector(folder):
    with bad_sectors(folder / "big", (4096, 4097)):
        report = araext.repair(folder.root, purge=True)
    assert (report.status, report.damaged, folder.is_whole()) == ("repaired", ("big",), True)


def test_a_whole_tree_comes_back_at_full_redundancy(tmp_path):
    folder = Folder(tmp_path / "tree", redundancy=1)
    shutil.rmtree(folder.root)
    assert araext.repair(folder.root).missing[0] == "."
    assert folder.is_whole()


@pytest.mark.parametrize("files", [{}, {"a": None}, {f"{n:0200}": 0 for n in range(3000)}], ids=len)
def test_trees_without_data(tmp_path, files):
    folder = Folder(tmp_path / "tree", files)
    for name, size in list(files.items())[:3]:
        (os.rmdir if size is None else os.unlink)(folder / name)
    assert araext.repair(folder.root).ok
    assert folder.is_whole()


def test_an_edit_is_left_alone_unless_asked(folder):
    (folder / "docs/b.txt").write_bytes(b"edited")
    os.utime(folder / "docs/a.txt")
    rot(folder / "big", flip(0))
    report = araext.repair(folder.root, purge=True)
    assert (report.status, report.modified) == ("repaired", ("docs/b.txt",))
    assert (folder / "docs/b.txt").read_bytes() == b"edited"
    assert araext.verify(folder.root).ok

    assert araext.repair(folder.root, undo_edits=True).backups[0].read_bytes() == b"edited"
    assert snapshot(folder.root)["docs/b.txt"] == folder.original["docs/b.txt"]


def test_what_can_be_repaired_is_and_the_rest_is_named(folder):
    block = folder.report.block_bytes
    first_group = [b for b in range(600_000 // block) if b // 4 % 4 == 0]
    rot(folder / "big", flip(*(b * block for b in first_group)))
    rot(folder / "photos/1.jpg", flip(12 * block))
    (folder / "docs/deep/empty").unlink()
    lost = snapshot(folder.root)["big"]
    for report in araext.verify(folder.root), araext.repair(folder.root, purge=True):
        assert (report.status, report.unrepairable) == ("unrepairable", ("big",))
    assert snapshot(folder.root) == folder.original | {"big": lost}


@pytest.mark.parametrize("change", [zero(0, 40_000), cut(-40_000), flip(20)])
def test_the_list_survives_damage_to_the_sidecar(folder, change):
    folder.sidecar.write_bytes(change(folder.sidecar_data))
    (folder / "docs/a.txt").unlink()
    assert araext.repair(folder.root).sidecar_damaged
    assert folder.is_whole()


def test_a_sidecar_is_mended_although_a_file_was_edited(folder):
    folder.sidecar.write_bytes(zero(0, 9000)(folder.sidecar_data))
    (folder / "docs/a.txt").write_text("edited")
    assert araext.repair(folder.root).status == "repaired"
    assert folder.sidecar.read_bytes() == folder.sidecar_data


@posix_only
def test_links_are_recorded_and_never_followed(folder, tmp_path):
    (tmp_path / "outside").mkdir()
    (tmp_path / "outside/secret").write_bytes(content(99))
    (folder / "link").symlink_to("../outside")
    (folder / "loop").symlink_to("loop")
    os.mkfifo(folder / "fifo")
    folder.protect()
    assert (folder.report.member_count, folder.report.skipped) == (14, ("fifo",))
    (folder / "link").unlink()
    assert araext.repair(folder.root).missing == ("link",)
    assert folder.is_whole()


@posix_only
def test_nothing_is_written_through_a_link_that_has_replaced_a_folder(folder, tmp_path):
    (tmp_path / "outside").mkdir()
    shutil.rmtree(folder / "docs")
    (folder / "docs").symlink_to("../outside")
    report = araext.repair(folder.root)
    assert (report.modified, "docs/deep/c.bin" in report.unrepairable) == (("docs",), True)
    assert araext.repair(folder.root, undo_edits=True, purge=True).status == "repaired"
    assert snapshot(folder.root) == folder.original | {"docs.1": "../outside"}
    assert os.listdir(tmp_path / "outside") == []


@posix_only
def test_hard_links_are_each_repaired(folder):
    os.link(folder / "docs/b.txt", folder / "twin")
    folder.protect()
    rot(folder / "twin", flip(0))
    assert araext.repair(folder.root, purge=True).ok
    assert folder.is_whole()


def test_a_backup_takes_no_members_name(tmp_path):
    folder = Folder(tmp_path / "tree", {"log": 50, "log.1": 60})
    rot(folder / "log", flip(0))
    (folder / "log.1").unlink()
    assert araext.repair(folder.root).backups == (folder / "log.2",)
    assert snapshot(folder.root).items() >= folder.original.items()


def test_the_tree_may_be_renamed_but_not_exchanged(folder, tmp_path):
    renamed = folder.root.rename(tmp_path / "renamed")
    (renamed / "docs/b.txt").unlink()
    (renamed / "new").touch()
    assert araext.repair(renamed, sidecar=folder.sidecar).status == "repaired"
    other = Folder(tmp_path / "other", {"big": 99})
    with pytest.raises(araext.FormatError, match="another folder"):
        araext.repair(other.root, sidecar=folder.sidecar, undo_edits=True)
    assert other.is_whole()


@pytest.mark.parametrize("options", [{"in_place": True}, {"output": io.BytesIO()}])
def test_options_for_single_files_are_refused(folder, options):
    with pytest.raises(ValueError, match="is a folder"):
        araext.repair(folder.root, **options)


names = st.builds("{}{}".format, st.sampled_from(["", "a/", "a/b/", "c/"]), st.integers(0, 5))
trees = st.dictionaries(names, st.sampled_from([None, 0, 1, 64, 700, 5000, 40_000]), min_size=1)
harms = st.tuples(st.sampled_from(["rot", "cut", "delete", "edit", "move"]), st.integers(0, 99))


@given(trees, st.lists(harms, max_size=5), st.sampled_from([0.05, 0.6]), st.booleans())
def test_each_file_ends_exact_or_untouched_and_named(files, harms, redundancy, undo_edits):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Folder(Path(scratch, "tree"), files, redundancy)
        for step, (harm, choice) in enumerate(harms):
            if paths := sorted(folder.root.rglob("*")):
                do_harm(harm, paths[choice % len(paths)], folder / f"moved{step}")
        before = snapshot(folder.root)
        verdict = araext.verify(folder.root)
        assert snapshot(folder.root) == before

        report = araext.repair(folder.root, undo_edits=undo_edits)
        after, places = snapshot(folder.root), dict(report.moved)
        left = {*report.unrepairable, *(() if undo_edits else report.modified)}
        assert report.errors == ()
        assert undo_edits or report.unrepairable == verdict.unrepairable
        assert all(after.get(name) == before.get(name) for name in left)
        assert all(kept in after.values() for kept in before.values())
        for name, original in folder.original.items():
            place = places.get(name) or place_in_moved_folder(name, places)
            if place not in left and isinstance(original, tuple):
                assert after[place][0] == original[0]
            assert place in left or place in after
        assert araext.verify(folder.root).ok == (not report.unrepairable) or undo_edits


def place_in_moved_folder(name, places):
    parent, _, leaf = name.rpartition("/")
    return places.get(name) or (
        f"{place_in_moved_folder(parent, places)}/{leaf}" if parent else name
    )


def do_harm(harm, path, elsewhere):
    if harm == "move":
        path.rename(elsewhere)
    elif harm == "delete":
        (shutil.rmtree if path.is_dir() else os.unlink)(path)
    elif harm == "edit" and path.is_file():
        path.write_bytes(b"edited" + path.read_bytes())
    elif path.is_file() and path.stat().st_size:
        rot(path, flip(0) if harm == "rot" else cut(-1))


@posix_only
def test_undoing_an_edit_lets_nobody_new_read(folder):
    os.chmod(folder / "docs/a.txt", 0o644)
    folder.protect()
    (folder / "docs/a.txt").write_text("edited")
    os.chmod(folder / "docs/a.txt", 0o600)
    araext.repair(folder.root, undo_edits=True)
    assert (folder / "docs/a.txt").stat().st_mode & 0o777 == 0o600


def test_a_sidecar_elsewhere_does_not_fill_another_folder_of_that_name(folder, tmp_path):
    (tmp_path / "other").mkdir()
    other = Folder(tmp_path / "other/tree", {"unrelated": 99})
    for path in other.root, tmp_path / "absent":
        with pytest.raises(araext.FormatError, match="another folder"):
            araext.repair(path, sidecar=folder.sidecar)
    assert other.is_whole()
