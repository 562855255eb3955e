"""Reading the segments of one object from its shard files, any of which may be bad."""

import contextlib
import os
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import IO, Self

from ..errors import DecodeError, PacketError
from ..frames.messages import counted
from ..shards import join, shard_info
from .records import HEAD_BYTES, LABEL_BYTES, MAGIC, Head, Layout, read_head
from .sources import Source, new_buffer

# In a file whose start is damaged, this much is searched for a record that says whose file it is.
_SEARCH_BYTES, _SEARCH_STEP_BYTES = 1 << 28, 1 << 18


class Reader:
    """The object that most of some shard files are of. It reads no more of them than it must.

    `reasons` says what is wrong with each source that has turned out bad. Use it in a `with` block.
    """

    layout: Layout

    def __init__(self, files: Mapping[Hashable, Path | IO[bytes] | None], threads: int) -> None:
        self.reasons: dict[Hashable, str] = {}
        self._threads = threads
        self._sources: dict[Hashable, Source] = {}  # The most promising first.
        self._buffers: list[memoryview] = []
        self._first_heads: dict[Hashable, Head | None] = {}
        for key, file in files.items():
            with self._blaming(key):
                if file is None:
                    self.reasons[key] = "it is absent"
                elif not isinstance(file, Path) or os.stat(file):
                    self._sources[key] = Source(file)

    def __enter__(self) -> Self:
        try:
            self.layout = self._choose_object()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        for source in self._sources.values():
            source.close()

    def segments(self, first: int) -> Iterator[tuple[Head, bytes]]:
        """Yield the data of each segment from number `first` to the last, checked end to end."""
        number, reasons = first, dict(self.reasons)
        while True:
            try:
                head, data = self._read_segment(number)
            except DecodeError:
                last = self.last_head() if number == first > 0 else None
                if last and last.number < first:
                    self.reasons = reasons  # It is no fault of the files that they end before it.
                    return
                raise
            yield head, data
            if head.is_last:
                return
            number += 1

    def last_head(self) -> Head | None:
        """That of the object's last segment, if one of the files ends with it."""
        step = self.layout.record_bytes()
        for source in self._sources.values():
            try:
                if length := source.length():
                    room = memoryview(bytearray(HEAD_BYTES))
                    head = read_head(room[: source.read_into(room, (length - 1) // step * step)])
                    if head.layout == self.layout and head.is_last:
                        return head
            except MemoryError:
                raise
            except Exception:
                continue  # If this file is needed, reading it will tell what is wrong.
        return None

    def first_head(self, key: Hashable) -> Head | None:
        """The first intact head of a source, which says whose file it is."""
        if key in self._sources and key not in self._first_heads:
            source, self._first_heads[key] = self._sources[key], None
            with self._blaming(key):
                try:
                    self._first_heads[key] = read_head(source.peek(HEAD_BYTES))
                except PacketError as error:
                    self._blame(key, error)
                    self._first_heads[key] = _search_head(source)
        return self._first_heads.get(key)

    def _choose_object(self) -> Layout:
        """Stop asking files once one object has enough, and no other could have as many."""
        votes: Counter[Layout] = Counter()
        keys = list(self._sources)
        for asked_count, key in enumerate(keys, 1):
            if head := self.first_head(key):
                votes[head.layout] += 1
                (leader, count), *rivals = votes.most_common(2)
                lead = count - (rivals[0][1] if rivals else 0)
                if count >= leader.k and lead > len(keys) - asked_count:
                    return leader
        if not votes:
            raise self._failure("no usable shard file: need at least 1", 1)
        if lead or count < leader.k:
            return leader
        raise self._failure(
            f"cannot tell which object is meant, as two have {counted(count, 'file')} each", 1
        )

    def _read_segment(self, number: int) -> tuple[Head, bytes]:
        given: list[tuple[Hashable, Head, memoryview]] = []
        records = self._records(number)

        def shards() -> Iterator[memoryview]:
            yield given[0][2]
            for record in records:
                given.append(record)
                yield record[2]

        needed = self.layout.k
        if first := next(records, None):
            given.append(first)
            try:
                return first[1], join(
                    shards(), message_id=first[1].message_id, threads=self._threads
                )
            except DecodeError as error:
                good_count = len(
                    {
                        head.shard_index
                        for key, head, shard in given
                        if self._is_good(key, shard, number)
                    }
                )
                needed = max(error.needed or 1, self.layout.k - good_count)
            finally:
                if len(given) > self.layout.k:
                    for key, _, shard in given:
                        self._is_good(key, shard, number)
        place = f"segment {number:,}, from byte {number * self.layout.segment_bytes:,} on,"
        raise self._failure(f"{place} needs {counted(needed, 'more good shard')}", needed)

    def _records(self, number: int) -> Iterator[tuple[Hashable, Head, memoryview]]:
        """Read one source after another, and yield the shards that belong to this segment."""
        step, count = self.layout.record_bytes(), 0
        for key, source in list(self._sources.items()):
            if count == len(self._buffers):
                self._buffers.append(new_buffer(step))
            with self._blaming(key, number):
                room = self._buffers[count]
                record = room[: source.read_into(room, number * step)]
                head = read_head(record)
                if head.layout != self.layout:
                    raise PacketError("is of another object")
                if head.number != number:
                    raise PacketError(f"holds segment {head.number:,}")
                if len(record) < (length := self.layout.record_bytes(head.data_bytes)):
                    raise PacketError("is cut short")
                count += 1
                yield key, head, record[LABEL_BYTES:length]

    def _is_good(self, key: Hashable, shard: memoryview, number: int) -> bool:
        try:
            shard_info(shard)
        except PacketError:
            self._blame(key, PacketError("is damaged"), number)
            return False
        return True

    @contextlib.contextmanager
    def _blaming(self, key: Hashable, number: int | None = None) -> Iterator[None]:
        """A broken file object may raise anything, as `zlib.error` or `IncompleteRead` show."""
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:
            self._blame(key, error, number)

    def _blame(self, key: Hashable, error: Exception, number: int | None = None) -> None:
        """A bad source is still asked for later segments, but only after all others."""
        if isinstance(error, PacketError):
            reason = f"it {error}"
        else:
            reason = f"it cannot be read: {getattr(error, 'strerror', None) or error}"
        self.reasons.setdefault(
            key, reason if number is None else f"at segment {number:,} {reason}"
        )
        if key in self._sources:
            self._sources[key] = self._sources.pop(key)

    def _failure(self, problem: str, needed: int) -> DecodeError:
        reasons = [f"source {key!r}: {reason}" for key, reason in self.reasons.items()]
        return DecodeError("; ".join([problem, *reasons]), needed=needed)


def _search_head(source: Source) -> Head | None:
    """A record counts only where it belongs, since the object may itself be a shard file."""
    room = memoryview(bytearray(_SEARCH_STEP_BYTES + HEAD_BYTES))
    for offset in range(0, min(source.length() or 0, _SEARCH_BYTES), _SEARCH_STEP_BYTES):
        data, at = bytes(room[: source.read_into(room, offset)]), -1
        while (at := data.find(MAGIC, at + 1)) >= 0:
            try:
                head = read_head(data[at : at + HEAD_BYTES])
            except PacketError:
                continue
            if offset + at == head.number * head.layout.record_bytes():
                return head
    return None
