"""A sidecar, a result and a backup allow nobody more than the file did."""

import contextlib
import errno
import os
import struct
from pathlib import Path
from unittest import mock

import pytest

import araext

from .samples import Sample, content, flip, no_hard_links, root_only

pytestmark = root_only

OWNER, MEMBER, NAMED, STRANGER, GROUP = 1000, 1001, 1002, 1003, 2000


def set_acl(path, kind, owner, named, group, other):
    entries = [(1, owner, 0), (2, named, NAMED), (4, group, 0), (16, 6, 0), (32, other, 0)]
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *entry) for entry in entries)
    try:
        os.setxattr(path, f"system.posix_acl_{kind}", acl)
    except (AttributeError, OSError):
        pytest.skip("needs POSIX ACLs")


def rights(path):
    """Who can open the file and how, as the kernel decides it."""
    allowed = set()
    for user, group in (MEMBER, GROUP), (NAMED, NAMED), (STRANGER, STRANGER):
        os.setegid(group)
        os.seteuid(user)
        try:
            for mode in "rb", "ab":
                with contextlib.suppress(PermissionError), open(path, mode):
                    allowed.add((user, mode))
        finally:
            os.seteuid(0)
            os.setegid(0)
    return allowed


@pytest.fixture(params=["only a named user", "all but a named user", "a default ACL"])
def sample(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.chmod(".", 0o755)
    sample = Sample("file", content(3000))
    os.chown("file", OWNER, GROUP)
    os.chmod("file", 0o640)
    if request.param == "a default ACL":
        set_acl(".", "default", 6, 6, 6, 4)
    else:
        set_acl("file", "access", 6, *((6, 0, 0) if request.param[0] == "o" else (0, 4, 4)))
    sample.sidecar.unlink()
    araext.protect("file")
    sample.rights = rights("file")
    assert sample.rights
    return sample


def test_the_sidecar(sample):
    assert rights(sample.sidecar) == sample.rights
    sample.damage_sidecar(flip(0))
    araext.repair("file")
    assert rights(sample.sidecar) == sample.rights


@pytest.mark.parametrize("options", [{}, {"in_place": True}, {"output": "out"}])
def test_results_and_backups(sample, options):
    sample.damage(flip(0))
    with no_hard_links():
        report = araext.repair("file", **options)
    assert rights("file") == rights(report.output or report.backup) == sample.rights


def test_a_file_that_was_deleted(sample):
    sample.path.unlink()
    araext.repair("file")
    assert rights("file") <= sample.rights
    assert sample.path.stat().st_uid == OWNER


def test_a_sidecar_on_a_disk_without_acls(sample):
    with mock.patch("os.setxattr", side_effect=OSError(errno.ENOTSUP, "Not supported")):
        araext.protect("file", force=True)
    assert rights(sample.sidecar) <= sample.rights


def test_a_saved_code_that_is_replaced(sample):
    araext.ARACode(5, 9).save("file")
    assert rights("file") == sample.rights


def test_a_sidecar_outside_a_private_folder_is_private(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.chmod(".", 0o755)
    os.mkdir("private", 0o700)
    Path("private/file").write_bytes(b"secret")
    assert rights(araext.protect("private/file", sidecar=".").sidecar) == set()
