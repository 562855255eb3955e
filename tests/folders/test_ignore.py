"""`.araignore`."""

import os
import random
import shutil
import subprocess

import pytest

import araext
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
def test_a_file_as_people_save_it(tmp_path, encoding, newline):
    grow(tmp_path / "tree", {"café": 1, "sub/a": 1, "kept": 1})
    text = newline.join(["café  ", "# kept", "", "sub/ "])
    (tmp_path / "tree/.araignore").write_bytes(text.encode(encoding))
    assert list(Tree(tmp_path / "tree", tmp_path / "x").members) == ["", ".araignore", "kept"]


def test_rot_in_the_patterns_is_repaired_like_any(folder):
    (folder / ".araignore").write_text("a\n")
    folder.protect()
    rot(folder / ".araignore", lambda _: b"!\n")
    with pytest.warns(araext.FileWarning, match="line 1 is no pattern"):
        assert araext.repair(folder.root, purge=True).damaged == (".araignore",)
    assert folder.is_whole()


@pytest.mark.skipif(not shutil.which("git") or os.name == "nt", reason="needs git")
def test_the_patterns_mean_what_they_do_in_git(tmp_path):
    root, rng = tmp_path / "tree", random.Random(0)
    folders = ["", "a/", "a/b/", "b/", "b/a/", "a/b/a/"]
    grow(root, {f"{folder}{leaf}": 0 for folder in folders for leaf in ("x.jpg", "y.txt")})
    git = ["git", "--git-dir", tmp_path / "git", "--work-tree", root]
    subprocess.run([*git, "init", "-q"], check=True)
    patterns = ["*", "*/", "a", "a/", "/a", "a/b", "a/*", "a/**", "**/b", "**/a/", "b/"]
    patterns += ["*.jpg", "/*.txt", "b/*.txt", "a/**/x.jpg", "[xy].*"]
    for _ in range(60):
        lines = [rng.choice(["", "", "!"]) + each for each in rng.sample(patterns, 4)]
        (root / ".araignore").write_text("\n".join(lines))
        listing = [*git, "ls-files", "--others", "--exclude-from", root / ".araignore"]
        expected = set(subprocess.check_output(listing, cwd=root, text=True).split())
        found = {name for name in Tree(root, tmp_path / "x").members if "." in name}
        assert found == expected | {".araignore"}, lines
