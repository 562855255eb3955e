"""Finding the members that were renamed or moved within the tree."""

import contextlib
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeAlias

from ..reading import Reader
from ..times import is_same_time
from .blocks import fingerprint, read_chunks
from .members import Kind, Member, join_name, split_name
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
    """Where each member is now. `read_fingerprints` gives those of the members, in their order.

    `places` has the name in the tree that each member has, or would have if it were not missing.
    `substitutes` has files that are not the member, but can save repair blocks: a copy of it, or a
    file of its length and time, which may be the member moved and damaged.
    """

    def __init__(
        self,
        members: Sequence[Member],
        tree: Tree,
        block_bytes: int,
        read_fingerprints: Callable[[], Sequence[int]],
    ) -> None:
        self._tree = tree
        self._listed = {member.name for member in members}
        self._moved: dict[str, str] = {}
        self._taken: set[str] = set()
        self.substitutes: dict[str, str] = {}
        self._displaced = [member for member in members if self._is_displaced(member)]
        self._new = [found for found in tree.members.values() if found.name not in self._listed]

        self._match_content(members, block_bytes, read_fingerprints)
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
        self._match_length_and_time()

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

    def _match_content(
        self,
        members: Sequence[Member],
        block_bytes: int,
        read_fingerprints: Callable[[], Sequence[int]],
    ) -> None:
        wanted = [member for member in self._displaced if member.size_bytes]
        sizes = {member.size_bytes for member in wanted}
        replacements = [self._tree.members.get(member.name) for member in self._displaced]
        content: dict[Member, Hashable] = {}  # Of the files in the tree.
        for found in filter(None, [*self._new, *replacements]):
            if found.size_bytes in sizes:
                with contextlib.suppress(OSError), Reader(self._tree.path_of(found.name)) as file:
                    if self._tree.is_unchanged(found.name, file.status):
                        chunks = read_chunks(file, found.size_bytes, block_bytes)
                        content[found] = found.size_bytes, fingerprint(chunks)
        if not content:
            return
        candidates = list(content)
        recorded = dict(zip(members, read_fingerprints(), strict=False))
        content |= {member: (member.size_bytes, recorded[member]) for member in wanted}
        self._pair(wanted, candidates, content.__getitem__)

        copies = {content[found]: found.name for found in candidates}
        for member in wanted:
            place = self._moved.get(member.name)
            is_edited = member.name in self._tree.members and member.name not in self._taken
            if place and is_edited and place not in self._listed:  # As with an editor's backup.
                self._taken.remove(self._moved.pop(member.name))
            if member.name not in self._moved and content[member] in copies:
                self.substitutes[member.name] = copies[content[member]]

    def _pair(self, members: Iterable[Member], candidates: list[Member], content: Key) -> None:
        """Give members one candidate each that has their content."""
        for likeness in _LIKENESSES:
            members = [member for member in members if member.name not in self._moved]
            free: defaultdict[Hashable, deque[str]] = defaultdict(deque)
            for found in candidates if members else ():
                if found.name not in self._taken:
                    free[content(found), likeness(found)].append(found.name)
            for member in members:
                if names := free.get((content(member), likeness(member))):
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

    def _match_length_and_time(self) -> None:
        replacements = (self._tree.members.get(member.name) for member in self._displaced)
        gone_along = {place for name, place in self.places.items() if place != name}
        alike = {
            (found.size_bytes, found.mtime_ns): found.name
            for found in filter(None, [*self._new, *replacements])
            if found.size_bytes and found.name not in gone_along
        }
        for member in self._displaced:
            place = self.places[member.name]
            is_found = member.name in self._moved or (
                place != member.name and place in self._tree.members
            )
            if not is_found and (name := alike.pop((member.size_bytes, member.mtime_ns), None)):
                self.substitutes.setdefault(member.name, name)

    def _move(self, name: str, place: str) -> None:
        self._moved[name] = place
        self._taken.add(place)
