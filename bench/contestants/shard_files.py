"""Shard files, through the calls that the fourth release has too."""

import functools
import io
import os
import random
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import araext

from ..harness import Stopwatch, check


@dataclass(frozen=True)
class StoredObject:
    k: int
    n: int
    data_bytes: int
    range_bytes: int | None = None  # What a read takes, from a random place, if not all.
    read_seconds: float = 0  # What each read of a store takes, or 0 for paths.


class RemoteFile:
    """A file at which each read waits."""

    def __init__(self, path: Path, seconds: float) -> None:
        self._file, self._seconds = io.FileIO(path), seconds
        self.seekable, self.seek = self._file.seekable, self._file.seek
        self.tell, self.close = self._file.tell, self._file.close

    def read(self, size: int) -> bytes:
        time.sleep(self._seconds)
        return self._file.read(size)


class ShardFiles:
    """Its files are in memory where the system has a place for that."""

    def __init__(self, workload: StoredObject) -> None:
        self.workload = workload
        self._folder = tempfile.TemporaryDirectory(
            dir="/dev/shm" if os.path.isdir("/dev/shm") else None
        )
        self._source, self._back, *self._paths = (
            Path(self._folder.name, str(name)) for name in range(workload.n + 2)
        )
        self._data = os.urandom(workload.data_bytes)
        self._source.write_bytes(self._data)
        self.encode(Stopwatch())

    def encode(self, watch: Stopwatch) -> None:
        with watch:
            araext.split_file(self._source, self._paths, self.workload.k, force=True)

    def decode(self, watch: Stopwatch) -> None:
        """A release without callables gets files that are open already."""
        length, seconds = self.workload.range_bytes, self.workload.read_seconds
        start = random.randrange(len(self._data) - length) if length else 0
        stop, sources = length and start + length, self._paths
        if seconds:
            sources = [functools.partial(RemoteFile, path, seconds) for path in self._paths]
            sources = sources if hasattr(araext, "scrub_files") else [each() for each in sources]
        target = io.BytesIO() if length else self._back
        with watch:
            araext.join_file(sources, target, start=start, stop=stop, force=True)
        found = target.getvalue() if length else target.read_bytes()
        check(found == self._data[start:stop], "join_file")
