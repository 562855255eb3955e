"""The pass that reads a folder, finds its damage and repairs that in memory."""

from collections.abc import Callable
from dataclasses import replace

from ..patches import Patches
from ..recovery import scan_fields
from ..report import FolderReport
from ..scan import RepairedGroup, Scan
from .blocks import MemberTotals, TreeReader
from .members import Kind, split_name
from .survey import Findings, MemberEntry, State, Survey


def is_damage(entry: MemberEntry) -> bool:
    return entry.state in (State.DAMAGED, State.MISSING)


class FolderScan:
    """One scan of a folder. It changes nothing, and gives the repaired blocks to `patches`."""

    def __init__(self, survey: Survey, patches: Patches | None = None) -> None:
        self.survey, self.tree = survey, survey.tree
        layout = survey.protected.header.layout
        self.reader = TreeReader(self.tree, survey.members, survey.sources, layout)
        self.totals = totals = MemberTotals(self.reader.firsts)
        self.protected = replace(survey.protected, file=self.reader)

        def keep(repaired: RepairedGroup) -> None:
            totals.keep(repaired)
            if patches:
                patches.keep(repaired)

        stage = "repairing" if patches else "verifying"
        self.result = Scan(self.protected, keep, salvage=True).run(survey.workers, stage)
        self.findings = Findings(survey, totals.wrong_counts.__getitem__, self.reader.failures)
        self.findings.check_identity()

    def needs(
        self, is_wanted: Callable[[MemberEntry], bool]
    ) -> tuple[list[MemberEntry], list[MemberEntry]]:
        """Return the entries that are wanted back: those that can come, and those that cannot."""
        in_the_way: set[str] = set()  # Folders that something else has replaced.
        able: list[MemberEntry] = []
        unable: list[MemberEntry] = []
        for entry in self.findings.entries:
            is_blocked = split_name(entry.place)[0] in in_the_way
            is_left = entry.state == State.MODIFIED and not is_wanted(entry)
            if entry.member.kind == Kind.FOLDER and (is_blocked or is_left):
                in_the_way.add(entry.place)
            if is_wanted(entry):
                is_lost = is_blocked or self.totals.missing_counts[entry.number]
                (unable if is_lost else able).append(entry)
        return able, unable

    def report(
        self, is_wanted: Callable[[MemberEntry], bool] = is_damage, wants_sidecar: bool = True
    ) -> FolderReport:
        """The status is about what is wanted back."""
        fields, found = scan_fields(self.protected, self.result), self.tree.members.values()
        fields["file_bytes"] = sum(member.size_bytes for member in self.survey.members)
        fields["found_bytes"] = sum(each.size_bytes for each in found) if found else None
        findings, (able, unable) = self.findings, self.needs(is_wanted)
        report = FolderReport(
            status="intact",
            member_count=len(self.survey.members) - 1,
            unrepairable=tuple(entry.place for entry in unable),
            left_alone=tuple(
                entry.place or "."
                for entry in findings.entries
                if is_damage(entry) and not is_wanted(entry)
            ),
            errors=tuple(sorted(findings.errors.items())),
            mostly_gone=findings.is_mostly_gone(lambda entry: False),
            **findings.fields(),
            **fields,
        )
        needs_sidecar = wants_sidecar and report.sidecar_damaged
        if unable or (needs_sidecar and not self.result.repairable):
            return replace(report, status="unrepairable")
        return replace(report, status="repairable") if able or needs_sidecar else report
