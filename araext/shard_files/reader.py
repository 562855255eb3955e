"""Reading the segments of one object from its shard files, any of which may be bad."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from .._native.buffers import new_buffer
from .._native.frames import HEADER_BYTES
from .._native.heap import keep_freed_memory
from ..errors import DecodeError, PacketError
from ..frames.messages import counted
from ..shards import join
from .choosing import choose_object
from .records import Head, Record
from .report import ShardFileReport
from .source import Source
from .sources import Sources


@dataclass
class Segment:
    """What has been read of one segment."""

    number: int
    head: Head | None = None
    asked: set[Source] = field(default_factory=set)
    unchecked: dict[Source, Record] = field(default_factory=dict)
    intact: dict[Source, Record] = field(default_factory=dict)
    faults: dict[Source, Exception] = field(default_factory=dict)
    data: bytes | None = None  # All of it, once it has been joined.

    def check_shards(self) -> None:
        while self.unchecked:
            source, record = self.unchecked.popitem()
            try:
                record.check()
                self.intact[source] = record
            except PacketError as error:
                self.faults[source] = error.with_traceback(None)

    def shards(self) -> dict[int, memoryview]:
        """Return the shards that are not known to be damaged, by index."""
        records = (*self.unchecked.values(), *self.intact.values())
        return {record.head.shard_index: record.shard for record in records}


class Reader:
    """One object. It reads no more of its files than it must, and keeps the latest segment."""

    def __init__(
        self, sources: Sources, object_id: int | None, threads: int, surveys_all: bool = False
    ) -> None:
        self.sources, self.layout = sources, choose_object(sources, object_id, surveys_all)
        self._threads = threads
        self._buffers: list[memoryview] = []  # For the records of a segment that is joined.
        self._segment: Segment | None = None
        self._length: int | None = None
        keep_freed_memory(2 * self.layout.segment_bytes)  # As records, and joined.

    def close(self) -> None:
        self._buffers, self._segment = [], None
        self.sources.close()

    def read(self, start: int, stop: int | None) -> memoryview:
        """Return some bytes from `start` on, or none if the object ends before that.

        They reach to the end of a shard or a segment, and stay valid. What else of that segment
        lies before `stop` is fetched along with them, for the next calls.
        """
        size = self.layout.segment_bytes
        number, at = divmod(start, size)
        if start and self._length is not None and start >= self._length:
            return memoryview(b"")
        segment, self._segment = self._segment, None  # After an error, all is read afresh.
        if not segment or segment.number != number:
            segment = Segment(number)
        stop = size if stop is None else min(size, stop - number * size)
        part = self._read_shards(segment, at, stop) if segment.data is None else None
        if part is None and self._join(segment):
            part = memoryview(segment.data or b"")[at:]
        elif part is None and not segment.head and number:
            length = self.length(takes_risks=True)
            if length is not None and start >= length:
                return memoryview(b"")  # It is no fault of the files that they end before `start`.
        self.blame(segment)
        if part is None:
            raise self._failure(segment)
        self._segment = segment
        return part

    def segments(self) -> Iterator[tuple[memoryview, bool]]:
        """Yield the data of each segment, checked end to end, and whether it is the last."""
        start, is_last = 0, False
        while not is_last:
            data = self.read(start, None)
            start += len(data)
            is_last = self._length is not None and start >= self._length
            yield data, is_last

    def length(self, takes_risks: bool = False) -> int | None:
        """Return None if no file can tell. `takes_risks` is as for `Source.last_head`."""
        for risks in (False, True) if takes_risks else (False,):
            job = partial(Source.last_head, layout=self.layout, takes_risks=risks)
            for source in self.sources.ranked():
                if self._length is not None:
                    return self._length
                # If a file that fails here is needed, reading it will tell what is wrong.
                if isinstance(head := self.sources.ask([source], job)[source], Head):
                    self._length = head.stop
        return self._length

    def fetch(
        self, segment: Segment, sources: Sequence[Source], rooms: Sequence[memoryview]
    ) -> None:
        """Read the segment's record from each source, and leave its shard unchecked."""
        room_of = dict(zip(sources, rooms, strict=False))

        def read(source: Source) -> Record:
            return source.read_record(self.layout, segment.number, room_of[source])

        segment.asked.update(sources)
        for source, outcome in self.sources.ask(sources, read, is_bulk=True).items():
            if isinstance(outcome, Exception):
                segment.faults[source] = outcome
            elif self._take_head(segment, source, outcome.head):
                segment.unchecked[source] = outcome

    def blame(self, segment: Segment) -> None:
        for source, fault in segment.faults.items():
            self.sources.blame(source, fault, segment.number)
        segment.faults.clear()

    def report(self, data_bytes: int) -> ShardFileReport:
        sources, (object_id, k, n, segment_bytes) = self.sources, self.layout
        reasons = {s.key: sources.reasons[s] for s in sources.each if s in sources.reasons}
        held = sources.objects[self.layout]
        indices = {source.key: held[source] for source in sources.each if source in held}
        return ShardFileReport(
            k, n, segment_bytes, data_bytes, tuple(reasons), reasons,
            object_id=object_id, indices=indices,
        )  # fmt: skip

    def _read_shards(self, segment: Segment, start: int, stop: int) -> memoryview | None:
        """Read only the shards that hold a range. Return None if the segment has to be joined."""
        while True:
            # The last segment may have shorter shards, which only one of its heads can tell.
            data_bytes = segment.head.data_bytes if segment.head else self.layout.segment_bytes
            size, end = self.layout.symbol_bytes(data_bytes), min(stop, data_bytes)
            wanted = range(start // size, -(-end // size))
            if start and start >= data_bytes:
                return memoryview(b"")
            if len(wanted) == self.layout.k or end - start == data_bytes:
                return None
            shards = segment.shards()
            if not (missing := [index for index in wanted if index not in shards]):
                symbol = shards[wanted[0]][HEADER_BYTES:][: data_bytes - wanted[0] * size]
                return symbol[start % size :]
            if not (holders := self.sources.holders(missing, segment.asked)):
                return None
            if segment.head or self._is_taken_for_full(segment.number, holders[0]):
                self.fetch(
                    segment, holders, [new_buffer(self.layout.record_bytes()) for _ in holders]
                )
                segment.check_shards()
            else:
                self._peek(segment, holders[0])

    def _is_taken_for_full(self, number: int, source: Source) -> bool:
        """Whether to fetch a segment's shards without first asking a head how long they are.

        The size of a path shows that a segment is not the last. For a remote file, waiting for the
        head costs more than a wrong guess now and then.
        """
        if source.status:
            return source.status.st_size > (number + 1) * self.layout.record_bytes()
        return source.is_lazy and number > 0

    def _peek(self, segment: Segment, source: Source) -> None:
        def peek(source: Source) -> Head:
            head = source.peek(segment.number * self.layout.record_bytes())
            head.check_place(self.layout, segment.number)
            return head

        if isinstance(outcome := self.sources.ask([source], peek)[source], Exception):
            segment.asked.add(source)
            segment.faults[source] = outcome
        else:
            self._take_head(segment, source, outcome)

    def _take_head(self, segment: Segment, source: Source, head: Head) -> bool:
        """Learn what a head tells. Return whether it agrees with the segment's other heads."""
        first = segment.head = segment.head or head
        if (head.is_last, head.message_id, head.data_bytes) != (
            first.is_last, first.message_id, first.data_bytes,
        ):  # fmt: skip
            segment.faults[source] = PacketError("disagrees with another file about this segment")
            return False
        if not self.sources.heads.get(source):
            self.sources.note_head(source, head)
        if head.is_last:
            self._length = head.stop
        return True

    def _join(self, segment: Segment) -> bool:
        """Give the segment its data, checked end to end. Return False if that cannot be done."""
        # After an interrupt a helper may still be reading into a buffer, so that is then given up.
        buffers, self._buffers, used_count = self._buffers, [], 0
        while segment.data is None:
            shards = segment.shards()
            if segment.head and len(shards) >= self.layout.k:
                try:
                    segment.data = join(
                        list(shards.values()),
                        message_id=segment.head.message_id,
                        threads=self._threads,
                    )
                except DecodeError:
                    if not segment.unchecked:
                        return False
                    segment.check_shards()
            elif sources := self._next_sources(segment, set(shards)):
                while len(buffers) < used_count + len(sources):
                    buffers.append(new_buffer(self.layout.record_bytes()))
                self.fetch(segment, sources, buffers[used_count:])
                used_count += len(sources)
            else:
                segment.check_shards()
                return False
        segment.unchecked, segment.intact, self._buffers = {}, {}, buffers
        return True

    def _next_sources(self, segment: Segment, indices: set[int]) -> list[Source]:
        """Return as many sources as shards are lacking. A known copy of a shard comes last."""
        lacking_count, chosen, copies = self.layout.k - len(indices), [], []
        for source in self.sources.ranked():
            if source in segment.asked:
                continue
            if (index := self.sources.index_of(source)) in indices:
                copies.append(source)
                continue
            chosen.append(source)
            if len(chosen) == lacking_count:
                break
            if index is not None:
                indices.add(index)
        return chosen or copies[:lacking_count]

    def _failure(self, segment: Segment) -> DecodeError:
        needed = max(1, self.layout.k - len(segment.shards()))
        start = segment.number * self.layout.segment_bytes
        place = f"segment {segment.number:,}, from byte {start:,} on,"
        return self.sources.failure(f"{place} needs {counted(needed, 'more good shard')}", needed)
