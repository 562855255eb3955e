"""What was moved within the tree is no damage, costs nothing and stays where it is."""

import os
import shutil

import pytest

import araext
from tests.files.samples import content, cut, flip, insert

from .samples import Folder, rot, snapshot


def assert_only_moved(folder, moved, new=()):
    before, report = snapshot(folder.root), araext.repair(folder.root, undo_edits=True)
    assert (report.status, report.damaged_count) == ("intact", 0)
    assert (dict(report.moved), report.new) == (moved, new)
    assert snapshot(folder.root) == before


@pytest.mark.parametrize("name", ["big", "docs/a.txt", "docs/deep/empty"])
def test_a_file(folder, name):
    (folder / name).rename(folder / "photos/renamed")
    assert_only_moved(folder, {name: "photos/renamed"})


def test_a_copy_with_a_new_time(folder):
    shutil.copyfile(folder / "big", folder / "copy")
    (folder / "big").unlink()
    assert_only_moved(folder, {"big": "copy"})


def test_a_folder_with_all_that_is_in_it(folder):
    (folder / "docs").rename(folder / "photos/papers")
    names = [name for name in folder.original if name.startswith("docs")]
    assert_only_moved(folder, {name: name.replace("docs", "photos/papers") for name in names})


def test_two_files_that_swap_names(folder):
    for old, new in ("2.jpg", "x"), ("3.jpg", "2.jpg"), ("x", "3.jpg"):
        os.rename(folder / "photos" / old, folder / "photos" / new)
    assert_only_moved(folder, {"photos/2.jpg": "photos/3.jpg", "photos/3.jpg": "photos/2.jpg"})


def test_rotated_logs(folder):
    (folder / "photos/2.jpg").rename(folder / "photos/4.jpg")
    (folder / "photos/1.jpg").rename(folder / "photos/2.jpg")
    (folder / "photos/1.jpg").write_text("fresh")
    moved = {"photos/1.jpg": "photos/2.jpg", "photos/2.jpg": "photos/4.jpg"}
    assert_only_moved(folder, moved, new=("photos/1.jpg",))


def test_an_editors_backup_saves_repair_blocks(folder):
    (folder / "big").rename(folder / "big~")
    (folder / "big").write_text("edited")
    report = araext.repair(folder.root, undo_edits=True)
    assert (report.modified, report.new, report.damaged_count) == (("big",), ("big~",), 0)
    assert snapshot(folder.root)["big"] == folder.original["big"]


def test_a_moved_file_is_repaired_where_it_is(folder):
    rot((folder / "big").rename(folder / "moved"), flip(7))
    report = araext.repair(folder.root, purge=True)
    assert (report.damaged, report.damaged_count) == (("moved",), 1)
    assert_only_moved(folder, {"big": "moved"}, new=("moved.1",))


def test_a_file_deleted_from_a_moved_folder_comes_back_there(folder):
    ((folder / "photos").rename(folder / "album") / "2.jpg").unlink()
    assert araext.repair(folder.root).missing == ("album/2.jpg",)
    assert snapshot(folder.root)["album/2.jpg"] == folder.original["photos/2.jpg"]


@pytest.mark.parametrize("change", [flip(0), flip(0, -1), lambda data: bytes(len(data))])
@pytest.mark.parametrize("name", ["docs/a.txt", "docs/b.txt", "photos/2.jpg"])
def test_the_same_length_and_time_make_a_file_the_moved_one(folder, name, change):
    rot((folder / name).rename(folder / "other"), change)
    other = snapshot(folder.root)["other"]
    report = araext.protect(folder.root, update=True, drop_missing=True)
    assert (report.damaged, report.missing, report.new) == (("other",), (), ())
    assert araext.repair(folder.root, purge=True).ok
    found = snapshot(folder.root)
    assert (found["other"], found["other.1"]) == (folder.original[name], other)


def test_a_copy_does_not_hide_that_the_moved_file_has_rotted(folder):
    shutil.copyfile(folder / "big", folder / "copy")
    rot((folder / "big").rename(folder / "moved"), flip(0))
    report = araext.protect(folder.root, update=True, drop_missing=True)
    assert (report.damaged, report.new) == (("moved",), ("copy",))


def test_a_file_moved_over_another_is_never_purged(folder):
    (folder / "big").replace(folder / "docs/a.txt")
    araext.repair(folder.root, undo_edits=True, purge=True)
    assert_only_moved(folder, {}, new=("docs/a.txt.1",))
    assert snapshot(folder.root)["docs/a.txt.1"] == folder.original["big"]


def test_a_backup_is_not_the_member_moved(folder):
    rot(folder / "big", flip(0))
    araext.repair(folder.root)
    (folder / "big").unlink()
    assert araext.repair(folder.root).missing == ("big",)
    assert snapshot(folder.root)["big"] == folder.original["big"]


def test_rot_in_a_moved_file_whose_name_is_in_use_again(folder):
    rot((folder / "big").rename(folder / "old"), flip(0))
    (folder / "big").write_text("fresh")
    report = araext.protect(folder.root, update=True)
    assert (report.ok, report.damaged, report.new) == (False, ("old",), ("big",))


@pytest.fixture
def twins(tmp_path):
    """Files of one length and one time, as an archive gives them."""
    folder = Folder(tmp_path / "tree", dict.fromkeys("abcde", 20_000))
    for path in folder.root.iterdir():
        os.utime(path, (1e9, 1e9))
    folder.protect(1)
    return folder


def rename(folder, moves):
    for old in moves:
        os.rename(folder / old, folder.root.parent / old)
    for old, new in moves.items():
        os.rename(folder.root.parent / old, folder / new)


RENUMBERINGS = [{"a": "b", "b": "c", "c": "a"}, {"a": "new", "b": "a", "c": "b"}]


@pytest.mark.parametrize("moves", RENUMBERINGS, ids=["cycle", "chain"])
@pytest.mark.parametrize("other_change", [False, True])
def test_renumbering_is_no_damage(twins, moves, other_change):
    rename(twins, moves)
    assert_only_moved(twins, moves)
    if other_change:
        (twins / "z").touch()
    report = araext.protect(twins.root, update=True)
    assert (report.status, dict(report.moved)) == ("protected", moves)
    assert_only_moved(twins, {})


@pytest.mark.parametrize("moves", RENUMBERINGS, ids=["cycle", "chain"])
@pytest.mark.parametrize("rotten", ["a", "ab", "abc", "d"])
def test_rot_among_renumbered_files(twins, moves, rotten):
    rename(twins, moves)
    meant, places = snapshot(twins.root), {moves.get(name, name) for name in rotten}
    for place in places:
        rot(twins / place, flip(-1))
    report = araext.protect(twins.root, update=True, drop_missing=True)
    assert (set(report.damaged), report.in_doubt, dict(report.moved)) == (places, (), moves)
    assert araext.repair(twins.root).ok
    assert snapshot(twins.root).items() >= meant.items()


def test_a_copy_of_a_twin_is_in_doubt(twins):
    shutil.copy2(twins / "a", twins / "b")
    assert araext.verify(twins.root).in_doubt == ("b",)


def test_a_twin_that_may_have_moved_and_rotted_is_in_doubt(twins):
    os.replace(twins / "a", twins / "b")
    rot(twins / "b", flip(0))
    report = araext.repair(twins.root, purge=True, leave_missing=True)
    assert (report.in_doubt, len(report.backups)) == (("b",), 1)


def test_rot_that_gives_the_content_of_a_deleted_file_is_no_move(tmp_path):
    folder = Folder(tmp_path / "tree", dict.fromkeys("abcde", 5000), 1)
    rot(folder / "a", lambda _: (folder / "b").read_bytes())
    (folder / "b").unlink()
    report = araext.protect(folder.root, update=True, drop_missing=True)
    assert (report.ok, report.damaged, report.moved) == (False, ("a",), ())


@pytest.mark.parametrize(
    ("change", "is_in_doubt"),
    [(cut(-1), False), (cut(100), False), (cut(0), True), (insert(20_000, 5), True)],
)
def test_a_file_that_moved_and_changed_its_length_under_its_time(twins, change, is_in_doubt):
    rot((twins / "a").rename(twins / "moved"), change)
    report = araext.protect(twins.root, update=True, drop_missing=True)
    assert (report.ok, report.damaged, bool(report.in_doubt)) == (False, ("moved",), is_in_doubt)
    assert araext.repair(twins.root).ok
    assert snapshot(twins.root)["moved"] == twins.original["a"]


@pytest.mark.parametrize("length", [30, 9000])
def test_a_compressed_file_has_the_time_of_the_original_and_is_another(twins, length):
    rot((twins / "a").rename(twins / "a.gz"), lambda _: content(length, "compressed"))
    report = araext.protect(twins.root, update=True, drop_missing=True)
    assert (report.status, report.missing, report.new) == ("protected", ("a",), ("a.gz",))


def test_two_files_of_one_rounded_time_that_both_moved_and_rotted(twins):
    for name in "ab":
        os.utime(twins / name, ns=(10**18 + 123_456_700,) * 2)
    twins.protect(1)
    for name in "ab":
        os.utime((twins / name).rename(twins / f"moved {name}"), ns=(10**18,) * 2)
        rot(twins / f"moved {name}", flip(-1))
    assert len(araext.verify(twins.root).damaged) == 2


@pytest.mark.parametrize("length", [7000, 100])
@pytest.mark.parametrize("old_name_gets", ["another member", "a new file"])
def test_a_file_that_moved_and_was_cut_is_damaged_whatever_has_its_old_name(
    tmp_path, old_name_gets, length
):
    folder = Folder(tmp_path / "tree")
    (folder / "photos/3.jpg").rename(folder / "photos/4.jpg")
    if old_name_gets == "a new file":
        (folder / "photos/3.jpg").write_bytes(b"new")
    else:
        (folder / "photos/2.jpg").rename(folder / "photos/3.jpg")
    rot(folder / "photos/4.jpg", lambda data: data[:length])
    report = araext.protect(folder.root, update=True, drop_missing=True)
    assert (report.ok, report.damaged, report.in_doubt) == (False, ("photos/4.jpg",), ())
    assert araext.repair(folder.root).ok
    assert (folder / "photos/4.jpg").read_bytes() == folder.original["photos/3.jpg"][0]


def numbered_twins(tmp_path, count):
    """A folder whose files all have one length and one time, and a way to make more of them."""

    def make(name):
        (tmp_path / "tree" / name).write_bytes(content(9000, f"twin {name}"))
        os.utime(tmp_path / "tree" / name, (1.6e9, 1.6e9))

    folder = Folder(tmp_path / "tree", {str(number): 9000 for number in range(count)})
    for path in folder.root.iterdir():
        os.utime(path, (1.6e9, 1.6e9))
    folder.protect(0.5)
    return folder, make


def test_a_file_is_put_into_a_sequence(tmp_path):
    folder, _ = numbered_twins(tmp_path, 8)
    for number in 7, 6, 5:
        (folder / str(number)).rename(folder / str(number + 1))
    (folder / "5").write_bytes(content(9000, "new"))
    assert_only_moved(folder, {"5": "6", "6": "7", "7": "8"}, new=("5",))


def test_a_twin_that_is_put_into_a_sequence_is_in_doubt(tmp_path):
    folder, make = numbered_twins(tmp_path, 8)
    for number in 7, 6, 5:
        (folder / str(number)).rename(folder / str(number + 1))
    make("5")
    report = araext.verify(folder.root)
    # The files show the same after `mv 7 8; mv 6 7; cp -p 5 6` and a bad sector in 5.
    assert (report.damaged, report.in_doubt, report.missing) == (("5",), ("5",), ())
    before = snapshot(folder.root)
    assert araext.protect(folder.root, update=True, accept=["5"]).status == "protected"
    assert snapshot(folder.root) == before


@pytest.mark.parametrize("is_deleted", [False, True])
def test_a_new_twin_is_in_doubt_and_never_purged(tmp_path, is_deleted):
    folder, make = numbered_twins(tmp_path, 8)
    (folder / "0").rename(tmp_path / "outside" if is_deleted else folder / "moved")
    make(name := "new" if is_deleted else "0")
    report = araext.repair(folder.root, purge=True)
    assert report.in_doubt == (name,)
    assert report.backups[0].read_bytes() == content(9000, f"twin {name}")


def test_renumbering_what_is_left_does_not_hide_that_most_is_gone(tmp_path):
    folder, _ = numbered_twins(tmp_path, 10)
    for number in range(4):
        (folder / str(number + 6)).replace(folder / str(number))
    for name in "45":
        (folder / name).unlink()
    report = araext.protect(folder.root, update=True, drop_missing=True)
    assert (report.ok, report.mostly_gone) == (False, True)
