"""Comparing a folder with the list in its sidecar, to find where each member is."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from ..opening import ProtectedFile
from ..reading import Source
from ..selection import Selection
from ..workers import Workers
from .contents import Contents
from .listing import Listing
from .members import Kind, Member
from .moves import Moves
from .tree import BYTES_PER_MEMBER, Tree


class Survey:
    """Where the members of a sidecar are in the folder. Only files that may have moved are read.

    For each member, `places` has its name in the tree, and `sources` the file that has its blocks.
    """

    def __init__(self, protected: ProtectedFile[Source], workers: Workers) -> None:
        self.protected = protected
        self.listing = Listing(protected, workers)
        self.members = self.listing.members
        self.workers = workers._replace(spent_bytes=BYTES_PER_MEMBER * len(self.members))
        listed = {member.name for member in self.members}
        self.tree = Tree(protected.path, protected.sidecar.path, listed)
        self.contents = Contents(self.listing, self.tree)
        self._changed: set[str] = set()
        self._place()

    def look_again(self, wrong: Iterable[int]) -> bool:
        """Look for the members again, with what was read since. Return whether any has moved.

        `wrong` has the numbers of the members whose content was not the recorded one. Files of one
        length and time can exchange their names, and only their content shows that. A scan also
        shows whether a stub has a member's start. Nothing that was shown is forgotten, so reading
        and looking in turns comes to an end.
        """
        found = [self.members[n] for n in wrong if self.places[n] in self.tree.members]
        size_counts = Counter(member.size_bytes for member in self.members) if found else Counter()
        changed = {member.name for member in found if size_counts[member.size_bytes] > 1}
        before = self.places, self.sources, self.moves.doubles
        has_compared = len(self.contents.compared) > self._compared_count
        if has_compared or not all(map(self.moves.was_sought, changed)):
            self._changed |= changed
            self._place()
        return before != (self.places, self.sources, self.moves.doubles)

    def select(self, argument: str, paths: Iterable[Path]) -> Selection:
        """Return the members that a caller has named, by their old names or their new ones."""
        recorded = {member.name for member in self.members}
        return Selection(
            argument, paths, self.tree.root, self.tree.members, set(self.places), recorded
        )

    def _place(self) -> None:
        tree, self._compared_count = self.tree, len(self.contents.compared)
        self.moves = moves = Moves(self.members, tree, self.contents, self._changed)
        self.places = [moves.places[member.name] for member in self.members]
        self.sources = list(map(self._source_of, self.members))
        taken = {*self.places, *moves.doubles}
        self.new = [
            name
            for name, found in tree.members.items()
            if name not in taken and not tree.is_ignored(found)
        ]
        self.old_backups: list[str] = []
        for name in self.new:
            if name in moves.backups or tree.is_backup(name, taken):
                self.old_backups.append(name)
                taken.add(name)  # It may have been repaired too, and have a backup of its own.

    def _source_of(self, member: Member) -> str | None:
        name = self.moves.substitutes.get(member.name, self.moves.places[member.name])
        found = self.tree.members.get(name)
        return found.name if found and found.kind == member.kind == Kind.FILE else None
