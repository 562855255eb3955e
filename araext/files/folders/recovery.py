"""Verifying and repairing a folder."""

import contextlib
import errno
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...disk.access import Access
from ...disk.drafts import Draft, sync_folder
from ...disk.errors import if_available
from ..backups import backup_name, has_sidecar
from ..patches import Patches
from ..paths import follow_link, is_taken
from ..protection import write_headers
from ..reading import Reader, Rows, changed_error
from ..recovery import put_in_place
from ..report import FolderReport
from ..survey import Mended, Survey
from ..workers import Workers
from .blocks import fingerprint, read_chunks
from .inspection import Case, Inspection, State, open_folder
from .members import Kind, Member, split_name
from .tree import kind_of, reason_of


def verify_folder(path: Path, sidecar: Path, workers: Workers) -> FolderReport:
    with open_folder(path, sidecar) as subject:
        return Inspection(subject, workers).report()


def repair_folder(
    path: Path, sidecar: Path, workers: Workers, undo_edits: bool, purge: bool
) -> FolderReport:
    """Mend every member that can be mended, whatever happens to the others."""
    scratch = path if os.path.isdir(path) else path.parent
    with open_folder(path, sidecar) as subject, Patches(scratch) as patches:
        inspection = Inspection(subject, workers, patches)
        report, errors = inspection.report(undo_edits), dict(inspection.errors)
        if report.sidecar_damaged and inspection.findings.repairable:
            try:  # First, while the files are as the inspection found them.
                mend_sidecar(inspection)
            except OSError as error:
                errors["."] = f"its sidecar is still damaged: {reason_of(error)}"
        restorer = _Restorer(inspection, patches, purge)
        errors |= restorer.restore(inspection.needs(undo_edits)[0])
    report = replace(
        report,
        errors=tuple(sorted(errors.items())),
        backups=tuple(restorer.backups),
        other_link_count=restorer.other_link_count,
    )
    is_done = report.status == "repairable" and errors == inspection.errors
    return replace(report, status="repaired") if is_done else report


def mend_sidecar(inspection: Inspection) -> None:
    """Write a damaged sidecar again, byte for byte, from blocks that are mended in memory."""
    subject = inspection.subject
    sidecar, header = subject.sidecar, subject.header
    with Draft(follow_link(sidecar.path), header.layout.sidecar_bytes) as draft:

        def keep(mended: Mended) -> None:
            mended.group.encode(mended.expected, inspection.member_list)
            mended.group.write_records(draft)

        if not Survey(subject, keep).run(inspection.workers, "protecting").repairable:
            raise changed_error(subject.path)
        write_headers(header, draft)
        draft.seal_like(sidecar.path, sidecar.status)
        put_in_place(draft, sidecar)


class _Restorer:
    """Puts members back, each whole or not at all."""

    def __init__(self, inspection: Inspection, patches: Patches, purge: bool) -> None:
        self._inspection, self._tree = inspection, inspection.tree
        self._patches, self._purge = patches, purge
        self._places = {case.place for case in inspection.cases}
        self._reader_counts = Counter(case.source for case in inspection.cases)
        self.backups: list[Path] = []
        self.other_link_count = 0

    def restore(self, cases: list[Case]) -> dict[str, str]:
        """Return the reason for each member that failed."""
        errors: dict[str, str] = {}

        @contextlib.contextmanager
        def noting_errors(case: Case) -> Iterator[None]:
            try:
                yield
            except OSError as error:
                errors[case.place or "."] = reason_of(error)

        if cases:
            self._tree.settle()
        folders = []
        for case in cases:
            with noting_errors(case):
                self._restore_one(case)
                if case.member.kind == Kind.FOLDER:
                    folders.append(case)
        for case in reversed(folders):  # Last, since filling a folder changes its time.
            with noting_errors(case):
                path = self._path_within(case.place)
                _set_time(path, case.member)
                _access_of(case.member).give_rights(path)
        return errors

    def _restore_one(self, case: Case) -> None:
        member, path = case.member, self._path_within(case.place)
        found = self._tree.members.get(case.place)
        if member.kind == Kind.FILE:
            self._write_file(case, path, found if found and found.kind == Kind.FILE else None)
            return
        self._clear_the_way(case, path)
        access = _access_of(member)
        if member.kind == Kind.FOLDER:
            os.mkdir(path, 0o700)
            access.give_owner(path)
            access._replace(mode=access.mode | 0o700).give_rights(path)
        else:
            os.symlink(member.target, path)
            if hasattr(os, "lchown"):
                with if_available():
                    os.lchown(path, member.uid, member.gid)
            _set_time(path, member)
        sync_folder(path.parent)

    def _write_file(self, case: Case, path: Path, found: Member | None) -> None:
        member = case.member
        with contextlib.ExitStack() as stack:
            old = found and stack.enter_context(self._open(found.name))
            source = old if case.source == case.place else None
            if case.source and case.source != case.place:
                source = stack.enter_context(self._open(case.source))
            sparse = bool(source and source.is_sparse)
            draft = stack.enter_context(Draft(path, member.size_bytes, sparse))
            written = fingerprint(self._copy_patched(case, source, draft))
            if written != int(self._inspection.tally.fingerprints[case.number]):
                raise changed_error(path)
            if old and case.state == State.DAMAGED:
                draft.seal_like(path, old.status)
            elif old:
                draft.seal_like(path, old.status, _access_before_edit(old, member), member.mtime_ns)
            else:
                draft.seal(_access_of(member), member.mtime_ns)
            if old:
                # A file under another name may not be this member at all, and one in which another
                # member was found may be its only copy.
                is_shared = self._reader_counts[case.place] > (case.source == case.place)
                is_kept = not self._purge or is_shared or case.place != member.name
                backup = self._backup_name(path) if is_kept else None
                put_in_place(draft, old, backup)
                self.backups += filter(None, [backup])
                self.other_link_count += max(0, old.status.st_nlink - 1)
            else:
                self._clear_the_way(case, path)
                draft.publish()

    def _copy_patched(
        self, case: Case, source: Reader | None, draft: Draft
    ) -> Iterator[tuple[int, Rows]]:
        """Write the member to `draft`, and yield its blocks as `read_chunks` does."""
        size_bytes = case.member.size_bytes
        block_bytes = self._inspection.subject.header.layout.block_bytes
        for offset, blocks in read_chunks(source, size_bytes, block_bytes):
            flat = blocks.reshape(-1)
            start = self._inspection.reader.firsts[case.number] * block_bytes + offset
            for at, data in self._patches.within(start, start + len(flat)):
                flat[at - start :][: len(data)] = np.frombuffer(data, np.uint8)
            draft.write(flat[: size_bytes - offset], offset)
            yield offset, blocks

    def _open(self, name: str) -> Reader:
        """Open a file that has not been edited since the scan.

        Its other times may have changed, by the repair of another hard link to it.
        """
        path, found = self._path_within(name), self._tree.members[name]
        status = os.lstat(path)
        now = kind_of(status), status.st_size, status.st_mtime_ns
        if now != (Kind.FILE, found.size_bytes, found.mtime_ns):
            raise changed_error(path)
        return Reader(path)

    def _clear_the_way(self, case: Case, path: Path) -> None:
        """Rename what has replaced a member, and is of another kind."""
        if case.state == State.MODIFIED and is_taken(path):
            backup = self._backup_name(path)
            os.rename(path, backup)
            self.backups.append(backup)

    def _backup_name(self, path: Path) -> Path:
        def is_reserved(name: Path) -> bool:
            return name.relative_to(self._tree.root).as_posix() in self._places or has_sidecar(name)

        return backup_name(path, is_reserved)

    def _path_within(self, name: str) -> Path:
        """Return the path of a name, if only real folders lead to it."""
        folder = name
        while folder := split_name(folder)[0]:
            if kind_of(os.lstat(self._tree.path_of(folder))) != Kind.FOLDER:
                raise OSError(errno.ENOTDIR, f"{folder} is not a folder")
        return self._tree.path_of(name)


def _access_of(member: Member) -> Access:
    return Access(member.mode, member.uid, member.gid)


def _access_before_edit(edited: Reader, member: Member) -> Access:
    """Return the recorded mode, but let nobody read or write who could not just now."""
    access = Access.of(edited.path, edited.status)
    if access.plain_mode == member.mode:
        return access
    return access._replace(mode=member.mode & (access.mode | 0o711))


def _set_time(path: Path, member: Member) -> None:
    is_link = member.kind == Kind.LINK
    if not is_link or os.utime in os.supports_follow_symlinks:
        with if_available():
            os.utime(path, ns=(member.mtime_ns, member.mtime_ns), follow_symlinks=not is_link)
