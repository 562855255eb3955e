"""`araext protect`, `verify` and `repair` on folders."""

import os
from pathlib import Path

import pytest

from ..files.samples import bad_sectors, flip, posix_only
from ..folders.samples import FILES, grow, rot
from .test_files import records, run


@pytest.fixture(autouse=True)
def tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grow(Path("tree"), FILES)
    assert run("protect", "tree/").exit_code == 0


def test_everything_is_listed_by_name():
    rot(Path("tree/big"), flip(0))
    os.unlink("tree/docs/a.txt")
    Path("tree/docs/b.txt").write_text("edited")
    os.rename("tree/photos/1.jpg", "tree/one.jpg")
    Path("tree/new").touch()
    result = run("verify", "tree")
    assert (result.exit_code, "margin" in result.stdout) == (1, True)
    assert result.stdout.splitlines()[1:] == [
        "  damaged: big",
        "  missing: docs/a.txt",
        "  modified: docs/b.txt",
        "  moved: photos/1.jpg -> one.jpg",
        "  new: new",
    ]
    (record,) = records("verify", "tree", "tree.ara", "tree/")
    assert (record["missing"], record["moved"]) == (["docs/a.txt"], [["photos/1.jpg", "one.jpg"]])
    result = run("protect", "--update", "tree")
    assert (result.exit_code, "repair first" in result.stdout) == (1, True)
    assert run("repair", "tree").exit_code == 0
    assert run("verify", "--only-problems", "tree").output == ""


def test_deleted_files_are_dropped_only_when_told():
    os.unlink("tree/big")
    assert [run(command, "tree").exit_code for command in ("verify", "repair")] == [2, 2]
    assert "--drop-missing" in run("protect", "--update", "tree").stdout
    assert run("protect", "--drop-missing", "tree").exit_code == 3
    assert run("protect", "--update", "--drop-missing", "tree").exit_code == 1  # Most of the bytes.
    assert run("protect", "--update", "--accept", "big", "tree").exit_code == 0
    os.unlink("tree/docs/a.txt")
    assert run("protect", "--update", "--drop-missing", "tree").exit_code == 0


def test_an_unreadable_file_is_named_even_when_quiet():
    with bad_sectors("tree/big", (0, 1)):
        result = run("protect", "--force", "--quiet", "tree")
    assert result.exit_code == 6
    assert result.stderr.startswith(f"araext: {Path('tree/big')}: ")


@posix_only
@pytest.mark.parametrize("name", ["a\nb\x1b[2J", "caf\udce9", "-r", "C:\\x", "n" * 255], ids=len)
def test_any_name_comes_back_and_is_escaped(name):
    try:
        Path("tree", name).write_text("text")
    except OSError:
        pytest.skip("the file system refuses this name")
    run("protect", "--update", "tree")
    for harm in os.unlink, lambda path: rot(path, flip(0)):
        harm(Path("tree", name))
        result = run("repair", "tree")
        assert (result.exit_code, Path("tree", name).read_text()) == (0, "text")
        assert result.output.replace("\n  ", "").rstrip("\n").isprintable()
