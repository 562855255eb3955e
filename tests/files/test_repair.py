"""What becomes of names, links and attributes; outputs; sidecars of other files."""

import io
import os
from pathlib import Path

import pytest

import araext

from .samples import (
    BLOCK,
    SIZE,
    Sample,
    bad_sectors,
    content,
    cut,
    flip,
    no_hard_links,
    ordinary_user,
    posix_only,
    root_only,
    windows_only,
    zero,
)


@posix_only
@pytest.mark.parametrize("mode", [0o444, 0o600, 0o4751])
def test_mode_and_time_are_kept(sample, mode):
    sample.damage(flip(0))
    sample.path.chmod(mode)
    os.utime(sample.path, ns=(1, 1_234_567_890_000_000_000))
    report = araext.repair(sample.path)
    for status in sample.path.stat(), report.backup.stat():
        assert (status.st_mode & 0o7777, status.st_mtime_ns) == (mode, 1_234_567_890_000_000_000)


def test_extended_attributes_are_kept(sample):
    try:
        os.setxattr(sample.path, "user.origin", b"tape 7")
    except (AttributeError, OSError):
        pytest.skip("needs extended attributes")
    sample.damage(flip(0))
    araext.repair(sample.path)
    assert os.getxattr(sample.path, "user.origin") == b"tape 7"


@root_only
def test_root_leaves_file_and_sidecar_to_their_owner(sample):
    os.chown(sample.path, 1234, 5678)
    sample.path.chmod(0o750)
    araext.protect(sample.path, force=True)
    sample.damage(flip(0))
    araext.repair(sample.path)
    for path, mode in (sample.path, 0o750), (sample.sidecar, 0o640):
        status = path.stat()
        assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (1234, 5678, mode)


@root_only
def test_rights_do_not_pass_to_another_owner_or_group(sample, monkeypatch):
    monkeypatch.chdir(sample.path.parent)
    sample.damage(flip(0))
    os.chown(sample.path, 1234, 5678)
    sample.path.chmod(0o6774)
    with ordinary_user(), pytest.warns(araext.FileWarning, match="(owner|group) was not kept"):
        araext.repair("file")
    assert sample.path.stat().st_mode & 0o7777 == 0o744


@posix_only
def test_a_read_only_file_and_sidecar(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with ordinary_user():
        sample = Sample("file", content(5000))
        sample.damage(flip(0))
        sample.damage_sidecar(flip(0))
        for path in sample.path, sample.sidecar:
            path.chmod(0o400)
        araext.repair("file")
    assert sample.is_whole()
    assert sample.sidecar.stat().st_mode & 0o777 == 0o400


@posix_only
def test_a_private_file_gets_a_private_sidecar(sample):
    sample.path.chmod(0o500)
    assert araext.protect(sample.path, force=True).sidecar.stat().st_mode & 0o777 == 0o600


def test_backups_take_the_first_free_number(sample):
    first = sample.damage(flip(0))
    assert araext.repair(sample.path).backup.name == "file.1"
    second = sample.damage(flip(1))
    assert araext.repair(sample.path).backup.name == "file.2"
    sample.damage(flip(2))
    assert araext.repair(sample.path, purge=True).backup is None
    assert sample.folder() == {
        "file": sample.data,
        "file.ara": sample.sidecar_data,
        "file.1": first,
        "file.2": second,
    }


def test_without_hard_links_the_backup_is_a_copy_of_what_can_be_read(sample):
    with no_hard_links(), bad_sectors(sample.path, (1024, 1536)):
        report = araext.repair(sample.path)
    assert sample.is_whole()
    assert report.backup.read_bytes() == zero(1024, 512)(sample.data)


@posix_only
def test_symbolic_links_stay_links(sample, tmp_path):
    (tmp_path / "store").mkdir()
    for path in sample.path, sample.sidecar:
        path.symlink_to(path.rename(tmp_path / "store" / path.name))
    sample.damage(flip(0))
    sample.damage_sidecar(flip(0))
    assert araext.repair(sample.path).backup.parent.name == "store"
    assert sample.path.is_symlink()
    assert sample.sidecar.is_symlink()
    assert sample.is_whole()


@posix_only
def test_other_hard_links_are_reported(sample, tmp_path):
    os.link(sample.path, tmp_path / "twin")
    damaged = sample.damage(flip(0))
    assert araext.repair(sample.path).other_link_count == 1
    assert (tmp_path / "twin").read_bytes() == damaged


@posix_only
def test_a_sparse_file_stays_sparse(tmp_path):
    path = tmp_path / "file"
    with path.open("wb") as file:
        file.write(b"boot")
        file.truncate(8 << 20)
    if path.stat().st_blocks > 2048:
        pytest.skip("needs sparse files")
    araext.protect(path, 0.01)
    with path.open("r+b") as file:
        file.write(b"root")
    araext.repair(path)
    assert path.read_bytes() == b"boot".ljust(8 << 20, b"\0")
    assert path.stat().st_blocks <= 2048


def test_the_sidecar_may_be_named_instead(sample):
    sample.damage(flip(0))
    assert araext.repair(sample.sidecar).path == sample.path
    assert sample.is_whole()


@pytest.mark.parametrize(("change", "status"), [(flip(0), "repaired"), (flip(), "intact")])
def test_an_output_leaves_all_else_alone(sample, tmp_path, change, status):
    sample.damage(change)
    sample.damage_sidecar(flip(0))
    before = sample.folder()
    report = araext.repair(sample.path, output=tmp_path / "out")
    assert (report.status, report.output) == (status, tmp_path / "out")
    assert sample.folder() == before | {"out": sample.data}


@pytest.mark.parametrize("name", ["file", "file.ara", "."])
def test_an_output_must_be_new(sample, tmp_path, name):
    with pytest.raises(FileExistsError):
        araext.repair(sample.path, output=tmp_path / name)
    assert sample.is_whole()


@pytest.mark.parametrize("option", ["salvage", "allow_foreign"])
def test_risky_options_need_an_output(sample, option):
    with pytest.raises(ValueError, match=f"{option} needs an output"):
        araext.repair(sample.path, **{option: True})


def test_no_output_is_written_for_a_lost_file(sample, tmp_path):
    sample.damage(cut(SIZE // 2))
    assert araext.repair(sample.path, output=tmp_path / "out").output is None
    assert sorted(sample.folder()) == ["file", "file.ara"]


def salvage(sample):
    report = araext.repair(sample.path, output=sample.path.with_name("out"), salvage=True)
    expected = sample.data
    for start, stop in report.missing_ranges:
        expected = zero(start, stop - start)(expected)
    assert report.output.read_bytes() == expected
    return report


def test_a_salvage_mends_the_groups_that_can_be_mended(sample):
    first_group = [block for block in range(200) if block // 4 % 4 == 0]
    sample.damage(flip(*(block * BLOCK for block in [*first_group, 5, 9, 13])))
    report = salvage(sample)
    assert report.status == "unrepairable"
    assert report.missing_ranges == tuple((b * BLOCK, (b + 4) * BLOCK) for b in first_group[::4])


def test_missing_ranges_are_joined_across_groups(sample):
    sample.damage(cut(100 * BLOCK + 5))
    assert salvage(sample).missing_ranges == ((100 * BLOCK, SIZE),)


def test_a_salvage_of_a_repairable_file_is_a_repair(sample):
    sample.damage(flip(0))
    report = salvage(sample)
    assert (report.status, report.missing_ranges) == ("repaired", ())


@pytest.mark.parametrize("redundancy", [0.1, 2])
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (content(SIZE), content(SIZE, "other")),
        (content(SIZE), content(100, "other")),
        (content(100), content(SIZE, "other")),
        (b"Dear Ann, all is well.", b"milk, eggs, and flour"),
        (content(SIZE // 4) + bytes(SIZE), content(SIZE // 4, "other") + bytes(SIZE)),
        (b"text", b""),
    ],
    ids=["same length", "longer", "shorter", "tiny", "mostly zeros", "empty"],
)
def test_the_sidecar_of_another_file_is_named_as_such(tmp_path, ours, theirs, redundancy):
    other = Sample(tmp_path / "other", theirs, redundancy)
    path = tmp_path / "file"
    path.write_bytes(ours)
    other.sidecar.rename(tmp_path / "file.ara")
    for call in araext.verify, araext.repair:
        with pytest.raises(araext.FormatError, match="belongs to another file"):
            call(path)
    assert other.folder() == {"other": theirs, "file": ours, "file.ara": other.sidecar_data}


@pytest.mark.parametrize("size", [30, 5000, SIZE])
def test_new_content_under_the_old_name_is_not_undone_unless_asked(tmp_path, size):
    sample = Sample(tmp_path / "file", content(size), redundancy=1.1)
    sample.path.write_bytes(content(size, "new"))
    with pytest.raises(araext.FormatError, match="beyond recognition"):
        araext.repair(sample.path, purge=True)
    report = araext.repair(sample.path, output=tmp_path / "old", allow_foreign=True)
    assert report.output.read_bytes() == sample.data
    assert sample.path.read_bytes() == content(size, "new")


def test_a_pair_may_be_renamed(sample, tmp_path):
    sample.damage(flip(0, 99_999))
    path = sample.path.rename(tmp_path / "renamed")
    sample.sidecar.rename(Path(f"{path}.ara"))
    assert araext.repair(path, purge=True).status == "repaired"
    assert sample.folder() == {"renamed": sample.data, "renamed.ara": sample.sidecar_data}


def test_garbage_under_a_new_time_is_told_the_way_out(tmp_path):
    sample = Sample(tmp_path / "file", content(2000))
    sample.edit(lambda _: content(2000, "garbage"))
    with pytest.raises(araext.FormatError, match=r"--allow-foreign --output.*protect --force"):
        araext.verify(sample.path)


@pytest.mark.parametrize(("listed", "typed"), [("photo", "PHOTO"), ("caf\u00e9", "CAFE\u0301")])
def test_a_name_may_be_spelled_as_the_file_system_allows(tmp_path, monkeypatch, listed, typed):
    sample = Sample(tmp_path / listed, content(2000))
    sample.rot(lambda _: content(2000, "garbage"))
    sample.path.rename(tmp_path / typed)
    sample.sidecar.rename(tmp_path / f"{typed}.ara")
    with monkeypatch.context() as patch:
        patch.setattr(os, "listdir", lambda _: [listed, f"{listed}.ara"])
        assert araext.verify(tmp_path / typed).status == "repairable"
    if not sample.path.exists():  # This file system tells the two names apart.
        with pytest.raises(araext.FormatError, match="another file"):
            araext.verify(tmp_path / typed)


def test_a_salvage_can_keep_what_was_read(sample, tmp_path):
    damaged = sample.damage(flip(*range(7, 110 * BLOCK, BLOCK)))
    with bad_sectors(sample.path, (BLOCK, BLOCK + 1)):
        report = araext.repair(sample.path, output=tmp_path / "out", keep_unverified=True)
    assert report.status == "unrepairable"
    assert report.missing_ranges == ((BLOCK, 2 * BLOCK),)
    assert report.unverified_ranges == ((0, BLOCK), (2 * BLOCK, 110 * BLOCK))
    assert report.output.read_bytes() == zero(BLOCK, BLOCK)(damaged)


def test_a_backup_leaves_the_name_of_a_lost_file_free(tmp_path):
    log, rotated = (Sample(tmp_path / name, content(99, name)) for name in ("log", "log.1"))
    rotated.path.unlink()
    log.damage(flip(0))
    assert araext.repair(log.path).backup.name == "log.2"
    assert araext.repair(rotated.path).status == "repaired"
    assert rotated.is_whole()


@pytest.mark.parametrize(("change", "written"), [(flip(0), True), (zero(0, SIZE // 2), False)])
def test_a_stream_gets_the_checked_result_or_nothing(sample, change, written):
    sample.damage(change)
    before, stream = sample.folder(), io.BytesIO()
    assert araext.repair(sample.path, output=stream).ok == written
    assert (stream.getvalue(), sample.folder()) == (sample.data if written else b"", before)


@windows_only
def test_a_file_that_is_open_elsewhere_leaves_no_backup_behind(sample):
    sample.damage(flip(0))
    before = sample.folder()
    with sample.path.open("rb"), pytest.raises(PermissionError, match="open in another program"):
        araext.repair(sample.path)
    assert sample.folder() == before


def test_a_read_only_file_gives_a_read_only_output_and_result(sample, tmp_path):
    sample.damage(flip(0))
    sample.path.chmod(0o444)
    paths = araext.repair(sample.path, output=tmp_path / "out").output, sample.path
    for path in *paths, araext.repair(sample.path).backup:
        assert path.stat().st_mode & 0o222 == 0
    assert sample.is_whole()
