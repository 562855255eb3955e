"""Shard files in memory."""

import io
import warnings

import araext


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


class Pipe:
    """It can only be read on, gives a few bytes at a time, and has no `readinto`."""

    def __init__(self, data):
        self._file = io.BytesIO(data)

    def read(self, length):
        return self._file.read(min(length, 77))
