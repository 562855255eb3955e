"""Files to protect, ways to damage them, and the faults of disks."""

import contextlib
import errno
import hashlib
import os
from pathlib import Path
from unittest import mock

import pytest

import araext
from araext.files import sizing
from araext.files.reading import Reader

BLOCK = 4096
SIZE = 300 * BLOCK + 1234

root_only = pytest.mark.skipif(os.name != "posix" or os.geteuid(), reason="needs root")
windows_only = pytest.mark.skipif(os.name != "nt", reason="needs Windows")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX system")


def content(size_bytes, seed="araext"):
    return hashlib.shake_128(seed.encode()).digest(size_bytes)


def small_groups():
    """Make protect cut a file of SIZE bytes as it does a huge one: four groups, many extents."""
    return mock.patch.multiple(sizing, GROUP_SYMBOLS=100, EXTENT_BYTES=4 * BLOCK)


class Sample:
    """A protected file, with what it and its sidecar should hold."""

    def __init__(self, path, data=None, redundancy=0.1, **options):
        self.path, self.sidecar = Path(path), Path(f"{path}.ara")
        self.data = content(SIZE) if data is None else data
        self.path.write_bytes(self.data)
        with small_groups():
            self.report = araext.protect(path, redundancy, **options)
        self.sidecar_data = self.sidecar.read_bytes()

    def damage(self, change):
        self.path.write_bytes(change(self.path.read_bytes()))
        return self.path.read_bytes()

    def rot(self, change):
        """Damage that leaves the modification time as it is."""
        with time_kept(self.path):
            return self.damage(change)

    def edit(self, change):
        later_ns = self.path.stat().st_mtime_ns + 5 * 10**9
        self.data = self.damage(change)
        os.utime(self.path, ns=(later_ns, later_ns))

    def damage_sidecar(self, change):
        self.sidecar.write_bytes(change(self.sidecar.read_bytes()))
        return self.sidecar.read_bytes()

    def is_whole(self):
        found = self.path.read_bytes(), self.sidecar.read_bytes()
        return found == (self.data, self.sidecar_data)

    def folder(self):
        """The content of every file beside this one, by name."""
        return {path.name: path.read_bytes() for path in self.path.parent.iterdir()}


@contextlib.contextmanager
def time_kept(path):
    status = os.stat(path)
    yield
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def flip(*offsets):
    def change(data):
        changed = bytearray(data)
        for offset in offsets:
            changed[offset] ^= 0x10
        return bytes(changed)

    return change


def zero(start, length):
    return lambda data: data[:start] + bytes(len(data[start:][:length])) + data[start + length :]


def insert(start, length):
    return lambda data: data[:start] + content(length, "inserted") + data[start:]


def delete(start, length):
    return lambda data: data[:start] + data[start + length :]


def cut(stop):
    return lambda data: data[:stop]


@contextlib.contextmanager
def bad_sectors(path, *ranges, code=errno.EACCES if os.name == "nt" else errno.EIO):
    """Fail as a disk does: a read stops short of a bad range, and one that starts in it raises."""
    real, status = Reader._read_once, os.stat(path)

    def read_once(reader, view, offset):
        if os.path.samestat(reader.status, status):
            for start, stop in ranges:
                if start <= offset < stop:
                    raise OSError(code, os.strerror(code))
                if offset < start:
                    view = view[: start - offset]
        return real(reader, view, offset)

    with mock.patch.object(Reader, "_read_once", read_once):
        yield


def no_hard_links():
    """As on FAT and exFAT."""
    return mock.patch("os.link", side_effect=OSError(errno.EPERM, "Operation not permitted"))


@contextlib.contextmanager
def ordinary_user():
    """Make permissions bind. Only paths within the current folder stay in reach."""
    if os.geteuid() != 0:
        yield
        return
    os.chmod(".", 0o777)
    os.setegid(65534)
    os.seteuid(65534)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(0)
