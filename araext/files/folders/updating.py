"""Refreshing the sidecar of a folder, without ever recording damage.

Lengths, times and names tell whether anything has changed. If so, one pass both codes and checks:
the new sidecar takes the place of the old only if what it has coded of each unedited member has the
recorded fingerprint.
"""

import contextlib
import errno
import os
from dataclasses import replace
from pathlib import Path

from ...disk.atomic import follow_link
from ...disk.changes import CHANGED
from ...disk.errors import warn
from ..fingerprints import MISREAD, convert_fingerprint
from ..judging import Verdict
from ..renewal import Renewal, UpdateOptions, has_new_settings
from ..report import FolderReport
from ..sidecars import Settings, whole_sidecar_fields
from ..sizing import Choose
from ..workers import Workers
from .findings import Findings, MemberEntry
from .ignoring import IGNORE_NAME
from .listing import open_folder
from .members import Kind, Member
from .protection import Coded, layout_chooser, protect_tree
from .recovery import repair_sidecar
from .scan import FolderScan
from .survey import Survey


class _MovedError(Exception):
    """What was read has shown members to be elsewhere than the update took them to be."""


class _RefusedError(OSError):
    """The new sidecar would lose what the old one protects."""


def update_folder(
    path: Path, sidecar: Path, settings: Settings, options: UpdateOptions, workers: Workers
) -> FolderReport:
    """Take in edits, moves and new members, unless that would give up what could be repaired."""
    with open_folder(path, sidecar) as protected:
        survey = Survey(protected, workers)
        while True:
            with contextlib.suppress(_MovedError):
                return _Update(survey, options).run(settings)


class _Update:
    def __init__(self, survey: Survey, options: UpdateOptions) -> None:
        self._survey, self._tree, self._options = survey, survey.tree, options
        self._accepted = survey.select("accept", options.accept)
        self._backups = {name for name in survey.old_backups if name not in self._accepted.names}
        self._findings = Findings(survey, lambda number: 0, {})  # Until content is read.

    def run(self, settings: Settings) -> FolderReport:
        if self._obstacle():
            return self._scan_report(self._scan())
        layout = self._survey.protected.header.layout
        if not (self._has_changes() or has_new_settings(layout, self._old_chooser(), settings)):
            return self._check()
        try:
            return self._write(settings)
        except _RefusedError as refusal:
            error = OSError(errno.EIO, refusal.strerror, refusal.filename)
        # The report must say what can be repaired, which takes a scan. If that finds nothing wrong,
        # the first read was faulty or a file has changed meanwhile, and that is an error.
        scan = self._scan()
        self._findings = scan.findings
        if not self._obstacle():
            raise error
        return self._scan_report(scan)

    def _scan(self) -> FolderScan:
        scan = FolderScan(self._survey)
        if scan.has_moved_members:
            raise _MovedError
        scan.findings.check_identity()
        return scan

    def _is_accepted(self, entry: MemberEntry) -> bool:
        """A member's old name counts too, unless the caller may mean the file that has it now."""
        name = entry.member.name
        is_old_name_free = name not in self._tree.members
        return entry.place in self._accepted or (is_old_name_free and name in self._accepted)

    def _obstacle(self) -> MemberEntry | None:
        """Return a member for whose sake the old sidecar must stay, if there is one."""
        findings = self._findings
        if findings.is_mostly_gone(self._is_accepted):
            return findings.entries[0]  # The root, which stands for the whole folder.
        # If the folder has lost its times, a new file that is as long as a missing member may be
        # that member, moved and rotted. The member must then not be forgotten.
        new = self._survey.new if findings.times_lost else ()
        lengths = {self._tree.members[name].size_bytes for name in new} - {0}

        def is_in_the_way(entry: MemberEntry) -> bool:
            if entry.verdict == Verdict.MISSING:
                return not self._options.drop_missing or entry.member.size_bytes in lengths
            return entry.may_have_rotted or entry.is_unreadable

        entries = filter(is_in_the_way, findings.entries)
        return next((entry for entry in entries if not self._is_accepted(entry)), None)

    def _has_changes(self) -> bool:
        """Whether a name, mode, owner or time differs. The times of folders are not compared."""

        def details(member: Member) -> Member:
            return member if member.kind == Kind.FILE else member._replace(mtime_ns=0)

        if self._accepted.names or not self._backups.issuperset(self._survey.new):
            return True
        return any(
            entry.verdict != Verdict.INTACT
            or details(entry.member) != details(self._tree.members[entry.place])
            for entry in self._findings.entries
        )

    def _old_chooser(self) -> Choose:
        return layout_chooser(self._survey.members, len(self._survey.listing.member_list))

    def _check(self) -> FolderReport:
        """Nothing seems to have changed, so there is only rot to look for."""
        survey = self._survey
        if self._options.quick and not survey.listing.is_damaged:
            fields = whole_sidecar_fields(survey.protected.header.layout) | self._findings.fields()
            fields["file_bytes"] = fields["found_bytes"] = sum(m.size_bytes for m in survey.members)
            return FolderReport(
                status="intact",
                path=self._tree.root,
                sidecar=survey.protected.sidecar.path,
                member_count=len(survey.members) - 1,
                errors=tuple(sorted(self._findings.errors.items())),
                unread=True,
                **fields,
            )
        del self._findings  # The scan needs its memory.
        scan = self._scan()
        report = scan.report()
        if report.status != "repairable" or report.file_damaged:
            return report
        repair_sidecar(scan)
        return replace(report, status="repaired")

    def _scan_report(self, scan: FolderScan) -> FolderReport:
        has_root = bool(self._tree.members)
        report = scan.report(lambda e: e.needs_repair and not (has_root and self._is_accepted(e)))
        if not scan.findings.is_mostly_gone(self._is_accepted):
            return replace(report, mostly_gone=False)
        status = "unrepairable" if report.status == "intact" else report.status
        return replace(report, status=status, mostly_gone=True)

    def _write(self, settings: Settings) -> FolderReport:
        survey, sidecar = self._survey, self._survey.protected.sidecar
        renewal = Renewal(survey.protected.header.layout, self._old_chooser(), settings)
        del self._findings  # The new list needs its memory.

        def approve(coded: Coded, choose: Choose) -> None:
            self._judge(coded)
            renewal.warn_if_guess_matters(self._tree.root, choose)
            sidecar.close()  # Windows replaces no open file.

        target, settings = follow_link(sidecar.path), renewal.settings
        report = protect_tree(
            self._tree, self._backups, sidecar.path, target, settings, survey.workers, approve
        )
        found = self._findings.fields() | self._findings.loss_fields()
        if 2 * len(found["ignored"]) > len(survey.members):
            warn(self._tree.root, f"{IGNORE_NAME} now leaves out most of what was protected")
        found["new"] = tuple(name for name in survey.new if name not in self._backups)
        return replace(report, assumed_redundancy=renewal.assumed_redundancy, **found)

    def _judge(self, coded: Coded) -> None:
        """Refuse a sidecar that has coded damage, or has lost a member that could not be read."""
        failures = {name: why for name, why in coded.errors.items() if name in self._tree.members}
        differs = self._differences(coded)
        if self._survey.look_again(number for number, is_so in enumerate(differs) if is_so):
            raise _MovedError
        self._findings = Findings(self._survey, differs.__getitem__, failures)
        if entry := self._obstacle():
            reason = self._findings.errors.get(entry.place, MISREAD)
            raise _RefusedError(errno.EIO, reason, os.fspath(self._tree.path_of(entry.place)))
        self._findings.check_identity()

    def _differences(self, coded: Coded) -> list[bool]:
        """Return for each old member whether other content of its length was coded."""
        survey = self._survey
        numbers = {member.name: number for number, member in enumerate(coded.members)}
        differs = []
        for member, place, recorded in zip(
            survey.members, survey.places, survey.listing.fingerprints.sums, strict=False
        ):
            number = numbers.get(place, 0)
            is_comparable = 0 < member.size_bytes == coded.members[number].size_bytes
            differs.append(is_comparable and self._as_recorded(coded, number) != int(recorded))
        return differs

    def _as_recorded(self, coded: Coded, number: int) -> int:
        """Return the fingerprint of what was coded, in blocks of the old sidecar's length."""
        name, sizes = (
            coded.members[number].name,
            (coded.block_bytes, self._survey.listing.block_bytes),
        )
        path, fingerprint = self._tree.path_of(name), int(coded.fingerprints[number])
        if sizes[0] == sizes[1]:
            return fingerprint
        if (converted := convert_fingerprint(path, fingerprint, *sizes)) is None:
            is_still = self._tree.is_unchanged(name, os.lstat(path))
            raise _RefusedError(errno.EIO, MISREAD if is_still else CHANGED, os.fspath(path))
        return converted
