"""The pass that reads a folder, finds its damage and repairs that in memory."""

import threading
from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter
from typing import TypeAlias

import numpy as np

from ..judging import Verdict
from ..patches import Patches
from ..report import FolderReport
from ..scan import RepairedGroup, Scan, scan_fields
from .blocks import TreeReader
from .findings import Findings, MemberEntry
from .members import Kind, split_name
from .survey import Survey

Choice: TypeAlias = Callable[[MemberEntry], bool]


class FolderScan:
    """A scan of a folder. It changes nothing, and gives the repaired blocks to `patches`.

    If it shows that members were looked for in the wrong places, it runs again.
    """

    def __init__(self, survey: Survey, patches: Patches | None = None) -> None:
        self.survey, self.tree, self._patches = survey, survey.tree, patches
        self._lock = threading.Lock()
        self.has_moved_members = False
        self._run()
        while survey.look_again(np.flatnonzero(self._wrong_counts[:-1])):
            self.has_moved_members = True
            self._run()
        self.findings = Findings(survey, self._wrong_counts.item, self.reader.failures)

    def _run(self) -> None:
        survey = self.survey
        layout = survey.protected.header.layout
        self.reader = TreeReader(self.tree, survey.members, survey.sources, layout)
        self.protected = replace(survey.protected, file=self.reader)
        self._first_blocks = np.array(self.reader.first_blocks, np.uint64)
        self._wrong_counts, self._missing_counts = np.zeros((2, len(self._first_blocks)), np.int64)
        self._uncompared = {
            block: member
            for block, member in zip(self.reader.first_blocks, survey.members, strict=False)
            if member.name in survey.moves.suspects.uncompared
        }
        if self._patches:
            self._patches.clear()
        stage = "repairing" if self._patches else "verifying"
        self.result = Scan(self.protected, self._keep, salvage=True).run(survey.workers, stage)

    def _keep(self, repaired: RepairedGroup) -> None:
        numbers = repaired.group.numbers
        for counts, rows in (
            (self._wrong_counts, repaired.wrong),
            (self._missing_counts, repaired.missing),
        ):
            members = np.searchsorted(self._first_blocks, numbers[rows], "right") - 1
            with self._lock:
                np.add.at(counts, members, 1)
        if self._uncompared:
            for row in np.flatnonzero(np.isin(numbers, list(self._uncompared)) & ~repaired.missing):
                member, block = self._uncompared[int(numbers[row])], repaired.group.blocks[row]
                with self._lock:
                    self.survey.contents.compare_start(member, bytes(block))
        if self._patches:
            self._patches.keep(repaired)

    def split_by_repairability(
        self, is_wanted: Choice
    ) -> tuple[list[MemberEntry], list[MemberEntry]]:
        """Return the wanted entries in two lists: those that can be repaired, and the others."""
        in_the_way: set[str] = set()  # Folders that something else has replaced.
        repairable: list[MemberEntry] = []
        unrepairable: list[MemberEntry] = []
        for entry in self.findings.entries:
            is_blocked = split_name(entry.place)[0] in in_the_way
            is_left = entry.verdict == Verdict.EDITED and not is_wanted(entry)
            if entry.member.kind == Kind.FOLDER and (is_blocked or is_left):
                in_the_way.add(entry.place)
            if is_wanted(entry):
                is_lost = is_blocked or self._missing_counts[entry.number]
                (unrepairable if is_lost else repairable).append(entry)
        return repairable, unrepairable

    def report(
        self, is_wanted: Choice = attrgetter("needs_repair"), wants_sidecar: bool = True
    ) -> FolderReport:
        """Return the report. Its status is about the wanted members alone."""
        fields, found = scan_fields(self.protected, self.result), self.tree.members.values()
        fields["file_bytes"] = sum(member.size_bytes for member in self.survey.members)
        fields["found_bytes"] = sum(each.size_bytes for each in found) if found else None
        findings, (repairable, unrepairable) = self.findings, self.split_by_repairability(is_wanted)
        report = FolderReport(
            status="intact",
            member_count=len(self.survey.members) - 1,
            unrepairable=tuple(dict.fromkeys(entry.place for entry in unrepairable)),
            left_alone=tuple(
                entry.place or "."
                for entry in findings.entries
                if entry.needs_repair and not is_wanted(entry)
            ),
            errors=tuple(sorted(findings.errors.items())),
            mostly_gone=findings.is_mostly_gone(lambda entry: False),
            **findings.fields(),
            **fields,
        )
        needs_sidecar = wants_sidecar and report.sidecar_damaged
        if unrepairable or (needs_sidecar and not self.result.repairable):
            return replace(report, status="unrepairable")
        return replace(report, status="repairable") if repairable or needs_sidecar else report
