"""`.araignore`."""

import os
import random
import shutil
import subprocess
import sys
import warnings
from unittest import mock

import pytest
from hypothesis import settings

import araext
from araext.files.folders.ignoring import Ignore
from araext.files.folders.tree import Tree
from tests.files.samples import flip

from .samples import grow, rot, snapshot


def test_all_three_commands_leave_ignored_members_out(folder):
    (folder / ".araignore").write_text("deep/\n*.jpg\n!2.jpg\n.*\n")
    shutil.rmtree(folder / "docs/deep")
    rot(folder / "photos/1.jpg", flip(0))
    (folder / "new.jpg").touch()
    before = snapshot(folder.root)
    for call in araext.verify, araext.repair:
        report = call(folder.root)
        assert (report.status, report.new) == ("intact", (".araignore",))
        assert report.damaged_count < 12  # Those that are still there are read, and cost nothing.
    assert snapshot(folder.root) == before
    report = araext.protect(folder.root, update=True)
    assert (report.status, len(report.ignored), report.member_count) == ("protected", 5, 8)
    assert araext.protect(folder.root, force=True).member_count == 8
    assert araext.protect(folder.root, update=True).status == "intact"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.filterwarnings("ignore:.*has no line feed")
def test_a_file_as_people_save_it(tmp_path, encoding, newline):
    grow(tmp_path / "tree", {"café": 1, "sub/a": 1, "kept": 1})
    text = newline.join(["café  ", "# kept", "", "sub/ "])
    (tmp_path / "tree/.araignore").write_bytes(text.encode(encoding))
    assert list(Tree(tmp_path / "tree", tmp_path / "x").members) == ["", ".araignore", "kept"]


def test_rot_in_the_patterns_is_repaired_like_any(folder):
    (folder / ".araignore").write_text("a\n")
    folder.protect()
    rot(folder / ".araignore", lambda _: b"!\n")
    with pytest.warns(araext.FileWarning, match="line 1 is not a valid pattern"):
        assert araext.repair(folder.root, purge=True).damaged == (".araignore",)
    assert folder.is_whole()


def test_macos_icons_and_nothing_else(tmp_path):
    (tmp_path / ".araignore").write_bytes(b"Icon\r\r\nIkon[\r]\n")
    leaves_out = Ignore(tmp_path).leaves_out
    assert [leaves_out(name, False) for name in ("Icon\r", "Ikon\r", "Icon", "]")] == [1, 1, 0, 0]


@pytest.mark.parametrize("lines", ["a**/b", "*\n!*/\n!a**/b", "**\\/b"])
def test_a_pattern_that_pathspec_cannot_follow_protects_the_file(tmp_path, lines):
    (tmp_path / ".araignore").write_text(lines)
    with pytest.warns(araext.FileWarning, match="just as git"):
        assert not Ignore(tmp_path).leaves_out("a/x/b", False)


def test_pathspec_never_chooses_its_backend(tmp_path):
    (tmp_path / ".araignore").write_text("a")
    with mock.patch("pathspec.GitIgnoreSpec.from_lines") as from_lines:
        Ignore(tmp_path)
    assert from_lines.call_args.kwargs == {"backend": "simple"}


FOLDERS = ["", "a/", "a/b/", "b/", "b/a/", "a/b/a/", "d/", "a b/"]
LEAVES = [
    "x.jpg",
    "y.txt",
    "1.log",
    "Z",
    "é",
    "x ",
    "x\r",
    "x\n",
    "x\t",
    "!x",
    "#x",
    "]",
    "-",
    "\\",
    "*",
]
WHOLE = ["*", "*/", "a", "a/", "/a", "a/b", "a/*", "a/**", "**/b", "**/a/", "b/", "*.jpg", "/*.txt"]
WHOLE += ["b/*.txt", "a/**/x.jpg", "[xy].*", "[[:digit:]].log", "d[!x]Z", "x\r\r", "x[\r]", "x\\ "]
PARTS = [
    *"ab/*?xZé !#]-[\\\t",
    "**",
    "***",
    "/",
    "*",
    "[a-c]",
    "[!a]",
    "[^/]",
    "[]]",
    "[c-a]",
    "[a/]",
]
PARTS += [
    "[[:upper:]]",
    "[[:space:][:punct:]]",
    "[[:no:]]",
    "[[:]",
    "[\\]]",
    "[+-\\]]",
    "[a-]",
    "[--x]",
]


@pytest.mark.skipif(
    not shutil.which("git") or sys.platform != "linux", reason="needs git and any name"
)
def test_generated_patterns_mean_what_they_do_in_git(tmp_path):
    root, rng = tmp_path / "tree", random.Random(0)
    names = {f"{folder}{leaf}" for folder in FOLDERS for leaf in LEAVES}
    grow(root, dict.fromkeys(names, 0))
    git = ["git", "--git-dir", tmp_path / "git", "--work-tree", root]
    subprocess.run([*git, "init", "-q"], check=True)
    listing = [*git, "ls-files", "-z", "--others", "--exclude-from", root / ".araignore"]
    for _ in range(settings().max_examples * 5):
        lines = ["".join(rng.choices(PARTS, k=rng.randint(1, 4))) for _ in range(5)]
        lines = rng.sample(lines + rng.sample(WHOLE, 3), 5)
        text = "".join(f"{rng.choice(['', '', '!'])}{line}\n" for line in lines)
        (root / ".araignore").write_bytes(text.encode())
        expected = names & set(os.fsdecode(subprocess.check_output(listing, cwd=root)).split("\0"))
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = names & Tree(root, tmp_path / "x").members.keys()
        has_warned = any("just as git" in str(warning.message) for warning in caught)
        assert found >= expected if has_warned else found == expected, text
