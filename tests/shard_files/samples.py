"""Shard files in memory and on disk."""

import io
import random
import threading
import warnings

import araext

LARGE = random.Random(0).randbytes(1_500_001)


def split(data, k, n, segment_bytes=None):
    targets = [io.BytesIO() for _ in range(n)]
    araext.split_file(io.BytesIO(data), targets, k, segment_bytes=segment_bytes)
    return [target.getvalue() for target in targets]


def opened(contents):
    return [io.BytesIO(each) if isinstance(each, bytes | bytearray) else each for each in contents]


def join(contents, **options):
    """Return the data, and the sources that were bad."""
    target = io.BytesIO()
    report = araext.join_file(opened(contents), target, **options)
    assert report.data_bytes == target.tell()
    return target.getvalue(), report.bad


def rebuild(contents, indices):
    targets = {index: io.BytesIO() for index in indices}
    with warnings.catch_warnings(action="ignore", category=araext.FileWarning):  # Of copies.
        araext.rebuild_files(opened(contents), targets)
    return [target.getvalue() for target in targets.values()]


def copy_through_open_files(contents, start):
    """Return the object from `start` on, after it has been read, written and read again."""
    targets = [io.BytesIO() for _ in range(2)]
    with (
        araext.open_shard_files(opened(contents)) as old,
        araext.open_shard_files(targets, "wb", k=2, segment_bytes=70) as new,
    ):
        old.seek(start)
        new.write(old.read(9) + old.read())
    return join([target.getvalue() for target in targets])[0]


def write_files(folder, contents):
    paths = [folder / f"{index}.shard" for index in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        if content is not None:
            path.write_bytes(content)
    return paths


def contents_of(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def flipped(content, at):
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


class Watched(io.BytesIO):
    """It notes which bytes are read, and on which threads."""

    def __init__(self, content):
        super().__init__(content)
        self.places, self.threads = [], set()

    def read(self, length):
        start, data = self.tell(), super().read(length)
        self.places += range(start, self.tell())
        self.threads.add(threading.current_thread())
        return data


class Pipe:
    """It can only be read on, gives a few bytes at a time, and has no `readinto`."""

    def __init__(self, data):
        self._file = io.BytesIO(data)

    def read(self, length):
        return self._file.read(min(length, 77))
