"""`repair(output=...)` writes a mended copy of a folder, and changes nothing else."""

import errno
import os
import shutil

import pytest

import araext
from tests.files.samples import bad_sectors, flip, posix_only, zero

from .samples import rot, snapshot


def copy(folder, **options):
    """Return the report, and what was written."""
    output = folder.root.parent / "out"
    before = snapshot(folder.root), folder.sidecar.read_bytes()
    report = araext.repair(folder.root, output=output, **options)
    assert (snapshot(folder.root), folder.sidecar.read_bytes()) == before
    assert report.output == output
    return report, snapshot(output)


@pytest.mark.parametrize("exists", [False, True])
def test_the_whole_tree_is_mended(folder, tmp_path, exists):
    if exists:
        (tmp_path / "out").mkdir()
    time_ns = (folder / "docs").stat().st_mtime_ns
    shutil.rmtree(folder / "docs")
    rot(folder / "big", flip(5))
    folder.sidecar.write_bytes(flip(5)(folder.sidecar_data))
    report, written = copy(folder)
    assert (report.status, report.backups, written) == ("repaired", (), folder.original)
    assert (tmp_path / "out/docs").stat().st_mtime_ns == time_ns


@pytest.mark.parametrize("undo_edits", [False, True])
def test_edits_moves_and_new_files_are_as_a_repair_leaves_them(folder, undo_edits):
    (folder / "docs/a.txt").write_text("edited")
    (folder / "new").mkdir()
    (folder / "new/file").write_text("new")
    (folder / "photos/2.jpg").rename(folder / "new/2.jpg")
    os.utime(folder / "docs/b.txt")
    rot(folder / "big", flip(5))
    _, written = copy(folder, undo_edits=undo_edits)
    araext.repair(folder.root, undo_edits=undo_edits, purge=True)
    assert written == snapshot(folder.root)


def test_only_a_part_and_not_what_is_missing(folder):
    rot(folder / "docs/deep/c.bin", flip(0))
    rot(folder / "big", flip(0))
    (folder / "docs/deep/empty").unlink()
    report, written = copy(folder, only=["docs/deep"], leave_missing=True)
    assert report.left_alone == ("big", "docs/deep/empty")
    assert written == {
        name: folder.original[name] for name in ("docs", "docs/deep", "docs/deep/c.bin")
    }


@pytest.mark.parametrize(("code", "errors"), [(errno.EIO, []), (errno.ESTALE, ["docs/b.txt"])])
def test_a_failing_disk(folder, tmp_path, code, errors):
    with bad_sectors(folder / "docs/b.txt", (0, 5000), code=code):
        report = araext.repair(folder.root, output=tmp_path / "out")
    assert [name for name, _ in report.errors] == errors
    assert snapshot(tmp_path / "out") == folder.original


@pytest.mark.parametrize("option", ["only", "salvage", "keep_unverified"])
def test_what_cannot_be_repaired_is_left_out_unless_it_is_salvaged(folder, option):
    block = folder.report.block_bytes
    rot(folder / "big", flip(*range(0, 100 * block, block)))
    report, written = copy(folder, **{option: None if option == "only" else True})
    assert (report.status, report.unrepairable, report.errors) == ("unrepairable", ("big",), ())
    assert report.salvaged == (() if option == "only" else ("big",))
    expected = {
        "only": None,
        "salvage": zero(0, 100 * block)(folder.original["big"][0]),
        "keep_unverified": (folder / "big").read_bytes(),
    }
    assert written.pop("big", [None])[0] == expected[option]
    assert written == {name: each for name, each in folder.original.items() if name != "big"}


@posix_only
def test_nothing_is_written_through_a_link(folder, tmp_path):
    (tmp_path / "outside").mkdir()
    shutil.rmtree(folder / "docs")
    (folder / "docs").symlink_to(tmp_path / "outside")
    _, written = copy(folder, salvage=True)
    assert (written["docs"], os.listdir(tmp_path / "outside")) == (str(tmp_path / "outside"), [])


@pytest.mark.parametrize(
    ("output", "error"),
    [("tree/docs/hollow", ValueError), (".", FileExistsError), ("no/out", FileNotFoundError)],
)
def test_an_output_that_will_not_do(folder, tmp_path, output, error):
    with pytest.raises(error):
        araext.repair(folder.root, output=tmp_path / output)
    assert (folder.is_whole(), len(os.listdir(tmp_path))) == (True, 2)


@pytest.mark.parametrize("old_name_is_free", [True, False])
def test_a_member_that_moved_over_another_is_never_dropped_in_silence(folder, old_name_is_free):
    (folder / "photos/3.jpg").replace(folder / "photos/2.jpg")
    if not old_name_is_free:
        (folder / "photos/3.jpg").write_bytes(b"new")
    report, written = copy(folder, undo_edits=True)
    assert report.ok == old_name_is_free
    assert (written == folder.original) == old_name_is_free
