"""Writing a mended copy of a folder, which is itself only read."""

import contextlib
from collections.abc import Callable

from ...disk.atomic import AtomicFile
from ..backups import copy_content
from ..judging import Verdict
from .findings import MemberEntry
from .members import Kind, Member, folders_above
from .writing import MemberWriter, access_of, path_within

_SOUND = Verdict.INTACT, Verdict.MOVED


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
        as_found -= {entry.place for entry in entries if entry.needs_repair}
        sound = (entry for entry in entries if entry.verdict in _SOUND)
        recorded = self._by_name([*sound, *salvaged, *mended])
        names = set(filter(is_chosen, [*as_found, *recorded]))
        names.update(name for name, entry in recorded.items() if entry.verdict not in _SOUND)
        names |= {folder for name in names for folder in folders_above(name)}
        # A folder that was not asked for is needed all the same if a member returns to it.
        missing = {entry.place: entry for entry in self._scan.findings.having(Verdict.MISSING)}
        unchecked = {entry.number for entry in salvaged}
        for name in sorted(names, key=lambda name: name.split("/")):  # A folder before its content.
            entry = recorded.get(name) or missing.get(name)
            found = self._tree.members.get(entry.place if entry else name)
            member = (
                entry.member if entry and (not found or entry.verdict == Verdict.EDITED) else found
            )
            with self._noting_errors(name):
                if member and member.kind == Kind.FILE:
                    checks = not (entry and entry.number in unchecked)
                    self._write_file(name, member, entry, checks)
                elif member and not name and self._root.is_dir():
                    continue  # The caller's own empty folder keeps its permissions.
                elif member:
                    self._make_folder_or_link(name, member)
        self._finish_folders()

    def _by_name(self, entries: list[MemberEntry]) -> dict[str, MemberEntry]:
        """Name each by its place, unless it has moved over a member that now comes back."""
        named: dict[str, MemberEntry] = {}
        for entry in sorted(entries, key=self._is_overwritten, reverse=True):
            name = self._name_to_return_to(entry) if entry.place in named else entry.place
            if name is not None:
                named[name] = entry
            elif not entry.is_double:  # A double's member is copied in its own place.
                reason = f"not copied, as both its name and {entry.member.name} are in use"
                self.errors[entry.place] = reason
        return named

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
            if source and source_name and member is self._tree.members[source_name]:
                new_file.finish_like(source.path, source.status)
            else:
                new_file.finish(access_of(member), member.mtime_ns)
            new_file.publish()
