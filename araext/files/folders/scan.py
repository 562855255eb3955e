"""Holding a folder against its sidecar: what has become of each member."""

import contextlib
import enum
import errno
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import xxhash

from ...errors import FormatError
from ..group import Group
from ..header import find_header
from ..layout import CHECKSUM_BYTES, FolderLayout, ceil_div
from ..ownership import has_its_name
from ..patches import Patches
from ..paths import sidecar_of
from ..protected import ProtectedFile, open_sidecar
from ..reading import CHANGED, Rows, Source
from ..recovery import scan_fields
from ..report import FolderReport
from ..scan import RepairedGroup, Scan, lost_table_error
from ..times import is_same_time
from ..workers import Workers
from .blocks import MemberTotals, TreeReader, first_blocks
from .members import Kind, Member, split_name, unpack_members
from .moves import Moves
from .tree import BYTES_PER_MEMBER, Tree

Result = TypeVar("Result")


class State(enum.Enum):
    INTACT = "intact"
    DAMAGED = "damaged"
    MISSING = "missing"
    MODIFIED = "modified"
    UNREADABLE = "unreadable"


class MemberEntry(NamedTuple):
    """What has become of one member."""

    number: int  # In the list.
    member: Member
    state: State
    place: str  # Its name in the tree.
    source: str | None  # The file from which its blocks were read.


@contextlib.contextmanager
def open_folder(path: Path, sidecar_path: Path) -> Iterator[ProtectedFile[Source]]:
    with open_sidecar(path, sidecar_path) as sidecar:
        header = find_header(sidecar)
        if os.path.exists(path) and not os.path.isdir(path):
            raise FormatError(f"{sidecar_path}: belongs to a folder, and {path} is none")
        yield ProtectedFile(path, None, sidecar, header)


class FolderScan:
    """One scan of a folder. It changes nothing, and gives the repaired blocks to `patches`."""

    def __init__(
        self, protected: ProtectedFile[Source], workers: Workers, patches: Patches | None = None
    ) -> None:
        layout = protected.header.layout
        self.protected, self.workers = protected, workers
        self.member_list, self.members = self._read_list()
        self.workers = replace(workers, spent_bytes=BYTES_PER_MEMBER * len(self.members))
        self.tree = Tree(protected.path, protected.sidecar.path)
        moves = Moves(self.members, self.tree, layout.block_bytes, self._read_fingerprints)
        sources = [self._source_of(member, moves) for member in self.members]
        self.reader = TreeReader(self.tree, self.members, sources, layout)
        self.totals = MemberTotals(self.reader.firsts)
        self.protected = replace(protected, file=self.reader)

        def keep(repaired: RepairedGroup) -> None:
            self.totals.keep(repaired)
            if patches:
                patches.keep(repaired)

        stage = "repairing" if patches else "verifying"
        self.result = Scan(self.protected, keep, salvage=True).run(self.workers, stage)
        self.errors = self.tree.errors | {
            name: reason for name, reason in self.reader.failures.items() if reason != CHANGED
        }
        self.entries = [
            self._classify(number, moves, source) for number, source in enumerate(sources)
        ]
        places = {entry.place for entry in self.entries}
        self.new = [name for name in self.tree.members if name not in places]
        self._check_ownership()

    def needs(self, undo_edits: bool) -> tuple[list[MemberEntry], list[MemberEntry]]:
        """Return the entries that need a repair: those that can get one, and those that cannot."""
        wanted = {State.DAMAGED, State.MISSING, State.MODIFIED if undo_edits else None}
        in_the_way: set[str] = set()  # Folders that something else has replaced.
        able: list[MemberEntry] = []
        unable: list[MemberEntry] = []
        for entry in self.entries:
            is_blocked = split_name(entry.place)[0] in in_the_way
            is_left = entry.state == State.MODIFIED and not undo_edits
            if entry.member.kind == Kind.FOLDER and (is_blocked or is_left):
                in_the_way.add(entry.place)
            if entry.state in wanted:
                is_lost = is_blocked or self.totals.missing_counts[entry.number]
                (unable if is_lost else able).append(entry)
        return able, unable

    def report(self, undo_edits: bool = False) -> FolderReport:
        def names(state: State) -> tuple[str, ...]:
            return tuple(entry.place or "." for entry in self.entries if entry.state == state)

        fields, found = scan_fields(self.protected, self.result), self.tree.members.values()
        fields["file_bytes"] = sum(member.size_bytes for member in self.members)
        fields["found_bytes"] = sum(each.size_bytes for each in found) if found else None
        able, unable = self.needs(undo_edits)
        report = FolderReport(
            status="intact",
            member_count=len(self.members) - 1,
            damaged=names(State.DAMAGED),
            missing=names(State.MISSING),
            modified=names(State.MODIFIED),
            moved=tuple(
                (entry.member.name, entry.place)
                for entry in self.entries
                if entry.place != entry.member.name and entry.state != State.MISSING
            ),
            new=tuple(self.new),
            unrepairable=tuple(entry.place for entry in unable),
            skipped=tuple(sorted(self.tree.skipped)),
            errors=tuple(sorted(self.errors.items())),
            mtime_changed=any(map(self._has_new_time, self.entries)),
            **fields,
        )
        if unable or (report.sidecar_damaged and not self.result.repairable):
            return replace(report, status="unrepairable")
        return replace(report, status="repairable") if able or report.sidecar_damaged else report

    def _read_tables(self, work: Callable[[Group, Rows], Result]) -> list[Result]:
        def read(group: Group) -> Result:
            table = group.decode_table(group.read_records(self.protected.sidecar)[0])
            if table is None:
                raise lost_table_error(self.protected)
            return work(group, table)

        with self.workers.each_group(self.protected.header, "opening", read) as results:
            return list(results)

    def _read_list(self) -> tuple[bytes, list[Member]]:
        header, sidecar = self.protected.header, self.protected.sidecar
        layout = header.layout
        if not isinstance(layout, FolderLayout):  # It was one when it was first opened.
            raise OSError(errno.EBUSY, CHANGED, os.fspath(sidecar.path))
        # Reject a header that claims more data than the sidecar holds, before allocating.
        if layout.block_count * CHECKSUM_BYTES + layout.list_bytes > sidecar.size_bytes:
            raise lost_table_error(self.protected)
        shares = self._read_tables(lambda group, table: group.list_share_in(table).tobytes())
        member_list = b"".join(shares)[: layout.list_bytes]
        try:
            if xxhash.xxh3_64_intdigest(member_list) != header.list_hash:
                raise ValueError("its list of members has the wrong hash")
            members = unpack_members(member_list)
            if (
                first_blocks(members, layout.block_bytes)[-1] * layout.block_bytes
                > layout.file_bytes
            ):
                raise ValueError("its members are longer than its blocks")
        except ValueError as error:
            raise FormatError(f"{sidecar.path}: is malformed: {error}") from None
        return member_list, members

    def _read_fingerprints(self) -> list[int]:
        totals = MemberTotals(first_blocks(self.members, self.protected.header.layout.block_bytes))
        self._read_tables(
            lambda group, table: totals.add_checksums(group.numbers, group.checksums_in(table))
        )
        return list(map(int, totals.fingerprints))

    def _source_of(self, member: Member, moves: Moves) -> str | None:
        found = self.tree.members.get(moves.substitutes.get(member.name, moves.places[member.name]))
        return found.name if found and found.kind == member.kind == Kind.FILE else None

    def _classify(self, number: int, moves: Moves, source: str | None) -> MemberEntry:
        member = self.members[number]
        place = moves.places[member.name]
        if source and source != place and self._is_moved_and_damaged(number, source):
            place = source
        found = self.tree.members.get(place)
        if found is None:
            state = State.MODIFIED if place in self.tree.skipped else State.MISSING
            if self.tree.is_under_error(place):
                state = State.UNREADABLE
        elif place in self.errors:
            state = State.UNREADABLE
        elif (found.kind, found.target) != (member.kind, member.target):
            state = State.MODIFIED
        elif member.kind != Kind.FILE:
            state = State.INTACT
        elif source != place or place in self.reader.failures:
            state = State.MODIFIED
        elif found.size_bytes == member.size_bytes and not self.totals.wrong_counts[number]:
            state = State.INTACT
        else:
            is_rot = is_same_time(found.mtime_ns, member.mtime_ns)
            state = State.DAMAGED if is_rot else State.MODIFIED
        return MemberEntry(number, member, state, place, source)

    def _is_moved_and_damaged(self, number: int, substitute: str) -> bool:
        """Whether a file of a member's length and time has most of its blocks, and is no backup."""
        member, wrong_count = self.members[number], self.totals.wrong_counts[number]
        block_count = ceil_div(member.size_bytes, self.protected.header.layout.block_bytes)
        stem, _, suffix = substitute.rpartition(".")
        is_backup = stem == member.name and suffix.isdigit()
        return bool(0 < 2 * wrong_count < block_count and not is_backup)

    def _has_new_time(self, entry: MemberEntry) -> bool:
        found = self.tree.members.get(entry.place)
        return (
            found is not None
            and found.kind == entry.member.kind == Kind.FILE
            and not is_same_time(found.mtime_ns, entry.member.mtime_ns)
        )

    def _check_ownership(self) -> None:
        """A folder with mismatching content must have half of its files, or under its own name any.

        Beside its sidecar and under its own name, it needs none.
        """
        path, sidecar = self.protected.path, self.protected.sidecar.path
        files = [entry for entry in self.entries if entry.member.kind == Kind.FILE]
        present = [entry for entry in files if entry.place in self.tree.members]
        kept_count = sum(
            entry.state != State.MODIFIED
            and self.tree.members[entry.place].size_bytes == entry.member.size_bytes
            for entry in present
        )
        has_other_content = self.new or kept_count < len(present) or not self.tree.members
        if has_its_name(self.protected):
            belongs = present or not (files and self.new) or sidecar == sidecar_of(path)
        else:
            belongs = not has_other_content or 2 * kept_count >= len(files)
        if not belongs:
            raise FormatError(
                f"{sidecar}: belongs to another folder, or {path} has changed beyond recognition; "
                "under its old name and beside its sidecar it would be accepted"
            )
