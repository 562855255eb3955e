"""Comparing a folder with the list in its sidecar, to find where each member is."""

from collections.abc import Collection, Iterable
from pathlib import Path

from ..opening import ProtectedFile
from ..reading import Source
from ..selection import Selection
from ..workers import Workers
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
        self.has_been_scanned = False
        self._place(Moves(self.listing, self.tree))

    def look_again(self, changed: Collection[str], unrelated: Collection[str]) -> bool:
        """Look for the members again, with what a scan has shown. Return whether any has moved.

        Files of one length and time can exchange their names, and only their content shows that.
        """
        before, self.has_been_scanned = (self.places, self.sources), True
        if unrelated or not all(map(self.moves.was_sought, changed)):
            self._place(Moves(self.listing, self.tree, changed, unrelated))
        return before != (self.places, self.sources)

    def select(self, argument: str, paths: Iterable[Path]) -> Selection:
        """Return the members that a caller has named, by their old names or their new ones."""
        recorded = {member.name for member in self.members}
        return Selection(
            argument, paths, self.tree.root, self.tree.members, set(self.places), recorded
        )

    def _place(self, moves: Moves) -> None:
        self.moves, tree = moves, self.tree
        self.places = [moves.places[member.name] for member in self.members]
        self.sources = list(map(self._source_of, self.members))
        taken = set(self.places)
        self.new = [
            name
            for name, found in tree.members.items()
            if name not in taken and not tree.is_ignored(found)
        ]
        self.old_backups = [name for name in self.new if tree.is_backup(name, taken)]

    def _source_of(self, member: Member) -> str | None:
        name = self.moves.substitutes.get(member.name, self.moves.places[member.name])
        found = self.tree.members.get(name)
        return found.name if found and found.kind == member.kind == Kind.FILE else None
