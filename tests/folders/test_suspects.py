"""No move or copy lets rot pass for a new file, and what only shares a time raises no alarm."""

import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import araext
from araext.commands import main
from araext.files.folders.contents import _prefixes_of
from tests.files.samples import content, cut, flip, insert, ordinary_user, posix_only

from .samples import Folder, rot, snapshot, without_notes

TIME_NS = 10**18 + 123_456_700


def do(folder, commands):
    for command in commands.split("; "):
        verb, *names = command.split()
        verbs = {"mv": os.replace, "cp": shutil.copyfile, "cp-p": shutil.copy2, "rm": os.unlink}
        verbs[verb](*(folder / name for name in names))


def update(folder, **options):
    return araext.protect(folder.root, update=True, drop_missing=True, **options)


def assert_found_and_mended(folder, meant, *names):
    report = update(folder)
    assert (report.ok, set(report.damaged)) == (False, set(names))
    assert araext.verify(folder.root).damaged == report.damaged
    assert folder.sidecar.read_bytes() == folder.sidecar_data
    repaired = araext.repair(folder.root, leave_missing=True, purge=True)
    assert repaired.ok
    assert update(folder).status == "protected"
    for backup in repaired.backups:
        backup.unlink()
    assert snapshot(folder.root) == meant
    assert araext.verify(folder.root).new == ()


def database(tmp_path, size_bytes=20_000, is_of_one_time=False):
    files = {"db": size_bytes, "db.bak": size_bytes, "empty": 0, "x": 700, "y": 800, "z": 90_000}
    folder = Folder(tmp_path / "tree", files)
    for path in folder.root.iterdir() if is_of_one_time else ():
        os.utime(path, ns=(TIME_NS,) * 2)
    folder.protect(0.5)
    return folder


HARMS = {
    "flip": flip(-1),
    "flip the start": flip(0),
    "cut": cut(-1),
    "stub": cut(9),
    "empty": cut(0),
}
if os.name == "nt":  # Under Wine these tests take ten times as long, and the rules are the same.
    HARMS = {"stub": HARMS["stub"]}


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize("size_bytes", [50, 20_000])
@pytest.mark.parametrize(
    ("commands", "victim"),
    [
        ("mv db.bak db.bak.old; cp-p db db.bak", "db"),
        ("cp-p db db.bak", "db"),
        ("cp db db.bak", "db"),
        ("cp db copy; mv db db2", "db2"),
        ("cp-p db copy; mv db db2", "db2"),
        ("cp-p db copy; mv db db2", "copy"),
        ("mv db db2; cp-p db2 db.bak; mv x db", "db2"),
    ],
)
def test_a_whole_copy_hides_no_rot(tmp_path, commands, victim, size_bytes, harm):
    folder = database(tmp_path, size_bytes)
    do(folder, commands)
    meant = snapshot(folder.root)
    rot(folder / victim, HARMS[harm])
    assert_found_and_mended(folder, meant, victim)


@pytest.mark.parametrize("commands", ["cp-p db db.bak", "rm empty"])
def test_an_emptied_file_is_not_taken_for_an_empty_member(tmp_path, commands):
    folder = database(tmp_path, is_of_one_time=True)
    do(folder, commands)
    rot(folder / "db", cut(0))
    assert "db" in update(folder).damaged


@pytest.mark.parametrize(
    "commands", ["mv db db2", "mv db db2; mv empty away", "mv db db2; cp x empty"]
)
def test_nor_is_one_that_has_moved(tmp_path, commands):
    folder = database(tmp_path, is_of_one_time=True)
    do(folder, commands)
    rot(folder / "db2", cut(0))
    assert update(folder).in_doubt == ("db2",)


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize("has_whole_copy", [False, True])
def test_each_rotted_copy_is_found(tmp_path, harm, has_whole_copy):
    folder = database(tmp_path)
    do(folder, "cp-p db a; cp-p db b; mv db c" + "; cp-p a whole" * has_whole_copy)
    meant = snapshot(folder.root)
    rot(folder / "a", flip(5000))
    for name in "bc":
        rot(folder / name, HARMS[harm])
    assert araext.repair(folder.root, output=tmp_path / "out").ok
    assert snapshot(tmp_path / "out") == meant
    assert_found_and_mended(folder, meant, *"abc")


def test_a_stub_is_compared_with_every_member_of_its_time(tmp_path):
    folder = database(tmp_path, is_of_one_time=True)
    do(folder, "rm db; rm x; mv y moved")
    meant = snapshot(folder.root)
    rot(folder / "moved", cut(100))
    assert_found_and_mended(folder, meant, "moved")


@pytest.mark.parametrize("added_bytes", [1, 9000])
@pytest.mark.parametrize(("size_bytes", "grown"), [(8, ("db2",)), (7, ())])
def test_a_short_member_that_moved_and_grew_has_its_start(tmp_path, size_bytes, grown, added_bytes):
    folder = database(tmp_path, size_bytes)
    do(folder, "cp db copy; mv db db2")
    rot(folder / "db2", insert(size_bytes, added_bytes))
    assert update(folder).grown == grown


def test_accepting_a_name_takes_in_no_rot_in_the_member_that_had_it(tmp_path):
    folder = database(tmp_path, is_of_one_time=True)
    do(folder, "cp-p db db2")
    rot(folder / "db", lambda data: content(len(data), "edited"))
    rot(folder / "db2", flip(-1))
    report = update(folder, accept=["db"])
    assert (report.ok, "db2" in report.damaged) == (False, True)
    assert update(folder, accept=["db", "db2"]).status == "protected"


@pytest.mark.parametrize("name", ["db.1", "db2"])
def test_without_marks_a_rotated_log_and_a_backup_are_told_apart(tmp_path, name):
    with without_notes():
        folder = database(tmp_path)
        do(folder, f"mv db {name}; cp x db")
        meant = snapshot(folder.root)
        rot(folder / name, flip(0))
        assert_found_and_mended(folder, meant, name)


@pytest.mark.parametrize("only", [["db"], None])
def test_without_marks_no_rotted_backup_is_taken_in(tmp_path, only):
    with without_notes():
        folder = database(tmp_path)
        rot(folder / "db", flip(0))
        araext.repair(folder.root)
        do(folder, "rm db")
        assert "move it out" in CliRunner().invoke(main, ["verify", str(folder.root)]).output
        assert len(araext.repair(folder.root, only=only).backups) == (only is None)
        assert update(folder).status == "intact"


@posix_only
def test_the_backups_of_two_hard_links_are_both_known(tmp_path):
    folder = database(tmp_path)
    os.link(folder / "db", folder / "link")
    folder.protect(0.5)
    rot(folder / "db", flip(0))
    do(folder, "mv db db2")
    for name in "db2", "link":
        araext.repair(folder.root, only=[name])
    report = update(folder)
    assert (report.status, report.old_backups) == ("protected", ("db2.1", "link.1"))


@posix_only
def test_a_copy_that_cannot_be_read_is_an_error_and_no_rot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with ordinary_user():
        folder = database(Path())
        do(folder, "cp-p db copy; mv db db2")
        os.chmod(folder / "copy", 0)
        report = update(folder)
    assert (report.damaged, report.moved) == ((), (("db", "db2"),))
    assert report.errors == (("copy", "Permission denied"),)


@pytest.mark.parametrize("is_of_one_time", [False, True])
@pytest.mark.parametrize("length", [30, 9000])
@pytest.mark.parametrize(
    "commands", ["rm db", "mv db db2", "mv db swap; mv db.bak db; mv swap db.bak"]
)
def test_a_compressed_copy_is_new(tmp_path, commands, length, is_of_one_time):
    folder = database(tmp_path, is_of_one_time=is_of_one_time)
    do(folder, "cp-p db db.gz")
    rot(folder / "db.gz", lambda _: content(length, "compressed"))
    do(folder, commands)
    report = update(folder)
    assert (report.status, report.new) == ("protected", ("db.gz",))


@pytest.mark.parametrize("is_of_one_time", [False, True])
@pytest.mark.parametrize(
    "commands",
    [
        "cp-p db db~; cp x db",
        "mv db.bak db.bak.old; cp-p db db.bak; cp x db",
        "mv db db2; cp-p empty stamp",
        "mv db swap; mv empty db; mv swap empty",
        "mv db.bak db.bak.old; mv db db.bak; cp-p db.bak copy",
        "rm db; cp-p db.bak copy",
    ],
)
def test_whole_copies_are_no_suspects(tmp_path, commands, is_of_one_time):
    folder = database(tmp_path, is_of_one_time=is_of_one_time)
    do(folder, commands)
    assert update(folder).status == "protected"


def test_rot_in_place_puts_no_new_twin_in_doubt(tmp_path):
    folder = database(tmp_path)
    do(folder, "cp-p db twin")
    rot(folder / "twin", lambda data: content(len(data), "twin"))
    rot(folder / "db", flip(0))
    report = araext.verify(folder.root)
    assert (report.damaged, report.in_doubt, report.new) == (("db",), (), ("twin",))


words = st.lists(st.integers(0, 2), max_size=5).map(bytes)


@given(words, st.sets(words))
def test_the_search_for_prefixes(data, stubs):
    assert sorted(_prefixes_of(data, sorted(stubs))) == sorted(filter(data.startswith, stubs))
