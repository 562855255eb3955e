"""The shard files of a read: which to ask first, which stay open, and what is wrong with each."""

import itertools
import os
import time
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Self, TypeVar

from ..disk.errors import cause_of, is_error_of_process
from ..errors import DecodeError, PacketError
from .arguments import SourceFile
from .helper import Helper
from .records import Head, Layout
from .source import Source

Result = TypeVar("Result")

SPARE_COUNT = 4  # A read keeps at most this many files open beyond the `k` that it needs.

# A source is slow once it has made the caller wait this much longer than the others would have.
# Each read is allowed twice their time and a little more, which makes up for passing delays.
_SLOW_SECONDS, _ALLOWED_SECONDS = 0.08, 0.001


class Sources:
    """Use it in a `with` block, or close it.

    Attributes:
        each: The sources, in the caller's order.
        heads: For each source that has been surveyed, its first intact head, or None.
        objects: The sources that have a head, by the object that it names.
        reasons: The first thing that was found wrong with each bad source.
        layout: The object that is read, or while that is being chosen, the likeliest.
        open_limit: Beyond this many open files, the least promising are closed.
    """

    def __init__(self, files: Mapping[Hashable, SourceFile]) -> None:
        self.each = [Source(key, place, files[key]) for place, key in enumerate(files)]
        self.heads: dict[Source, Head | None] = {}
        self.objects: dict[Layout, dict[Source, int]] = {}
        self.reasons: dict[Source, str] = {}
        self.layout: Layout | None = None
        self.open_limit = SPARE_COUNT
        self._open: dict[Source, Helper | None] = {}
        self._process_id = os.getpid()
        self._ranked: list[Source] | None = None
        self._turns = itertools.count(1)
        self._blamed_at: dict[Source, int] = {}  # The turn of its latest fault.
        self._unreliable: set[Source] = set()  # These have been slow, or raised an error.
        self._seconds: dict[bool, dict[Source, float]] = {False: {}, True: {}}
        self._delays: dict[Source, float] = {}
        for source in self.each:
            if source.file is None:
                self.blame(source, PacketError("is absent"))
            elif source.path:
                try:
                    source.status = os.stat(source.path)
                except (OSError, ValueError) as error:
                    source.is_absent = True
                    self.blame(source, _as_fault(error))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the files that were opened here. Those that are asked later are opened again."""
        self._close(list(self._open))

    def ranked(self) -> list[Source]:
        """Return the sources that are not absent, the most promising first."""
        if self._ranked is None:
            self._ranked = sorted((s for s in self.each if not s.is_absent), key=self._rank)
        return self._ranked

    def index_of(self, source: Source) -> int | None:
        """Return which shard of the object a source holds, going by its first head."""
        head = self.heads.get(source)
        return head.shard_index if head and head.layout == self.layout else None

    def unsurveyed(self) -> list[Source]:
        return [source for source in self.each if not (source.is_absent or source in self.heads)]

    def survey(self, sources: Sequence[Source]) -> None:
        """Find out whose files these are."""
        step = max(SPARE_COUNT, self.open_limit)
        for at in range(0, len(sources), step):
            outcomes = self.ask(sources[at : at + step], lambda source: source.peek(0))
            for source, outcome in outcomes.items():
                found: object = outcome
                if isinstance(outcome, Exception):
                    self.blame(source, outcome)
                    if isinstance(outcome, PacketError):
                        found = self.ask([source], Source.search_head)[source]
                self.note_head(source, found if isinstance(found, Head) else None)

    def note_head(self, source: Source, head: Head | None) -> None:
        self.heads[source], self._ranked = head, None
        if head:
            self.objects.setdefault(head.layout, {})[source] = head.shard_index

    def holders(self, indices: Iterable[int], excluded: set[Source]) -> list[Source] | None:
        """Return a reliable source for each of these shards, or None if one of them has none."""
        wanted = set(indices)
        while True:
            held = self.objects[self.layout] if self.layout else {}
            found = {
                index: source
                for source, index in reversed(held.items())
                if index in wanted and source not in excluded and source not in self._unreliable
            }
            if len(found) == len(wanted):
                return list(found.values())
            candidates = self.unsurveyed()
            if all(source.usual_index == index for source, index in held.items()):
                candidates = [s for s in candidates if s.usual_index in wanted - found.keys()]
            if not candidates:
                return None
            self.survey(candidates[: self.open_limit])
            self.blame_strangers()

    def ask(
        self, sources: Sequence[Source], job: Callable[[Source], Result], is_bulk: bool = False
    ) -> dict[Source, Result | Exception]:
        """Do a job with each source, and return its result or its fault.

        Each source that a callable opens has a thread, so those are asked side by side. All others
        are read on the caller's thread. `is_bulk` tells records from heads, which take less time.
        """
        self._make_room(sources)
        started = {
            source: helper.start(partial(_attempt, job, source))
            for source in sources
            if (helper := self._open[source])
        }
        timed = {source: _attempt(job, source) for source in sources if source not in started}
        outcomes, seconds = {}, self._seconds[is_bulk]
        for source in sources:
            outcomes[source], seconds[source] = timed.get(source) or started[source].result()
        for source in sources:
            if seconds[source] > _ALLOWED_SECONDS or source in self._delays:
                self._note_delay(source, seconds)
        return outcomes

    def blame(self, source: Source, fault: Exception, number: int | None = None) -> None:
        """A bad source is still asked for other segments, but only after all others."""
        reason = f"it {fault}"
        if not isinstance(fault, PacketError):
            reason = f"it cannot be read: {cause_of(fault)}"
            self._unreliable.add(source)
        place = "" if number is None else f"at segment {number:,} "
        self.reasons.setdefault(source, place + reason)
        self._blamed_at[source], self._ranked = next(self._turns), None

    def blame_strangers(self) -> None:
        """Blame the sources whose first head is of another object than `layout`."""
        for layout, indices in self.objects.items():
            for source in indices if layout != self.layout else ():
                self.blame(source, PacketError(f"is of another object, {layout.object_id}"))

    def failure(self, problem: str, needed: int) -> DecodeError:
        reasons = [f"{source}: {reason}" for source, reason in self.reasons.items()]
        return DecodeError("; ".join([problem, *reasons]), needed=needed)

    def _rank(self, source: Source) -> tuple[int, float, bool, bool]:
        """Among good sources, the known come first, and of those the ones that need no decoding."""
        delay, index = self._delays.get(source, 0), self.index_of(source)
        return (
            self._blamed_at.get(source, 0),
            delay if delay > _SLOW_SECONDS else 0,
            index is None,
            bool(index and self.layout and index >= self.layout.k),
        )

    def _note_delay(self, source: Source, seconds: Mapping[Source, float]) -> None:
        if others := sorted(taken for other, taken in seconds.items() if other is not source):
            allowed = 2 * others[(len(others) - 1) // 2] + _ALLOWED_SECONDS  # From the median.
            before = self._delays.pop(source, 0)
            if (delay := before + seconds[source] - allowed) > 0:
                self._delays[source] = delay
            if delay > _SLOW_SECONDS:
                self._unreliable.add(source)
            if max(before, delay) > _SLOW_SECONDS:
                self._ranked = None

    def _make_room(self, sources: Sequence[Source]) -> None:
        """After a fork all files are opened afresh, as their positions are those of the parent."""
        if self._process_id != os.getpid():
            self._close([source for source in self._open if source.can_reopen])
            self._process_id = os.getpid()
        for source in sources:
            if source not in self._open:
                self._open[source] = Helper() if source.is_lazy else None
        if (excess := len(self._open) - self.open_limit) > 0:
            idle = [s for s in self._open if s.can_reopen and s not in sources]
            self._close(sorted(idle, key=self._rank)[-excess:])

    def _close(self, sources: Iterable[Source]) -> None:
        """A read that an interrupt has left behind is not waited for: its store may hang."""
        for source in sources:
            if helper := self._open.pop(source):
                is_busy = helper.is_busy
                helper.start(source.close)
                helper.stop(wait=not is_busy)
            else:
                source.close()


def _attempt(job: Callable[[Source], Result], source: Source) -> tuple[Result | Exception, float]:
    """A broken file object may raise anything, as `zlib.error` or `IncompleteRead` show."""
    start = time.perf_counter()
    try:
        return job(source), time.perf_counter() - start
    except Exception as error:
        return _as_fault(error), time.perf_counter() - start


def _as_fault(error: Exception) -> Exception:
    """Return an error if it says something about a source, and otherwise raise it."""
    if is_error_of_process(error):
        raise error
    return error.with_traceback(None)
