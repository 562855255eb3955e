"""The check that keeps rot from passing for a new file, whatever has been moved or copied.

Rot changes a file's content and leaves its time. So a file is *strange* if it has the recorded time
of a member, and yet is neither a whole member nor a copy of one. That alone means little, since
gzip and the like give a file's time to the one that they make of it. A strange file is a *suspect*
in either of two cases:

- It has that member's name.
- The member's name is free or has another file, and it has the member's start or length. A stub,
  which is a file shorter than a block, counts as having that start until it can be compared.

Finding the member's content elsewhere clears no file, since that may be a copy. `moves.py` pairs
only links and empty members before this check, so its pairing by content cannot hide a suspect.
"""

import enum
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..times import is_same_time, rounded_times
from .contents import Contents
from .members import Kind, Member, length_and_time

# If a member is shorter than this, a longer file may well begin like it by chance.
_LEAST_TELLING_BYTES = 8


class Trait(enum.IntEnum):
    """What a file can share with a member besides its time, with the most telling first."""

    START = 1
    NAME_AND_LENGTH = 2
    LENGTH = 3
    NAME = 4
    # These two are guesses. A stub may be the member cut short, until a scan has compared their
    # starts, which it cannot if too much is lost. An empty file may always be.
    UNCOMPARED = 5
    EMPTY = 6


class Sign(NamedTuple):
    """A time and a trait. A file that shows the same sign as a member may be that member."""

    trait: Trait
    time_ns: int
    value: object = None


class Suspects:
    """The suspects among `files`, which are those that are new or have a sought member's name.

    Attributes:
        signs: For each suspect, the signs that it shares with members, the most telling first.
        members: The members that show each of those signs.
        uncompared: The members whose first blocks a scan should give to `Contents.compare_start`.
    """

    def __init__(
        self,
        members: Sequence[Member],
        sought: Iterable[Member],
        files: Iterable[Member],
        contents: Contents,
    ) -> None:
        self._contents = contents
        self._sought = {member.name: member for member in sought if member.kind == Kind.FILE}
        self._files = {found.name: found for found in files if found.kind == Kind.FILE}
        self._strange, self._empty_times = self._find_strange_files(members)
        self._found_contents = set(contents.read.values())
        self.members: dict[Sign, list[Member]] = {}

        # These are the members that a strange file may be, each with that file's time.
        timed = _with_times_of(self._strange.values(), self._sought.values())
        unsettled = [(m, time_ns) for m, time_ns in timed if not self._has_own_content(m.name)]
        # Starts and lengths come first, since they tell which members have rotted in place.
        self._start_signs = self._compare_starts(unsettled)
        self._lengths = {(m.size_bytes, time_ns) for m, time_ns in unsettled if m.size_bytes}
        for member, time_ns in unsettled:
            for sign in self._signs_of_member(member, time_ns):
                self.members.setdefault(sign, []).append(member)
        self.signs = {
            name: signs
            for name, found in self._strange.items()
            if (signs := [sign for sign in self._signs_of_file(found) if sign in self.members])
        }
        pending = {s for signs in self.signs.values() for s in signs if s.trait == Trait.UNCOMPARED}
        self.uncompared = {member.name for sign in pending for member in self.members[sign]}

    def likeliest_member(self, name: str) -> Member:
        """Return the member whose name and time a suspect has, or else one with its best sign."""
        if self._has_own_time(name):
            return self._sought[name]
        return self.members[self.signs[name][0]][0]

    def is_guess(self, name: str, member: Member) -> bool:
        """Whether a file is a suspect that has nothing in common with this member but the time."""
        if name not in self.signs:
            return False
        shown = self._signs_of_member(member, self._files[name].mtime_ns)
        return all(sign.trait >= Trait.UNCOMPARED for sign in shown if sign in self.signs[name])

    def _find_strange_files(self, members: Sequence[Member]) -> tuple[dict[str, Member], set[int]]:
        """Return the strange files, and those of their times that an empty member has too.

        An empty file is strange even so, since rot can empty any member.
        """
        timed = _with_times_of(self._files.values(), self._sought.values())
        times = {time_ns for _, time_ns in timed}
        files = [found for found in self._files.values() if found.mtime_ns in times]
        sizes = {found.size_bytes for found in files}
        alike = (m for m in members if m.kind == Kind.FILE and m.size_bytes in sizes)
        whole = {(self._contents.recorded(m), t) for m, t in _with_times_of(files, alike)}
        whole_sizes = {size_bytes for (size_bytes, _), _ in whole} - {0}

        def is_whole(found: Member) -> bool:
            return self._has_own_content(found.name) or (
                found.size_bytes in whole_sizes
                and (self._contents.of(found), found.mtime_ns) in whole
            )

        strange = {found.name: found for found in files if not is_whole(found)}
        return strange, {time_ns for (size_bytes, _), time_ns in whole if not size_bytes}

    def _has_own_content(self, name: str) -> bool:
        member, found = self._sought.get(name), self._files.get(name)
        if not (member and found and 0 < found.size_bytes == member.size_bytes):
            return False
        return self._contents.of(found) == self._contents.recorded(member)

    def _has_own_time(self, name: str) -> bool:
        member, found = self._sought.get(name), self._files.get(name)
        return bool(member and found and is_same_time(found.mtime_ns, member.mtime_ns))

    def _compare_starts(self, timed: list[tuple[Member, int]]) -> dict[str, list[Sign]]:
        """Return for each strange file the starts that it shares with members of its time."""
        recorded, stub_lengths = defaultdict(set), defaultdict(set)
        for member, time_ns in timed:
            if member.size_bytes:
                recorded[time_ns].add(self._contents.recorded_start(member))
            if member.size_bytes >= _LEAST_TELLING_BYTES and self._contents.is_stub(member):
                stub_lengths[time_ns].add(member.size_bytes)

        def signs_of(found: Member) -> list[Sign]:
            time_ns = found.mtime_ns
            starts = self._contents.starts_of(found, stub_lengths[time_ns]) & recorded[time_ns]
            return [Sign(Trait.START, time_ns, start) for start in sorted(starts)]

        return {name: signs_of(found) for name, found in self._strange.items()}

    def _start_sign(self, member: Member, time_ns: int) -> Sign:
        return Sign(Trait.START, time_ns, self._contents.recorded_start(member))

    def _has_rotted_in_place(self, member: Member) -> bool:
        """Whether the file of its name has its time, and no start or length that is another's."""
        found = self._strange.get(member.name)
        if not (found and self._has_own_time(found.name)):
            return False
        if starts := self._start_signs[found.name]:
            return self._start_sign(member, found.mtime_ns) in starts
        return found.size_bytes == member.size_bytes or length_and_time(found) not in self._lengths

    def _signs_of_member(self, member: Member, time_ns: int) -> Iterator[Sign]:
        yield Sign(Trait.NAME, time_ns, member.name)
        if not member.size_bytes:
            return
        yield Sign(Trait.NAME_AND_LENGTH, time_ns, (member.name, member.size_bytes))
        yield self._start_sign(member, time_ns)
        if not self._has_rotted_in_place(member):
            yield Sign(Trait.LENGTH, time_ns, member.size_bytes)
            # If the member is whole elsewhere, a copy of an empty member is the likelier cause.
            is_found = self._contents.recorded(member) in self._found_contents
            if not (is_found and time_ns in self._empty_times):
                yield Sign(Trait.EMPTY, time_ns)
            if member.name not in self._contents.compared:
                yield Sign(Trait.UNCOMPARED, time_ns)

    def _signs_of_file(self, found: Member) -> Iterator[Sign]:
        time_ns = found.mtime_ns
        yield from self._start_signs[found.name]
        yield Sign(Trait.NAME_AND_LENGTH, time_ns, (found.name, found.size_bytes))
        yield Sign(Trait.LENGTH, time_ns, found.size_bytes)
        yield Sign(Trait.NAME, time_ns, found.name)
        if self._contents.is_stub(found):
            yield Sign(Trait.UNCOMPARED if found.size_bytes else Trait.EMPTY, time_ns)


def _with_times_of(
    files: Iterable[Member], members: Iterable[Member]
) -> Iterator[tuple[Member, int]]:
    """Yield each member with each time of these files that is its own, perhaps rounded."""
    times = {found.mtime_ns for found in files}
    for member in members if times else ():
        for time_ns in times.intersection((member.mtime_ns, *rounded_times(member.mtime_ns))):
            yield member, time_ns
