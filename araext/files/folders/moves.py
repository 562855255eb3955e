"""Finding the members that were renamed or moved within the tree."""

from collections import defaultdict, deque
from collections.abc import Callable, Container, Hashable, Iterator, Sequence
from typing import TypeAlias

from ...disk.access import can_have_notes
from ..backups import original_name
from ..times import is_same_time
from .contents import Contents
from .members import Kind, Member, join_name, length_and_time, split_name
from .suspects import Sign, Suspects, Trait
from .tree import Tree

Key: TypeAlias = Callable[[Member], Hashable]


def _name(member: Member) -> str:
    return member.name


def _leaf(member: Member) -> str:
    return split_name(member.name)[1]


def _nothing(_: Member) -> None:
    return None


# When several files match a member equally well, it takes one for which a tie-breaker gives the
# same value as for itself. They are tried in order. `_nothing` lets any file do.
_CLOSE_TIE_BREAKERS: list[Key] = [_name, lambda m: (_leaf(m), m.mtime_ns), lambda m: m.mtime_ns]
_LOOSE_TIE_BREAKERS: list[Key] = [_name, _leaf, _nothing]


class Moves:
    """Where each member is now, and which member each suspect is taken for.

    A member is *sought* if nothing has its name, or if the file of that name has another length or
    time. After a scan, the members in `changed` are sought too, since their content was wrong.

    Attributes:
        places: For each member, the name that it has in the tree, or would have if it were there.
        backups: The new files that a repair has kept. An update leaves them out, rotted or not.
        suspects: The files that may have rotted. Each is a member's place or a double, if readable.
        doubles: The further suspects of members that have a place already, and those members.
        substitutes: For a member that is not whole in its place, a file whose blocks can be read
            instead to save repair blocks. That is a copy of it, or the backup of a repair.
    """

    def __init__(
        self, members: Sequence[Member], tree: Tree, contents: Contents, changed: Container[str]
    ) -> None:
        self._tree, self._contents = tree, contents
        self._listed = {member.name for member in members}
        self._moved: dict[str, str] = {}  # The place of each member that was matched.
        self._taken: set[str] = set()
        self.doubles: dict[str, Member] = {}
        self._sought = {m.name: m for m in members if m.name in changed or self._is_displaced(m)}
        self._with_content = [member for member in self._sought.values() if member.size_bytes]

        new = [found for found in tree.members.values() if found.name not in self._listed]
        candidates = [*new, *filter(None, map(tree.members.get, self._sought))]
        self._whole = self._find_whole_files(candidates)
        self.backups, self._possible_backups = self._find_backups(new)
        others = [found for found in candidates if found.name not in self.backups]
        self._match_without_content(others)
        others = [found for found in others if found.name not in self._taken]
        self.suspects = Suspects(members, self._sought.values(), others, contents)

        self._match_by_content(_CLOSE_TIE_BREAKERS)
        # A suspect comes before a copy with a new time, since it is probably the member itself.
        self._place_suspects()
        self._match_by_content(_LOOSE_TIE_BREAKERS)
        self._undo_moves_to_copies()
        self._match_folders()
        self.places = self._place_all(members)
        self.substitutes = dict(self._find_substitutes())

    def _is_displaced(self, member: Member) -> bool:
        found = self._tree.members.get(member.name)
        if found is None:
            return not self._tree.is_under_error(member.name)
        if found.kind != Kind.FILE or member.kind != Kind.FILE:
            return found.kind != member.kind
        is_as_long = found.size_bytes == member.size_bytes
        return not (is_as_long and is_same_time(found.mtime_ns, member.mtime_ns))

    def _find_whole_files(self, candidates: list[Member]) -> dict[str, Member]:
        """Return the files that have the content of a sought member."""
        recorded = set(map(self._contents.recorded, self._with_content))
        sizes = {size_bytes for size_bytes, _ in recorded}
        alike = (found for found in candidates if found.size_bytes in sizes)
        return {found.name: found for found in alike if self._contents.of(found) in recorded}

    def _find_backups(self, new: list[Member]) -> tuple[set[str], set[str]]:
        """Return the files that are backups of a repair, and all that may be.

        Where backups cannot be marked, one is known by having the time of the member beside it. Any
        other file that is named like the backup of a sought member may be one.
        """
        tree, originals = self._tree, self._listed.union(self._whole)
        backups, possible = set(), set()
        for name in (found.name for found in new if original_name(found.name)):
            has_marks = can_have_notes(tree.path_of(name))
            if tree.is_backup(name, () if has_marks else originals):
                backups.add(name)
            elif not has_marks and original_name(name) in self._sought:
                possible.add(name)
        return backups, backups | possible

    def _match_without_content(self, candidates: list[Member]) -> None:
        """Pair links by their targets, and empty files by their times.

        Rot can empty any file, so this needs more than a time. The member's name must be free or
        another member's now. If the file has a member's name, that member must be whole elsewhere.
        """
        found_contents = set(self._contents.read.values())

        def key(each: Member) -> Hashable:
            return each.kind, each.size_bytes, each.target or each.mtime_ns

        def is_free(found: Member) -> bool:
            own = self._sought.get(found.name)
            return own is None or self._contents.recorded(own) in found_contents

        bare = (m for m in self._sought.values() if m.kind != Kind.FOLDER and not m.size_bytes)
        gone = [m for m in bare if m.name not in self._tree.members or m.name in self._whole]
        files = [found for found in candidates if not found.size_bytes and is_free(found)]
        self._pair(gone, files, _CLOSE_TIE_BREAKERS + _LOOSE_TIE_BREAKERS, key, key)

    def _match_by_content(self, tie_breakers: Sequence[Key]) -> None:
        files = [found for name, found in self._whole.items() if name not in self.suspects.signs]
        self._pair(
            self._with_content, files, tie_breakers, self._contents.recorded, self._contents.of
        )

    def _place_suspects(self) -> None:
        """Take every suspect for a member: if possible, for one that no other file stands for."""
        suspects = self.suspects
        files: defaultdict[Sign, list[Member]] = defaultdict(list)
        for name, signs in suspects.signs.items():
            for sign in () if name in self._possible_backups else signs:
                # A file with the start of one member is not given to another for a weaker sign.
                if sign.trait == Trait.START or signs[0].trait != Trait.START:
                    files[sign].append(self._tree.members[name])
        for sign in sorted(files, key=lambda sign: sign.trait):
            self._pair(suspects.members[sign], files[sign], _LOOSE_TIE_BREAKERS)

        # An update reports a file that cannot be read and leaves it out, so that needs no member.
        unread = {name for name, content in self._contents.read.items() if content is None}
        left = [name for name in suspects.signs if name not in self._taken]
        for name in (name for name in left if name in self._listed or name not in unread):
            member = suspects.likeliest_member(name)
            place = self._moved.get(member.name)
            if place in suspects.signs or name in self._possible_backups:
                self.doubles[name] = member
                self._taken.add(name)
            else:  # If the member was found whole, that was a copy.
                self._taken.discard(place)
                self._move(member.name, name)

    def _undo_moves_to_copies(self) -> None:
        """A member has not moved if it was edited, and the editor has kept a backup."""
        for member in self._with_content:
            place, own = self._moved.get(member.name), self._tree.members.get(member.name)
            if not (place and own) or own.name in self._taken:
                continue
            is_new_and_whole = place not in self._listed and place not in self.suspects.signs
            if is_new_and_whole and not is_same_time(own.mtime_ns, member.mtime_ns):
                self._taken.remove(self._moved.pop(member.name))

    def _pair(
        self,
        members: list[Member],
        files: list[Member],
        tie_breakers: Sequence[Key],
        member_key: Key = _nothing,
        file_key: Key = _nothing,
    ) -> None:
        """Match members with files of the same key, leaving out those that are matched already."""
        for tie_breaker in tie_breakers:
            members = [member for member in members if member.name not in self._moved]
            free: defaultdict[Hashable, deque[str]] = defaultdict(deque)
            for found in files if members else ():
                if found.name not in self._taken:
                    free[file_key(found), tie_breaker(found)].append(found.name)
            for member in members if free else ():
                if names := free.get((member_key(member), tie_breaker(member))):
                    self._move(member.name, names.popleft())

    def _find_substitutes(self) -> Iterator[tuple[str, str]]:
        copies = {self._contents.of(found): name for name, found in self._whole.items()}
        backups = {
            length_and_time(self._tree.members[n]): n for n in sorted(self._possible_backups)
        }
        for member in self._with_content:
            place = self._moved.get(member.name)
            if place is None or place in self.suspects.signs:
                substitute = copies.get(self._contents.recorded(member))
                if place is None or self._tree.members[place].size_bytes != member.size_bytes:
                    substitute = substitute or backups.get(length_and_time(member))
                if substitute:
                    yield member.name, substitute

    def _match_folders(self) -> None:
        """If the files of a missing folder are found in a new one, the folder has moved there."""
        folders = (name for name, member in self._sought.items() if member.kind == Kind.FOLDER)
        lost = {name for name in folders if name not in self._tree.members}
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

    def was_sought(self, name: str) -> bool:
        return name in self._sought

    def is_taken_by_another(self, member: Member) -> bool:
        """Whether another member has moved to where this one would be."""
        return member.name not in self._moved and self.places[member.name] in self._taken
