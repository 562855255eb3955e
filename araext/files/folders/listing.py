"""What the sidecar of a folder has recorded. The folder itself is not read here."""

import contextlib
import errno
import os
from collections.abc import Iterator
from pathlib import Path

from ...disk.changes import CHANGED
from ...errors import FormatError
from ..fingerprints import Fingerprints
from ..group import Group
from ..hashes import Checksums, checksum
from ..header import find_header
from ..layout import CHECKSUM_BYTES, FolderLayout
from ..opening import ProtectedFile, open_sidecar
from ..reading import Source
from ..scan import lost_table_error
from ..workers import Workers
from .blocks import first_blocks
from .members import Member, unpack_members

_WAITING_BYTES = 32 << 20  # The checksums of 16 GiB.


@contextlib.contextmanager
def open_folder(path: Path, sidecar_path: Path) -> Iterator[ProtectedFile[Source]]:
    with open_sidecar(path, sidecar_path) as sidecar:
        header = find_header(sidecar)
        if os.path.exists(path) and not os.path.isdir(path):
            raise FormatError(f"{sidecar_path}: belongs to a folder, and {path} is none")
        yield ProtectedFile(path, None, sidecar, header)


class Listing:
    """The members of a sidecar and their fingerprints, and whether it is damaged."""

    def __init__(self, protected: ProtectedFile[Source], workers: Workers) -> None:
        self._protected = protected
        layout, sidecar = protected.header.layout, protected.sidecar
        if not isinstance(layout, FolderLayout):  # It was one when it was first opened.
            raise OSError(errno.EBUSY, CHANGED, os.fspath(sidecar.path))
        # Reject a header that claims more data than the sidecar holds, before allocating.
        if layout.block_count * CHECKSUM_BYTES + layout.list_bytes > sidecar.size_bytes:
            raise lost_table_error(protected)
        self.is_damaged = sidecar.size_bytes != layout.sidecar_bytes

        # To add a group's checksums to the fingerprints, the members must be known. But their list
        # is spread over all groups, and so is complete only at the end. The checksums are therefore
        # kept until then, up to _WAITING_BYTES. The tables of any further groups are read again.
        shares, waiting = [], []
        with workers.each_group(protected.header, "opening", self._read_table) as tables:
            for share, checksums in tables:
                shares.append(share)
                if len(shares) * layout.k * CHECKSUM_BYTES <= _WAITING_BYTES:
                    waiting.append(checksums)
        self.member_list = b"".join(shares)[: layout.list_bytes]
        self.members = self._unpack()
        self.block_bytes = layout.block_bytes
        self.fingerprints = totals = Fingerprints(first_blocks(self.members, layout.block_bytes))
        for index, checksums in enumerate(waiting):
            totals.add(layout.block_numbers(index), checksums)
        if rest := range(len(waiting), layout.group_count):
            with workers.each_group(protected.header, "opening", self._read_table, rest) as tables:
                for index, (_, checksums) in zip(rest, tables, strict=True):
                    totals.add(layout.block_numbers(index), checksums)

    def content_of(self, number: int) -> tuple[int, int]:
        """Return the recorded length and fingerprint of a member."""
        return self.members[number].size_bytes, int(self.fingerprints.sums[number])

    def _read_table(self, group: Group) -> tuple[bytes, Checksums]:
        usable, headers_intact = group.read_records(self._protected.sidecar)
        table = group.decode_table(usable)
        if table is None:
            raise lost_table_error(self._protected)
        if not (headers_intact and usable.all()):
            self.is_damaged = True
        return group.list_share_in(table).tobytes(), group.checksums_in(table).copy()

    def _unpack(self) -> list[Member]:
        header, layout = self._protected.header, self._protected.header.layout
        try:
            if checksum(self.member_list) != header.list_hash:
                raise ValueError("its list of members has the wrong hash")
            members = unpack_members(self.member_list)
            end_bytes = first_blocks(members, layout.block_bytes)[-1] * layout.block_bytes
            if end_bytes > layout.file_bytes:
                raise ValueError("its members are longer than its blocks")
        except ValueError as error:
            raise FormatError(f"{self._protected.sidecar.path}: is malformed: {error}") from None
        return members
