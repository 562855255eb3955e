"""Undoing an edit gives the member back, and loses no other that is read from its place."""

import os
import shutil

import pytest

import araext
from tests.files.samples import cut, flip, posix_only

from .samples import Folder, rot, snapshot

FILES = {"first": 7000, "kept": 90_000, "sub/y": 9000, "x": 5000}
HARMS = {"none": lambda data: data, "flip": flip(100), "cut": cut(4000), "empty": cut(0)}


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path / "tree", FILES, 0.5)


def undo(folder, in_place, **options):
    """Return the report, and the result without its backups."""
    output = None if in_place else folder.root.parent / "out"
    report = araext.repair(folder.root, undo_edits=True, purge=True, output=output, **options)
    backups = {path.relative_to(folder.root).as_posix() for path in report.backups}
    found = snapshot(output or folder.root)
    return report, {name: each for name, each in found.items() if name not in backups}


@pytest.mark.parametrize("in_place", [False, True])
@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize("target", ["first", "x"])
@pytest.mark.parametrize("folder_is_gone", [False, True])
def test_two_members_in_one_place_both_come_back(folder, folder_is_gone, target, harm, in_place):
    (folder / "sub/y").replace(folder / target)
    rot(folder / target, HARMS[harm])
    if folder_is_gone:
        (folder / "sub").rmdir()
    report, result = undo(folder, in_place)
    assert (report.status, report.errors, result) == ("repaired", (), folder.original)
    assert len(report.backups) == in_place


@pytest.mark.parametrize("in_place", [False, True])
def test_only_the_place_names_both_members(folder, in_place):
    (folder / "sub/y").replace(folder / "x")
    rot(folder / "x", flip(100))
    report, result = undo(folder, in_place, only=["x"])
    assert report.ok
    assert result.items() >= {(name, folder.original[name]) for name in ("x", "sub", "sub/y")}


@pytest.mark.parametrize("in_place", [False, True])
def test_a_rotted_member_whose_old_name_is_in_use(folder, in_place):
    (folder / "sub/y").replace(folder / "x")
    rot(folder / "x", flip(100))
    (folder / "sub/y").write_bytes(b"new")
    report, result = undo(folder, in_place)
    assert (result["x"], result["sub/y"][0]) == (folder.original["x"], b"new")
    if in_place:
        assert (report.ok, report.backups[-1].read_bytes()) == (True, folder.original["sub/y"][0])
    else:
        assert report.errors == (("x", "not copied, as both its name and sub/y are in use"),)


@pytest.mark.parametrize("in_place", [False, True])
def test_a_member_is_read_from_a_copy_that_is_itself_undone(folder, in_place):
    shutil.copy2(folder / "x", folder / "first")
    rot(folder / "x", cut(0))
    assert undo(folder, in_place)[1] == folder.original


@posix_only
@pytest.mark.parametrize("in_place", [False, True])
def test_a_member_that_returns_stays_as_private_as_it_was_made(folder, in_place):
    (folder / "sub/y").replace(folder / "x")
    os.chmod(folder / "x", 0o600)
    assert undo(folder, in_place)[1]["sub/y"][1] & 0o777 == 0o600


def test_a_member_that_returns_shares_nothing_with_its_backup(folder):
    (folder / "sub/y").replace(folder / "x")
    (backup,) = undo(folder, in_place=True)[0].backups
    (folder / "sub/y").write_bytes(b"edited")
    assert backup.read_bytes() == folder.original["sub/y"][0]


@pytest.mark.parametrize("options", [{"only": ["x"]}, {"leave_missing": True}])
def test_an_output_has_the_folder_to_which_a_member_returns(folder, options):
    (folder / "sub/y").replace(folder / "x")
    (folder / "sub").rmdir()
    rot(folder / "x", flip(100))
    report, result = undo(folder, in_place=False, **options)
    assert (report.ok, result["sub/y"]) == (True, folder.original["sub/y"])


@pytest.mark.parametrize("in_place", [False, True])
def test_a_double_gives_way_without_an_error(folder, in_place):
    (folder / "sub/y").replace(folder / "x")
    rot(folder / "x", flip(100))
    shutil.copy2(folder / "x", folder / "copy")
    report, result = undo(folder, in_place)
    assert (report.ok, result["x"], result["copy"]) == (
        True,
        *map(folder.original.get, ("x", "sub/y")),
    )
