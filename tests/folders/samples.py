"""Trees to protect, and a way to compare them."""

import contextlib
import os
import stat
from pathlib import Path

import pytest

import araext
from tests.files.samples import content, small_groups, time_kept

LONG_AGO_NS = 1_500_000_000_123_456_700
FILES = {
    "big": 600_000,
    "docs/a.txt": 30,
    "docs/b.txt": 5000,
    "docs/deep/c.bin": 20_000,
    "docs/deep/empty": 0,
    "docs/hollow": None,
    "photos/1.jpg": 300_000,
    "photos/2.jpg": 9000,
    "photos/3.jpg": 9000,
}


def grow(root, files):
    """Make a tree from names and lengths; None makes a folder. Every member gets its own time."""
    root.mkdir()
    for name, size in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        if size is None:
            (root / name).mkdir(exist_ok=True)
        else:
            (root / name).write_bytes(content(size, ascii(name)))
    for index, path in enumerate(sorted(root.rglob("*"))):
        os.utime(path, ns=(LONG_AGO_NS + index * 10**10,) * 2)


def snapshot(root):
    """The content, mode and time of each file, the mode of each folder, the target of each link."""
    found = {}
    for folder, folders, files in os.walk(root):
        for path in (Path(folder, leaf) for leaf in folders + files):
            name, status = path.relative_to(root).as_posix(), path.lstat()
            if stat.S_ISREG(status.st_mode):
                found[name] = path.read_bytes(), status.st_mode, status.st_mtime_ns
            else:
                found[name] = os.readlink(path) if path.is_symlink() else status.st_mode
    return found


def rot(path, change):
    with time_kept(path):
        path.write_bytes(change(path.read_bytes()))


@contextlib.contextmanager
def without_notes():
    """As on macOS and Windows, where Python has no extended attributes."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr("os.setxattr", raising=False)
        patch.delattr("os.getxattr", raising=False)
        patch.setattr("os.listxattr", lambda *_, **__: [], raising=False)
        yield


class Folder:
    """A protected tree, with what it and its sidecar should hold."""

    def __init__(self, root, files=FILES, redundancy=0.1):
        self.root, self.sidecar = root, Path(f"{root}.ara")
        grow(root, files)
        self.protect(redundancy)

    def protect(self, redundancy=0.1):
        with small_groups():
            self.report = araext.protect(self.root, redundancy, force=True)
        self.original, self.sidecar_data = snapshot(self.root), self.sidecar.read_bytes()

    def __truediv__(self, name):
        return self.root / name

    def is_whole(self):
        return (snapshot(self.root), self.sidecar.read_bytes()) == (
            self.original,
            self.sidecar_data,
        )
