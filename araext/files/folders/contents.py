"""What the files of a tree hold, in the terms in which a sidecar has recorded its members.

A *content* is a length and a fingerprint. A *start* is the checksum of a member's first block,
padded with zeros. A *stub* is a file that is shorter than a block.
"""

import bisect
import contextlib
import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from ..fingerprints import fingerprint, read_chunks
from ..hashes import checksum
from ..reading import Reader
from .listing import Listing
from .members import Member
from .tree import Tree

Content: TypeAlias = tuple[int, int]


class Contents:
    """Reads files when it is asked about them, and remembers what it has learned.

    Attributes:
        read: The content of each file that was asked for, or None if it could not be read.
        compared: The members whose first blocks were given to `compare_start`.
    """

    def __init__(self, listing: Listing, tree: Tree) -> None:
        self._listing, self._tree, self._block_bytes = listing, tree, listing.block_bytes
        self.read: dict[str, Content | None] = {}
        self.compared: set[str] = set()
        self._stubs: list[bytes] = []  # The bytes of each stub, sorted.
        self._stub_starts: defaultdict[bytes, set[int]] = defaultdict(set)

    @functools.cached_property
    def _numbers(self) -> dict[str, int]:
        return {member.name: number for number, member in enumerate(self._listing.members)}

    def number_of(self, member: Member) -> int:
        return self._numbers[member.name]

    def recorded(self, member: Member) -> Content:
        return self._listing.content_of(self.number_of(member))

    def recorded_start(self, member: Member) -> int:
        return int(self._listing.fingerprints.starts[self.number_of(member)])

    def of(self, found: Member) -> Content | None:
        if not found.size_bytes:
            return 0, 0
        if found.name not in self.read:
            self.read[found.name] = None
            with contextlib.suppress(OSError), Reader(self._tree.path_of(found.name)) as file:
                if self._tree.is_unchanged(found.name, file.status):
                    chunks = read_chunks(file, found.size_bytes, self._block_bytes)
                    self.read[found.name] = found.size_bytes, fingerprint(chunks)
        return self.read[found.name]

    def is_stub(self, each: Member) -> bool:
        return each.size_bytes < self._block_bytes

    def starts_of(self, found: Member, lengths: Iterable[int]) -> set[int]:
        """Return the starts of the members that begin as this file does, among other checksums.

        A member that is a stub is among them only if `lengths` has its length. If the file is a
        stub, a longer member is among them only after `compare_start` has been given that member.
        """
        data = b""
        with contextlib.suppress(OSError), Reader(self._tree.path_of(found.name)) as file:
            data = file.read_bytes(0, self._block_bytes)
        if not data:
            return set()
        if self.is_stub(found) and data not in self._stub_starts:
            bisect.insort(self._stubs, data)
        parts = (data[:length] for length in (*lengths, len(data)) if length <= len(data))
        starts = {checksum(part.ljust(self._block_bytes, b"\0")) for part in parts}
        return starts | self._stub_starts[data] if self.is_stub(found) else starts

    def compare_start(self, member: Member, first_block: bytes) -> None:
        """Compare a member's first block, which a scan has recovered, with the stubs read so far.

        The sidecar has only the block's checksum, and a part of the block cannot be tested by that.
        """
        self.compared.add(member.name)
        for stub in _prefixes_of(first_block, self._stubs):
            self._stub_starts[stub].add(self.recorded_start(member))


def _prefixes_of(data: bytes, ordered: list[bytes]) -> Iterator[bytes]:
    """Yield the entries of a sorted list with which `data` begins, without trying them all."""
    stop = len(ordered)
    while stop := bisect.bisect(ordered, data, 0, stop):
        stop -= 1
        if data.startswith(nearest := ordered[stop]):
            yield nearest
        else:  # Any prefix that is left sorts before `nearest`, and so is a prefix of it too.
            data = data[: next(at for at, byte in enumerate(nearest) if byte != data[at])]
