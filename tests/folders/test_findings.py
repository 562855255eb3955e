"""The thresholds at which single observations add up to a finding, each from both sides."""

import os

import pytest

import araext
from tests.files.samples import content, flip, insert

from .samples import Folder, rot


def files_in(folder, count):
    return {f"{folder}/{number}": 5000 + number for number in range(count)}


@pytest.mark.parametrize(
    ("touched_count", "untouched_count", "is_in_doubt"),
    [(4, 0, True), (3, 0, False), (4, 3, True), (4, 4, False)],
)
@pytest.mark.parametrize("moves", [False, True])
def test_how_many_touched_neighbours_raise_a_doubt(
    tmp_path, touched_count, untouched_count, is_in_doubt, moves
):
    files = files_in("sub", touched_count + untouched_count) | files_in("other", 20)
    folder = Folder(tmp_path / "tree", files | {"sub/db": 9000, "sub/log": 100}, 0.3)
    for number in range(touched_count):
        os.utime(folder / f"sub/{number}")
        if moves:
            (folder / f"sub/{number}").rename(folder / f"sub/renamed {number}")
    (folder / "sub/log").unlink()  # What is gone says nothing about times.
    (folder / "sub/db").write_bytes(content(9000, "rewritten"))
    report = araext.verify(folder.root)
    expected = (("sub/db",), ()) if is_in_doubt else ((), ("sub/db",))
    assert (report.in_doubt, report.modified, report.grown) == (*expected, ())


def test_one_more_byte_under_the_old_time_is_growth(tmp_path):
    folder = Folder(tmp_path / "tree")
    rot(folder / "docs/b.txt", insert(5000, 1))
    report = araext.verify(folder.root)
    assert (report.in_doubt, report.grown) == (("docs/b.txt",),) * 2
    assert report.found_bytes == report.file_bytes + 1


@pytest.mark.parametrize(
    ("file_count", "emptied_count", "is_gone"), [(5, 3, False), (7, 4, True), (8, 4, False)]
)
def test_how_many_emptied_files_stop_an_update(tmp_path, file_count, emptied_count, is_gone):
    folder = Folder(tmp_path / "tree", files_in("sub", file_count))
    for number in range(emptied_count):
        (folder / f"sub/{number}").write_bytes(b"")
    report = araext.protect(folder.root, update=True)
    assert (report.mostly_gone, report.status != "protected") == (is_gone, is_gone)


@pytest.mark.parametrize(("kept_count", "belongs"), [(3, True), (2, False)])
def test_a_renamed_folder_needs_half_of_its_files(tmp_path, kept_count, belongs):
    folder = Folder(tmp_path / "tree", files_in("sub", 6))
    for number in range(kept_count, 6):
        (folder / f"sub/{number}").write_bytes(b"edited")
    renamed = folder.root.rename(tmp_path / "renamed")
    if belongs:
        assert len(araext.verify(renamed, sidecar=folder.sidecar).modified) == 3
    else:
        with pytest.raises(araext.FormatError, match="another folder"):
            araext.verify(renamed, sidecar=folder.sidecar)


def test_two_files_are_enough_to_swap_names(tmp_path):
    folder = Folder(tmp_path / "tree", {"kept": 90_000, "y": 5000, "z": 5000})
    os.utime(folder / "z", ns=((folder / "y").stat().st_mtime_ns,) * 2)
    folder.protect()
    for old, new in [("y", "spare"), ("z", "y"), ("spare", "z")]:
        (folder / old).rename(folder / new)
    assert araext.verify(folder.root).moved == (("y", "z"), ("z", "y"))


@pytest.mark.parametrize("accepted", ["docs/b.txt", "moved"])
def test_a_moved_file_is_accepted_by_either_name(tmp_path, accepted):
    folder = Folder(tmp_path / "tree")
    (folder / "docs/b.txt").rename(folder / "moved")
    rot(folder / "moved", flip(4999))
    assert araext.protect(folder.root, update=True).status == "repairable"
    assert araext.protect(folder.root, update=True, accept=[accepted]).status == "protected"


def test_an_update_finds_rot_in_a_file_of_one_byte(tmp_path):
    folder = Folder(tmp_path / "tree", {"byte": 1, "kept": 90_000})
    rot(folder / "byte", flip(0))
    (folder / "new").write_bytes(b"new")
    assert araext.protect(folder.root, update=True).damaged == ("byte",)


def test_an_update_without_changes_mends_the_sidecar(tmp_path):
    folder = Folder(tmp_path / "tree")
    os.utime(folder / "docs")  # The time of a folder is no change.
    quick = araext.protect(folder.root, update=True, quick=True)
    assert (quick.status, quick.unread, quick.path) == ("intact", True, folder.root)
    assert quick.member_count == folder.report.member_count
    folder.sidecar.write_bytes(flip(len(folder.sidecar_data) // 2)(folder.sidecar_data))
    assert araext.protect(folder.root, update=True).status == "repaired"
    assert folder.is_whole()
