"""Every row of the guide's table, for a single file and for a member of a folder."""

import os
import re
from pathlib import Path

import pytest

import araext
from araext.files.judging import Verdict
from tests.folders.samples import grow, rot

from .samples import cut, flip, insert

GUIDE = Path(__file__).parents[2] / "docs/files.md"
LATER = 1.7e9, 1.7e9


def edit(path, change):
    rot(path, change)
    os.utime(path, LATER)


def rewrite_among_touched_files(path):
    edit(path, flip(0))
    for other in path.parent.iterdir():
        os.utime(other, LATER)


def replace_by_a_folder(path):
    path.unlink()
    path.mkdir()


# What makes each row of the table, its verdict, and whether it can happen to a single file.
ROWS = [
    (Path.unlink, Verdict.MISSING, True),
    (replace_by_a_folder, Verdict.EDITED, False),
    (lambda path: os.utime(path, LATER), Verdict.INTACT, True),
    (lambda path: path.rename(path.with_name("moved")), Verdict.MOVED, False),
    (rewrite_among_touched_files, Verdict.IN_DOUBT, False),
    (lambda path: edit(path, flip(0)), Verdict.EDITED, True),
    (lambda path: rot(path, insert(20_000, 1)), Verdict.IN_DOUBT, True),
    (lambda path: rot(path, lambda _: path.with_name("b").read_bytes()), Verdict.IN_DOUBT, False),
    (lambda path: rot(path, cut(-1)), Verdict.DAMAGED, True),
]


def verdict_of(report):
    if isinstance(report, araext.FolderReport):
        signs = report.missing, report.in_doubt, report.damaged, report.modified, report.moved
    else:
        changed, edited = report.file_damaged, report.mtime_changed
        signs = report.found_bytes is None, report.in_doubt, changed and not edited, changed, False
    order = Verdict.MISSING, Verdict.IN_DOUBT, Verdict.DAMAGED, Verdict.EDITED, Verdict.MOVED
    return next((each for each, sign in zip(order, signs, strict=True) if sign), Verdict.INTACT)


@pytest.mark.skipif(not GUIDE.exists(), reason="needs the manual")
def test_these_are_the_rows_of_the_guide():
    verdicts = re.findall(r"(?m)^\|.*\| \*\*(.*)\*\* \|$", GUIDE.read_text("utf-8"))
    assert verdicts == [verdict.value for _, verdict, _ in ROWS]


@pytest.mark.parametrize(
    ("happen", "verdict", "protected"),
    [(h, v, path) for h, v, is_single in ROWS for path in ["tree", "tree/a"][: 1 + is_single]],
)
def test_the_verdict_and_what_follows_from_it(tmp_path, happen, verdict, protected):
    grow(tmp_path / "tree", dict.fromkeys("abcde", 20_000))
    path, file = tmp_path / protected, tmp_path / "tree/a"
    araext.protect(path, 1.5)
    recorded = file.read_bytes()
    happen(file)
    assert verdict_of(araext.verify(path)) == verdict

    is_refused = verdict in (Verdict.MISSING, Verdict.DAMAGED, Verdict.IN_DOUBT)
    assert araext.protect(path, update=True).ok != is_refused
    if is_refused:
        assert araext.repair(path, purge=True).ok
        assert file.read_bytes() == recorded
        assert file.with_name("a.1").exists() == (verdict == Verdict.IN_DOUBT)


@pytest.mark.parametrize("protected", ["tree", "tree/a"])
@pytest.mark.parametrize(("change", "is_kept"), [(flip(0), False), (insert(20_000, 1), True)])
def test_a_purge_that_undoes_an_edit_keeps_only_a_file_that_grew(
    tmp_path, protected, change, is_kept
):
    grow(tmp_path / "tree", {"a": 20_000})
    araext.protect(tmp_path / protected)
    edit(tmp_path / "tree/a", change)
    assert araext.repair(tmp_path / protected, purge=True, undo_edits=True).status == "repaired"
    assert (tmp_path / "tree/a.1").exists() == is_kept
