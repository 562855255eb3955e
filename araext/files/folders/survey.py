"""Holding a folder against its sidecar: what has become of each member."""

import enum
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from ...errors import FormatError
from ..identity import has_its_name
from ..opening import ProtectedFile
from ..origins import is_origin
from ..reading import CHANGED, Source
from ..times import is_same_time
from ..workers import Workers
from .listing import Listing
from .members import Kind, Member, split_name
from .moves import Moves
from .tree import BYTES_PER_MEMBER, Tree

_LEAST_TELLING_COUNT = 4  # What has happened to fewer files than this may be chance.


class State(enum.Enum):
    INTACT = "intact"
    DAMAGED = "damaged"
    MISSING = "missing"
    MODIFIED = "modified"
    UNREADABLE = "unreadable"
    IGNORED = "ignored"


class MemberEntry(NamedTuple):
    """What has become of one member."""

    number: int  # In the list.
    member: Member
    state: State
    place: str  # Its name in the tree.
    source: str | None  # The file that has its blocks.


class Survey:
    """Where the members of a sidecar are in the folder. Only files that may have moved are read."""

    def __init__(self, protected: ProtectedFile[Source], workers: Workers) -> None:
        self.protected = protected
        self.listing = listing = Listing(protected, workers)
        self.members = listing.members
        self.workers = replace(workers, spent_bytes=BYTES_PER_MEMBER * len(self.members))
        listed = {member.name for member in self.members}
        self.tree = tree = Tree(protected.path, protected.sidecar.path, listed)
        moves = Moves(self.members, tree, protected.header.layout.block_bytes, listing.fingerprints)
        self.places = [moves.places[member.name] for member in self.members]
        self.sources = [self._source_of(member, moves) for member in self.members]
        taken = set(self.places)
        self.new = [
            name
            for name, found in tree.members.items()
            if name not in taken and not tree.is_ignored(found)
        ]
        self.old_backups = [name for name in self.new if tree.is_backup(name, taken)]

    def _source_of(self, member: Member, moves: Moves) -> str | None:
        found = self.tree.members.get(moves.substitutes.get(member.name, moves.places[member.name]))
        return found.name if found and found.kind == member.kind == Kind.FILE else None


class Findings:
    """The state of each member.

    `differs(number)` says whether the blocks that were read of a member were not the recorded ones,
    and `failures` why some files could not be read.
    """

    def __init__(
        self, survey: Survey, differs: Callable[[int], object], failures: Mapping[str, str]
    ) -> None:
        self.survey, self._tree = survey, survey.tree
        self._differs, self._failures = differs, failures
        self.errors = self._tree.errors | {
            name: reason
            for name, reason in failures.items()
            if reason != CHANGED and not self._tree.is_ignored(self._tree.members[name])
        }
        self.entries = [
            MemberEntry(number, member, self._state_of(number), place, source)
            for number, (member, place, source) in enumerate(
                zip(survey.members, survey.places, survey.sources, strict=True)
            )
        ]
        self.times_lost = self._distrust_new_times()

    def having(self, state: State) -> Iterator[MemberEntry]:
        return (entry for entry in self.entries if entry.state == state)

    def has_new_time(self, entry: MemberEntry) -> bool:
        found = self._tree.members.get(entry.place)
        return (
            found is not None
            and found.kind == entry.member.kind == Kind.FILE
            and not is_same_time(found.mtime_ns, entry.member.mtime_ns)
        )

    def growth_bytes(self, entry: MemberEntry) -> int:
        return self._tree.members[entry.place].size_bytes - entry.member.size_bytes

    def is_mostly_gone(self, is_excused: Callable[[MemberEntry], bool]) -> bool:
        """Whether over half of the files or of the bytes are missing without an excuse."""
        files = [
            entry
            for entry in self.entries
            if entry.member.kind != Kind.FOLDER and entry.state != State.IGNORED
        ]
        unexcused = [entry for entry in files if not is_excused(entry)]
        gone = [entry for entry in unexcused if entry.state == State.MISSING]
        gone_bytes, all_bytes = (sum(e.member.size_bytes for e in each) for each in (gone, files))
        # A failed sync leaves names without content. One emptied log is no sign of that.
        emptied_count = sum(map(self._is_emptied, unexcused))
        gone_count = len(gone) + (emptied_count if emptied_count >= _LEAST_TELLING_COUNT else 0)
        return 2 * gone_count > len(files) or 2 * gone_bytes > all_bytes or not self._tree.members

    def _is_emptied(self, entry: MemberEntry) -> bool:
        found = self._tree.members.get(entry.place)
        return bool(entry.member.size_bytes and found and not found.size_bytes)

    def fields(self) -> dict[str, Any]:
        """Return the fields of a report that name members."""

        def names(state: State) -> tuple[str, ...]:
            return tuple(entry.place or "." for entry in self.having(state))

        return {
            "damaged": names(State.DAMAGED),
            "grown": tuple(e.place for e in self.having(State.DAMAGED) if self.growth_bytes(e) > 0),
            "missing": names(State.MISSING),
            "modified": names(State.MODIFIED),
            "ignored": names(State.IGNORED),
            "moved": tuple(
                (entry.member.name, entry.place)
                for entry in self.entries
                if entry.place != entry.member.name and entry.place in self._tree.members
            ),
            "new": tuple(self.survey.new),
            "old_backups": tuple(self.survey.old_backups),
            "skipped": tuple(sorted(self._tree.skipped)),
            "mtime_changed": any(map(self.has_new_time, self.entries)),
            "times_lost": self.times_lost,
        }

    def _state_of(self, number: int) -> State:
        member, place = self.survey.members[number], self.survey.places[number]
        found = self._tree.members.get(place)
        if self._tree.ignore.covers(place, (found or member).kind == Kind.FOLDER):
            return State.IGNORED
        if found is None:
            if self._tree.is_under_error(place):
                return State.UNREADABLE
            return State.MODIFIED if place in self._tree.skipped else State.MISSING
        if place in self.errors:
            return State.UNREADABLE
        if (found.kind, found.target) != (member.kind, member.target) or place in self._failures:
            return State.MODIFIED
        if member.kind != Kind.FILE:
            return State.INTACT
        is_read = self.survey.sources[number] == place  # If not, it is known to differ.
        if is_read and found.size_bytes == member.size_bytes and not self._differs(number):
            return State.INTACT
        return State.DAMAGED if is_same_time(found.mtime_ns, member.mtime_ns) else State.MODIFIED

    def _distrust_new_times(self) -> bool:
        """Call damaged what has other content of the same length, in a folder that was copied.

        A folder was copied without its times if most of its files have a new time and their old
        content. Returns whether any was.
        """
        copied, others, suspected = Counter[str](), Counter[str](), Counter[str]()
        suspects = []
        has_new_times = any(map(self.has_new_time, self.having(State.INTACT)))
        for entry in self.entries if has_new_times else ():
            found = self._tree.members.get(entry.place)
            if not found or found.kind != Kind.FILE or entry.state == State.IGNORED:
                continue
            counter = others
            if self.has_new_time(entry) and entry.state == State.INTACT:
                counter = copied
            elif self.has_new_time(entry) and self._may_have_rotted(entry):
                counter = suspected
                suspects.append(entry)
            counter.update(_folders_above(entry.place))
        untimed = {
            folder
            for folder, count in copied.items()
            if count > max(others[folder], suspected[folder])
            and (count >= _LEAST_TELLING_COUNT or not folder)
        }
        for entry in suspects:
            if not untimed.isdisjoint(_folders_above(entry.place)):
                self.entries[entry.number] = entry._replace(state=State.DAMAGED)
        return bool(untimed)

    def _may_have_rotted(self, entry: MemberEntry) -> bool:
        is_still = entry.state == State.MODIFIED and entry.place not in self._failures
        return is_still and not self.growth_bytes(entry)

    def check_identity(self) -> None:
        """A folder with mismatching content must have half of its files, or under its own name any.

        Beside its sidecar and under its own name, it needs none.
        """
        protected, new = self.survey.protected, self.survey.new
        path, sidecar = protected.path, protected.sidecar.path
        files = [entry for entry in self.entries if entry.member.kind == Kind.FILE]
        present = [entry for entry in files if entry.place in self._tree.members]
        kept_count = sum(
            entry.state != State.MODIFIED
            and self._tree.members[entry.place].size_bytes == entry.member.size_bytes
            for entry in present
        )
        has_other_content = new or kept_count < len(present) or not self._tree.members
        if has_its_name(protected):
            belongs = present or not (files and new) or is_origin(path, sidecar)
        else:
            belongs = not has_other_content or 2 * kept_count >= len(files)
        if not belongs:
            raise FormatError(
                f"{sidecar}: belongs to another folder, or {path} has changed beyond recognition; "
                "under its old name and beside its sidecar it would be accepted"
            )


def _folders_above(name: str) -> Iterator[str]:
    while name:
        name = split_name(name)[0]
        yield name
