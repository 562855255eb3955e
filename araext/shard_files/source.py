"""One shard file that is read: a path, a file object, or a callable that opens one."""

import contextlib
import errno
import io
import os
import stat
from collections.abc import Hashable
from typing import Any

from .._native.buffers import new_buffer
from ..disk.errors import is_error_of_process
from ..errors import PacketError
from .arguments import SourceFile, is_opener
from .file_objects import Input, guess_length, is_stored, position_of
from .records import HEAD_BYTES, LABEL_BYTES, MAGIC, Head, Layout, Record, read_head

_SKIP_BYTES = 1 << 20

# In a file whose start is damaged, this much is searched for a record that says whose file it is.
_SEARCH_BYTES, _SEARCH_STEP_BYTES = 1 << 28, 1 << 18


class Source:
    """A file that is opened when it is first read. Offsets count from where it stands then.

    Its methods raise PacketError for bad content, and whatever the file raises.
    """

    def __init__(self, key: Hashable, place: int, file: SourceFile) -> None:
        self.key, self.file, self.is_lazy = key, file, is_opener(file)
        self.path = file if isinstance(file, str) else None
        self.usual_index = key if type(key) is int else place  # Its shard, if all are in order.
        self.status: os.stat_result | None = None  # That of a path, before it was read.
        self.is_absent = file is None
        self.reach = 0  # The file is known to have this many bytes.
        self._input: Input | None = None
        self._origin: int | None = 0  # None if the file cannot seek.
        self._position: int | None = 0  # None after a read has failed.
        self._peeked: dict[int, bytes] = {}  # The first head and the latest, by their offsets.

    def __str__(self) -> str:
        return f"source {self.key!r}" + (f" ({self.path})" if self.status else "")

    @property
    def can_seek(self) -> bool:
        return self.is_lazy or self._origin is not None

    @property
    def can_reopen(self) -> bool:
        return self.is_lazy or bool(self.status and is_stored(self.status))

    @property
    def is_device(self) -> bool:
        return bool(self.status and stat.S_ISBLK(self.status.st_mode))

    def close(self) -> None:
        """Close a file that was opened here. A caller's file object stays open."""
        if self._input and (self.is_lazy or self.path):
            file, self._input, self._position = self._input.file, None, 0
            with contextlib.suppress(Exception):  # All that was wanted of it has been read.
                file.close()

    def peek(self, offset: int) -> Head:
        """Read only the head of a record. Reading the record afterwards goes on behind it."""
        if offset not in self._peeked:
            room = memoryview(bytearray(HEAD_BYTES))
            start = bytes(room[: self._read(room, offset)])
            if len(self._peeked) > 1:
                self._peeked.popitem()
            self._peeked[offset] = start
        return read_head(self._peeked[offset])

    def read_record(self, layout: Layout, number: int, room: memoryview) -> Record:
        """Read the record of a segment into `room`, which has the length of a full one."""
        offset = number * len(room)
        if start := self._peeked.get(offset):
            count = len(start)
            room[:count] = start
        else:
            count = self._read(room, offset, HEAD_BYTES)
        head = read_head(bytes(room[: min(count, HEAD_BYTES)]))
        head.check_place(layout, number)
        if count < (length := layout.record_bytes(head.data_bytes)):
            count += self._read(room[count:length], offset + count)
        if count < length:
            raise PacketError("is cut short")
        return Record(head, room[LABEL_BYTES:length])

    def is_longer_than(self, length: int) -> bool:
        return self.reach > length or bool(self._read(memoryview(bytearray(1)), length))

    def search_head(self) -> Head | None:
        """Return the first intact head, in a file whose start is damaged.

        A record counts only where it belongs, since the object may itself be a shard file.
        """
        room = new_buffer(_SEARCH_STEP_BYTES + HEAD_BYTES)
        for offset in range(0, _SEARCH_BYTES if self.can_seek else 0, _SEARCH_STEP_BYTES):
            data, at = bytes(room[: self._read(room, offset)]), -1
            while (at := data.find(MAGIC, at + 1)) >= 0:
                with contextlib.suppress(PacketError):
                    head = read_head(data[at : at + HEAD_BYTES])
                    if offset + at == head.number * head.layout.record_bytes():
                        return head
            if len(data) < len(room):
                break
        return None

    def last_head(self, layout: Layout, takes_risks: bool) -> Head | None:
        """Return the head of the object's last segment, if this file has it and can seek.

        A file that only claims that it can seek is used up by going to its end. So unless
        `takes_risks`, only a file that is known to be safe is asked.
        """
        given, step = self._open(), layout.record_bytes()
        if self._origin is None:
            return None
        if not (takes_risks or self.can_reopen or guess_length(given.file) is not None):
            return None
        self._seek(0, os.SEEK_END)
        # The file ends with that record, unless something has padded it. Then bisection finds it.
        low, high = 0, ((self._position or 0) - 1) // step
        number = high
        while low <= high:
            try:
                (head := self.peek(number * step)).check_place(layout, number)
                if head.is_last:
                    return head
                low = number + 1
            except PacketError:
                high = number - 1
            number = (low + high) // 2
        return None

    def _read(self, room: memoryview, offset: int, least_bytes: int | None = None) -> int:
        """Read from `offset` on, as `Input.fill` does."""
        if self._position != offset and not self._go_to(offset):
            return 0
        given, self._position = self._input or self._open(), None
        count = given.fill(room, least_bytes)
        self._position = offset + count
        if count and self._position > self.reach:
            self.reach = self._position
        return count

    def _go_to(self, offset: int) -> bool:
        """Seek, or else read on. Return False if the file is found to end before `offset`."""
        if self._position is None and self.can_reopen:  # What has failed may work on a new try.
            self.close()
        self._open()
        if self._origin is not None and self._position != offset:
            try:
                self._seek(self._origin + offset)
            except Exception as error:  # A file object may only claim that it can seek.
                if self.path or is_error_of_process(error):
                    raise
        if self.is_lazy and (self._position or 0) > offset:
            self.close()
        given = self._open()
        position, self._position = self._position, None
        if position is None or position > offset:
            raise OSError(errno.ESPIPE, "it cannot seek, and has been read past this place")
        while position < offset:
            if not (count := given.fill(new_buffer(min(offset - position, _SKIP_BYTES)))):
                break
            position += count
        self._position = position
        return position == offset

    def _seek(self, position: int, whence: int = os.SEEK_SET) -> None:
        """A file that ignores the request, or refuses it, is taken to stand where it stood."""
        before, self._position = self._position, None
        try:
            after = self._open().seek(position, whence)
        except Exception:
            self._position = before
            raise
        self._position = before if after is None else after - (self._origin or 0)

    def _open(self) -> Input:
        if not self._input:
            file: Any = self.file
            if self.status:
                file = io.FileIO(file)
                self._origin = 0 if is_stored(self.status) else None
            else:
                file = self._call(file) if self.is_lazy else file
                self._origin = position_of(file)
            self._input = Input(file, is_ours=bool(self.status))
        return self._input

    def _call(self, opener: Any) -> Any:
        """An opener that fails before it has ever given anything is not called again."""
        try:
            if not hasattr(file := opener(), "read"):
                raise TypeError(f"its result must be a binary file, got {type(file).__name__}")
        except Exception as error:
            self.is_absent = not (self.reach or is_error_of_process(error))
            raise
        return file
