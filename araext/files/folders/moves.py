"""Finding the members that were renamed or moved within the tree."""

import contextlib
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeAlias

from ...disk.access import can_have_notes
from ..backups import original_name
from ..hashes import Checksums
from ..reading import Reader
from ..times import is_same_time, rounded_times
from .blocks import fingerprint, read_chunks
from .members import Kind, Member, join_name, split_name, stamp_of
from .tree import Tree

Key: TypeAlias = Callable[[Member], Hashable]

# Among equal files, a member takes the one that is most like it.
_LIKENESSES: list[Key] = [
    lambda member: member.name,
    lambda member: (split_name(member.name)[1], member.mtime_ns),
    lambda member: member.mtime_ns,
    lambda member: split_name(member.name)[1],
    lambda member: None,
]


class Moves:
    """Where each member is now. `fingerprints` are those of the members, in their order.

    `places` has the name in the tree that each member has, or would have if it were not missing.
    A file of a member's length and time is that member, moved and damaged if its content differs.
    `substitutes` has files that are not the member, but can save repair blocks: a copy of it, or
    the backup that a repair has kept.
    """

    def __init__(
        self, members: Sequence[Member], tree: Tree, block_bytes: int, fingerprints: Checksums
    ) -> None:
        self._tree = tree
        self._listed = {member.name for member in members}
        self._moved: dict[str, str] = {}
        self._taken: set[str] = set()
        self.substitutes: dict[str, str] = {}
        self._displaced = [member for member in members if self._is_displaced(member)]
        self._new = [found for found in tree.members.values() if found.name not in self._listed]

        self._match_files(members, block_bytes, fingerprints)
        self._pair(
            [
                member
                for member in self._lost()
                if member.kind != Kind.FOLDER and not member.size_bytes
            ],
            self._new,
            lambda each: (each.kind, each.size_bytes, each.target or each.mtime_ns),
        )
        self._follow_files_up()
        self.places = self._place_all(members)

    def _is_displaced(self, member: Member) -> bool:
        """Whether the name of a member has nothing now, or something that may be another file."""
        found = self._tree.members.get(member.name)
        if found is None:
            return not self._tree.is_under_error(member.name)
        return found.kind != member.kind or (
            member.kind == Kind.FILE
            and not (
                found.size_bytes == member.size_bytes
                and is_same_time(found.mtime_ns, member.mtime_ns)
            )
        )

    def _lost(self) -> list[Member]:
        return [
            member
            for member in self._displaced
            if member.name not in self._tree.members and member.name not in self._moved
        ]

    def _match_files(
        self, members: Sequence[Member], block_bytes: int, fingerprints: Checksums
    ) -> None:
        wanted = [member for member in self._displaced if member.size_bytes]
        sizes = {member.size_bytes for member in wanted}
        replacements = [self._tree.members.get(member.name) for member in self._displaced]
        candidates = [
            found for found in (*self._new, *replacements) if found and found.size_bytes in sizes
        ]
        if not candidates:
            return
        names = {member.name for member in wanted}
        found_content = {found.name: self._read_content(found, block_bytes) for found in candidates}
        recorded = {
            member.name: (member.size_bytes, int(fingerprint))
            for member, fingerprint in zip(members, fingerprints, strict=False)
            if member.name in names
        }
        contents = (lambda member: recorded[member.name]), (lambda found: found_content[found.name])
        # A copy must not pass for the member while the member itself has moved and rotted.
        self._pair(wanted, candidates, *contents, _LIKENESSES[:3])
        others = self._match_length_and_time(wanted, candidates)
        self._pair(wanted, candidates, *contents, _LIKENESSES[3:])
        self._match_rounded_time(others)

        copies = {content: name for name, content in found_content.items()}
        for member in wanted:
            place = self._moved.get(member.name)
            is_edited = member.name in self._tree.members and member.name not in self._taken
            is_copy = place and found_content[place] == recorded[member.name]
            if is_copy and is_edited and place not in self._listed:  # As with an editor's backup.
                self._taken.remove(self._moved.pop(member.name))
            if member.name not in self._moved and recorded[member.name] in copies:
                self.substitutes[member.name] = copies[recorded[member.name]]

    def _read_content(self, found: Member, block_bytes: int) -> tuple[int, int] | None:
        with contextlib.suppress(OSError), Reader(self._tree.path_of(found.name)) as file:
            if self._tree.is_unchanged(found.name, file.status):
                chunks = read_chunks(file, found.size_bytes, block_bytes)
                return found.size_bytes, fingerprint(chunks)
        return None

    def _match_length_and_time(
        self, wanted: list[Member], candidates: list[Member]
    ) -> list[Member]:
        """Returns the candidates that were free, and are no backups."""
        names = {member.name for member in wanted}
        free = [found for found in candidates if found.name not in self._taken]
        path_of = self._tree.path_of
        backups = {
            found.name: stamp_of(found)
            for found in free
            if self._tree.is_backup(found.name)
            or (original_name(found.name) in names and not can_have_notes(path_of(found.name)))
        }
        others = [found for found in free if found.name not in backups]
        self._pair(wanted, others, stamp_of, stamp_of, _LIKENESSES[3:])
        by_stamp = {each: name for name, each in backups.items()}
        for member in wanted:
            if member.name not in self._moved and stamp_of(member) in by_stamp:
                self.substitutes[member.name] = by_stamp[stamp_of(member)]
        return others

    def _match_rounded_time(self, candidates: list[Member]) -> None:
        """A tree that came out of an archive, or went to another file system, has coarser times."""
        free = {
            stamp_of(found): found.name
            for found in candidates
            if found.name not in self._taken and found.name not in self._listed
        }
        for member in self._lost() if free else ():
            stamps = ((member.size_bytes, time_ns) for time_ns in rounded_times(member.mtime_ns))
            if stamp := next(filter(free.__contains__, stamps), None):
                self._move(member.name, free.pop(stamp))

    def _pair(
        self,
        members: Iterable[Member],
        candidates: list[Member],
        key: Key,
        candidate_key: Key | None = None,
        likenesses: Sequence[Key] = _LIKENESSES,
    ) -> None:
        """Give members one candidate each that has their key."""
        for likeness in likenesses:
            members = [member for member in members if member.name not in self._moved]
            free: defaultdict[Hashable, deque[str]] = defaultdict(deque)
            for found in candidates if members else ():
                if found.name not in self._taken:
                    free[(candidate_key or key)(found), likeness(found)].append(found.name)
            for member in members:
                if names := free.get((key(member), likeness(member))):
                    self._move(member.name, names.popleft())

    def _follow_files_up(self) -> None:
        """Take a lost folder to have become the new one in which its content is found."""
        lost = {member.name for member in self._lost() if member.kind == Kind.FOLDER}
        for name, place in list(self._moved.items()):
            while True:
                name, place = split_name(name)[0], split_name(place)[0]
                is_free = place not in self._listed and place not in self._taken
                if not (name in lost and name not in self._moved and is_free):
                    break
                self._move(name, place)

    def _place_all(self, members: Sequence[Member]) -> dict[str, str]:
        """What was not found elsewhere has gone along with its folder."""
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
