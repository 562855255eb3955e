"""Writing a mended copy of a folder, which is itself only read."""

import contextlib
from collections.abc import Callable

from ...disk.atomic import AtomicFile
from ..backups import copy_content
from ..judging import Verdict
from .findings import MemberEntry
from .members import Kind, Member
from .writing import MemberWriter, access_of, path_within


class Copier(MemberWriter):
    """Writes the tree as a repair would leave it, but without backups or what is ignored."""

    def copy(
        self,
        mended: list[MemberEntry],
        salvaged: list[MemberEntry],
        is_chosen: Callable[[str], bool],
    ) -> None:
        """Write these members as recorded, and all else that is chosen and sound as it is."""
        entries, survey = self._scan.findings.entries, self._scan.survey
        as_found = {*survey.new, *(e.place for e in entries if e.verdict == Verdict.EDITED)}
        sound = (e for e in entries if e.verdict in (Verdict.INTACT, Verdict.MOVED))
        recorded = {e.place: e for e in (*salvaged, *mended)}
        for each in sound:
            # A member that has moved over one that now comes back returns to its old name.
            name = each.member.name if each.place in recorded else each.place
            if name != each.place and (name in as_found or name in survey.places):
                self.errors[each.place] = f"not copied, as both its name and {name} are in use"
            else:
                recorded[name] = each
        as_found -= {entry.place for entry in entries if entry.needs_repair}
        unchecked = {entry.place for entry in salvaged}
        names = {*filter(is_chosen, [*as_found, *recorded]), *(e.place for e in mended), *unchecked}
        for name in sorted(names, key=lambda name: name.split("/")):  # A folder before its content.
            entry, found = recorded.get(name), self._tree.members.get(name)
            member = (
                entry.member if entry and (not found or entry.verdict == Verdict.EDITED) else found
            )
            with self._noting_errors(name):
                if member and member.kind == Kind.FILE:
                    self._write_file(name, member, entry, name not in unchecked)
                elif member and not name and self._root.is_dir():
                    continue  # The caller's own empty folder keeps its permissions.
                elif member:
                    self._make_folder_or_link(name, member)
        self._finish_folders()

    def _write_file(
        self, name: str, member: Member, entry: MemberEntry | None, checks: bool
    ) -> None:
        """`member` gives the mode, owner and time. Without an `entry`, the file is just copied."""
        source_name = name if entry is None else None if entry.is_unreadable else entry.source
        with contextlib.ExitStack() as stack:
            source = source_name and stack.enter_context(self._open(source_name, strict=not entry))
            size_bytes = (entry.member if entry else member).size_bytes
            sparse = not checks or bool(source and source.is_sparse)
            path = path_within(self._root, name)
            new_file = stack.enter_context(AtomicFile(path, size_bytes, sparse))
            if entry:
                self._write_recorded(entry, source or None, new_file, checks)
            elif source:
                copy_content(source, new_file)
                source.check_unchanged()
            if source and member is self._tree.members.get(name) and source_name == name:
                new_file.finish_like(source.path, source.status)
            else:
                new_file.finish(access_of(member), member.mtime_ns)
            new_file.publish()
