"""Finding the members that were renamed or moved within the tree."""

import contextlib
from collections import defaultdict, deque
from collections.abc import Callable, Container, Hashable, Iterable, Sequence
from typing import TypeAlias

from ...disk.access import can_have_notes
from ..backups import original_name
from ..fingerprints import fingerprint, read_chunks
from ..hashes import checksum
from ..reading import Reader
from ..times import is_same_time, rounded_times
from .listing import Listing
from .members import Kind, Member, join_name, length_and_time, split_name
from .tree import Tree

Key: TypeAlias = Callable[[Member], Hashable]
Keys: TypeAlias = Callable[[Member], Iterable[Hashable]]


def _name(member: Member) -> str:
    return member.name


def _leaf(member: Member) -> str:
    return split_name(member.name)[1]


def _nothing(_: Member) -> None:
    return None


# When several files match a member equally well, it takes one for which a tie-breaker gives the
# same value as for itself. They are tried in order. `_nothing` lets any file do.
_CLOSE_TIE_BREAKERS: list[Key] = [_name, lambda m: (_leaf(m), m.mtime_ns), lambda m: m.mtime_ns]
_LOOSE_TIE_BREAKERS: list[Key] = [_leaf, _nothing]


class Moves:
    """Where each member is now.

    A member is *sought* if nothing has its name, or if the file of that name has another length or
    time. After a scan, the members in `changed` are sought too, since their content was wrong. The
    files in `unrelated` are those that the scan has shown not to be the members they were taken
    for.

    Attributes:
        places: For each member, the name that it has in the tree, or would have if it were there.
        guessed: The members that were matched with a file by nothing but their time.
        substitutes: For a member that was not found, a file whose blocks can be read in its place
            to save repair blocks. That is a copy of it, or the backup of a repair.
        contents: The length and fingerprint of each file that was read.
    """

    def __init__(
        self,
        listing: Listing,
        tree: Tree,
        changed: Container[str] = (),
        unrelated: Container[str] = (),
    ) -> None:
        self._listing, self._tree, members = listing, tree, listing.members
        self._listed = {member.name for member in members}
        self._moved: dict[str, str] = {}
        self._taken: set[str] = set()
        self._starts: dict[str, int | None] = {}
        self.guessed: set[str] = set()
        self.substitutes: dict[str, str] = {}
        self.contents: dict[str, tuple[int, int] | None] = {}
        self._sought = [m for m in members if m.name in changed or self._is_displaced(m)]
        self._sought_by_name = {member.name: member for member in self._sought}
        self._numbers = {m.name: n for n, m in enumerate(members) if m.name in self._sought_by_name}
        new = [found for found in tree.members.values() if found.name not in self._listed]
        in_their_places = filter(None, map(tree.members.get, self._sought_by_name))
        candidates = [*new, *in_their_places]

        self._match_whole_files(candidates)
        self._match_without_content(new)
        self._match_shortened_files([f for f in candidates if f.name not in unrelated])
        self._match_folders()
        self.places = self._place_all(members)

    def _is_displaced(self, member: Member) -> bool:
        found = self._tree.members.get(member.name)
        if found is None:
            return not self._tree.is_under_error(member.name)
        return found.kind != member.kind or (
            member.kind == Kind.FILE and not _has_length_and_time_of(member, found)
        )

    def _lost(self) -> list[Member]:
        """Return the members that have not been found elsewhere, and whose names are not in use."""
        return [
            member
            for member in self._sought
            if member.name not in self._tree.members and member.name not in self._moved
        ]

    def _recorded(self, member: Member) -> tuple[int, int]:
        return self._listing.content_of(self._numbers[member.name])

    def _start_of(self, member: Member) -> int:
        return int(self._listing.fingerprints.starts[self._numbers[member.name]])

    def _recorded_key(self, member: Member) -> Iterable[Hashable]:
        return [(length_and_time(member), self._start_of(member))]

    def _found_key(self, found: Member) -> Hashable:
        return length_and_time(found), self._read_start(found.name)

    def _match_whole_files(self, candidates: list[Member]) -> None:
        """Pair members with files of their length: by content, or else by their time."""
        wanted = [member for member in self._sought if member.size_bytes]
        sizes = {member.size_bytes for member in wanted}
        files = [found for found in candidates if found.size_bytes in sizes]
        self.contents = {found.name: self._read_content(found) for found in files}
        backups = {length_and_time(found): found.name for found in files if self._is_backup(found)}
        others = [found for found in files if not self._is_backup(found)]

        by_content = (lambda m: [self._recorded(m)]), (lambda found: self.contents[found.name])
        self._pair(wanted, files, *by_content, _CLOSE_TIE_BREAKERS)
        # A file of the recorded length and time comes before a copy with a new time, since it is
        # probably the member itself, which has moved and rotted.
        own_name_first = [_name, *_LOOSE_TIE_BREAKERS]
        self._pair(wanted, others, self._recorded_key, self._found_key, own_name_first)
        self._pair(wanted, others, lambda m: [length_and_time(m)], length_and_time, own_name_first)
        # Then look for copies, but not among files that have the length and time which were
        # recorded under their own name.
        copied = [
            f for f in files if not _has_length_and_time_of(self._sought_by_name.get(f.name), f)
        ]
        self._pair(wanted, copied, *by_content, _LOOSE_TIE_BREAKERS)
        # A member stays where it is if its own file has its length and time.
        staying = (m for m in wanted if _has_length_and_time_of(m, self._tree.members.get(m.name)))
        self._pair(staying, others, lambda m: [m.size_bytes], lambda f: f.size_bytes, [_name])
        # A move to another file system can round the time.
        unlisted = [found for found in others if found.name not in self._listed]
        self._pair(
            self._lost(), unlisted, _length_and_rounded_times, length_and_time, _LOOSE_TIE_BREAKERS
        )

        copies = {content: name for name, content in self.contents.items()}
        for member in wanted:
            if self._has_only_a_copy_elsewhere(member):
                self._taken.remove(self._moved.pop(member.name))
            substitute = copies.get(self._recorded(member)) or backups.get(length_and_time(member))
            if substitute and member.name not in self._moved:
                self.substitutes[member.name] = substitute

    def _has_only_a_copy_elsewhere(self, member: Member) -> bool:
        """Whether a member has changed under its own name, as when an editor keeps a backup."""
        place, own = self._moved.get(member.name), self._tree.members.get(member.name)
        if not (place and own) or own.name in self._taken:
            return False
        if self.contents[place] != self._recorded(member) or place in self._moved:
            return False  # It is no copy, or it is one step in a chain of moves.
        return place not in self._listed or _has_length_and_time_of(member, own)

    def _match_without_content(self, new: list[Member]) -> None:
        """Pair links by their targets, and empty files by their times."""

        def key(each: Member) -> Hashable:
            return each.kind, each.size_bytes, each.target or each.mtime_ns

        lost = [m for m in self._lost() if m.kind != Kind.FOLDER and not m.size_bytes]
        self._pair(lost, new, lambda m: [key(m)], key, _CLOSE_TIE_BREAKERS + _LOOSE_TIE_BREAKERS)

    def _match_shortened_files(self, candidates: list[Member]) -> None:
        """Pair members with files of another length that have their time and their start.

        The time alone is no proof, since gzip and the like give it to the files that they make. But
        the start of a file that is shorter than a block can only be compared after a scan.
        """
        block_bytes, settled = self._listing.block_bytes, {*self._moved, *self.substitutes}
        wanted = [m for m in self._sought if m.size_bytes and m.name not in settled]
        times = {time_ns for member in wanted for time_ns in _times_of(member)}
        files = [f for f in candidates if f.kind == Kind.FILE and f.mtime_ns in times]
        files = [f for f in files if f.name not in self._taken and not self._is_backup(f)]
        self._pair(
            wanted,
            [found for found in files if found.size_bytes >= block_bytes],
            lambda member: [(time_ns, self._start_of(member)) for time_ns in _times_of(member)],
            lambda found: (found.mtime_ns, self._read_start(found.name)),
            [_name, *_LOOSE_TIE_BREAKERS],
        )
        by_time = _times_of, (lambda found: found.mtime_ns)
        self._pair(wanted, files, *by_time, [_name])
        wanted = [member for member in wanted if member.name not in self._moved]
        stubs = [found for found in files if found.size_bytes < block_bytes]
        self._pair(wanted, stubs, *by_time, _LOOSE_TIE_BREAKERS)
        self.guessed = {member.name for member in wanted if member.name in self._moved}

    def _is_backup(self, found: Member) -> bool:
        """Whether a repair has kept this file, so that it is no member that has moved.

        Where backups cannot be marked, a file counts as one if it is named like the backup of a
        sought member. So does a new file that is named like the backup of any file of its time.
        """
        name, tree = found.name, self._tree
        if (original := original_name(name)) is None:
            return False
        if can_have_notes(tree.path_of(name)):
            return tree.is_backup(name)
        possible_originals = () if name in self._listed else tree.members
        return original in self._numbers or tree.is_backup(name, possible_originals)

    def _read_content(self, found: Member) -> tuple[int, int] | None:
        with contextlib.suppress(OSError), Reader(self._tree.path_of(found.name)) as file:
            if self._tree.is_unchanged(found.name, file.status):
                chunks = read_chunks(file, found.size_bytes, self._listing.block_bytes)
                return found.size_bytes, fingerprint(chunks)
        return None

    def _read_start(self, name: str) -> int | None:
        """Return the checksum of a file's first block."""
        if name not in self._starts:
            self._starts[name], size = None, self._listing.block_bytes
            with contextlib.suppress(OSError), Reader(self._tree.path_of(name)) as file:
                self._starts[name] = checksum(file.read_bytes(0, size).ljust(size, b"\0"))
        return self._starts[name]

    def _pair(
        self,
        members: Iterable[Member],
        files: list[Member],
        member_keys: Keys,
        file_key: Key,
        tie_breakers: Sequence[Key],
    ) -> None:
        """Match members with files, leaving out those of either that are matched already.

        A file fits a member if `file_key(file)` is among `member_keys(member)`.
        """
        for tie_breaker in tie_breakers:
            members = [member for member in members if member.name not in self._moved]
            free: defaultdict[Hashable, deque[str]] = defaultdict(deque)
            for found in files if members else ():
                if found.name not in self._taken:
                    free[file_key(found), tie_breaker(found)].append(found.name)
            for member in members if free else ():
                choices = (free.get((key, tie_breaker(member))) for key in member_keys(member))
                if names := next(filter(None, choices), None):
                    self._move(member.name, names.popleft())

    def _match_folders(self) -> None:
        """If the files of a missing folder are found in a new one, the folder has moved there."""
        lost = {member.name for member in self._lost() if member.kind == Kind.FOLDER}
        for name, place in list(self._moved.items()):
            while True:
                name, place = split_name(name)[0], split_name(place)[0]
                is_free = place not in self._listed and place not in self._taken
                if not (name in lost and name not in self._moved and is_free):
                    break
                self._move(name, place)

    def _place_all(self, members: Sequence[Member]) -> dict[str, str]:
        """Return the place of each member. One that was not matched has moved with its folder."""
        places = {"": ""}
        for member in members[1:]:
            folder, leaf = split_name(member.name)
            along = member.name if places[folder] == folder else join_name(places[folder], leaf)
            places[member.name] = self._moved.get(member.name, along)
        return places

    def _move(self, name: str, place: str) -> None:
        self._moved[name] = place
        self._taken.add(place)
        self.substitutes.pop(name, None)

    def was_sought(self, name: str) -> bool:
        return name in self._sought_by_name

    def is_taken_by_another(self, member: Member) -> bool:
        """Whether another member has moved to where this one would be."""
        return member.name not in self._moved and self.places[member.name] in self._taken


def _has_length_and_time_of(member: Member | None, found: Member | None) -> bool:
    """Whether a file has the recorded length and time of a member."""
    return (
        member is not None
        and found is not None
        and found.size_bytes == member.size_bytes
        and is_same_time(found.mtime_ns, member.mtime_ns)
    )


def _times_of(member: Member) -> list[int]:
    return [member.mtime_ns, *rounded_times(member.mtime_ns)]


def _length_and_rounded_times(member: Member) -> Iterable[Hashable]:
    return [(member.size_bytes, time_ns) for time_ns in rounded_times(member.mtime_ns)]
