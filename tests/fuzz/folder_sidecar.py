"""Any list of members, in a folder's sidecar whose checksums are right."""

import os
import stat

import araext
from tests.files import reference
from tests.files.reference import member
from tests.files.samples import content

CONTENTS = content(100, "one"), content(70, "two")
SIZES = 256, 64, 2, 2, 12, 3


def seeds():
    root, one = member(0, 1, b"", 0o755), member(0, 0, b"one", length=100)
    yield root + one + member(0, 1, b"sub", 0o700) + member(2, 0, b"two", length=70)
    yield root + one + member(0, 1, b"link", 0o755) + member(2, 0, b"two", length=70)
    yield root + member(0, 2, b"up", 0, target=b"../outside") + member(0, 0, b"x", length=100)


def feed(data, folder):
    tree, outside = folder / "tree", folder / "outside"
    for path in tree, outside:
        path.mkdir()
    (tree / "one").write_bytes(CONTENTS[0])
    (tree / "keep").write_bytes(b"precious")
    if os.name == "posix":
        (tree / "link").symlink_to("../outside")
    (folder / "tree.ara").write_bytes(reference.folder_sidecar(data or b"\0", CONTENTS, SIZES))
    try:
        araext.verify(tree, threads=1)
        araext.repair(tree, undo_edits=True, threads=1)
    except araext.FormatError:
        assert (tree / "one").read_bytes() == CONTENTS[0]
    for parent, names, _ in os.walk(tree):  # So that any user can look, and clean up.
        for path in (os.path.join(parent, name) for name in names):
            if not os.path.islink(path):
                os.chmod(path, stat.S_IRWXU)
    assert (sorted(os.listdir(folder)), os.listdir(outside)) == (
        ["outside", "tree", "tree.ara"],
        [],
    )
    kept = [path for path in tree.glob("keep*") if not path.is_symlink() and path.is_file()]
    assert any(os.access(path, os.R_OK) and path.read_bytes() == b"precious" for path in kept)
