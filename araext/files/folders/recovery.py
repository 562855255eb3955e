"""Verifying and repairing a folder."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from ...disk.atomic import AtomicFile, follow_link
from ...disk.changes import changed_error
from ...disk.errors import cause_of, check_room_for
from ..judging import Verdict
from ..patches import OutputOptions, Patches
from ..paths import output_inside_error
from ..report import FolderReport
from ..scan import RepairedGroup, Scan
from ..selection import Selection
from ..sidecars import replace_sidecar, write_headers
from ..spelling import leads_into
from ..workers import Workers
from .copying import Copier
from .findings import MemberEntry
from .listing import open_folder
from .members import Kind
from .restoring import Restorer
from .scan import FolderScan
from .survey import Survey


@dataclass(frozen=True)
class RepairOptions:
    """The arguments of `repair` for a folder."""

    undo_edits: bool
    purge: bool
    only: tuple[Path, ...] | None
    leave_missing: bool


class _Request:
    """Which members the caller of `repair` wants back."""

    def __init__(self, survey: Survey, options: RepairOptions) -> None:
        self._chosen: Selection | None = None
        if options.only is not None:
            self._chosen = survey.select("only", options.only)
        self._verdicts = {Verdict.DAMAGED, Verdict.IN_DOUBT}
        self._verdicts |= set() if options.leave_missing else {Verdict.MISSING}
        self._verdicts |= {Verdict.EDITED} if options.undo_edits else set()

    def includes(self, name: str) -> bool:
        """Whether a name is chosen, or leads to one that is."""
        return self._chosen is None or name in self._chosen or self._chosen.lies_below(name)

    def wants(self, entry: MemberEntry) -> bool:
        if self._chosen is None or entry.verdict not in self._verdicts:
            return entry.verdict in self._verdicts
        is_on_the_way = entry.verdict == Verdict.MISSING and self._chosen.lies_below(entry.place)
        has_old_name = not entry.is_double and entry.member.name in self._chosen
        return entry.place in self._chosen or has_old_name or is_on_the_way


def verify_folder(path: Path, sidecar: Path, workers: Workers) -> FolderReport:
    with open_folder(path, sidecar) as protected:
        scan = FolderScan(Survey(protected, workers))
        scan.findings.check_identity()
        return scan.report()


def repair_folder(
    path: Path, sidecar: Path, options: RepairOptions, workers: Workers
) -> FolderReport:
    """Repair every member that is wanted and can be repaired, whatever happens to the others."""
    scratch = path if os.path.isdir(path) else path.parent
    with open_folder(path, sidecar) as protected, Patches(scratch) as patches:
        survey = Survey(protected, workers)
        request, wants_sidecar = _Request(survey, options), options.only is None
        scan = FolderScan(survey, patches)
        scan.findings.check_identity()
        report = scan.report(request.wants, wants_sidecar)
        restorer = Restorer(scan, patches, options.purge)
        if wants_sidecar and report.sidecar_damaged and scan.result.repairable:
            try:  # First, while the files are as the scan found them.
                repair_sidecar(scan)
            except OSError as error:
                restorer.errors["."] = f"its sidecar is still damaged: {cause_of(error)}"
        restorer.restore(scan.split_by_repairability(request.wants)[0])
    return replace(
        _with_outcome(report, restorer.errors),
        backups=tuple(restorer.backups),
        other_link_count=restorer.other_link_count,
    )


def write_folder_output(
    path: Path,
    sidecar: Path,
    output: Path,
    options: RepairOptions,
    output_options: OutputOptions,
    workers: Workers,
) -> FolderReport:
    """Write the mended tree to a new or empty folder, and change nothing else."""
    if not output.is_dir():
        check_room_for(output)
    zeros_missing = output_options.salvage and not output_options.keep_unverified
    scratch = output if output.is_dir() else output.parent
    with open_folder(path, sidecar) as protected, Patches(scratch, zeros_missing) as patches:
        survey = Survey(protected, workers)
        tree, request = survey.tree, _Request(survey, options)
        folders = (name for name, found in tree.members.items() if found.kind == Kind.FOLDER)
        if leads_into(output, map(tree.path_of, folders)):  # By another mount of a subfolder.
            raise output_inside_error(path)
        scan = FolderScan(survey, patches)
        if not output_options.allow_foreign:
            scan.findings.check_identity()
        # On a failing disk, the repair blocks can stand in for a file that cannot be opened.
        repairable, unrepairable = scan.split_by_repairability(
            lambda e: request.wants(e) or (e.is_unreadable and request.includes(e.place))
        )
        copier = Copier(scan, patches, output)
        salvaged = unrepairable if output_options.salvage else []
        copier.copy(repairable, salvaged, request.includes)
        report = scan.report(request.wants, wants_sidecar=False)
    names = tuple(entry.place for entry in salvaged if entry.place not in copier.errors)
    return replace(_with_outcome(report, copier.errors), output=output, salvaged=names)


def _with_outcome(report: FolderReport, errors: dict[str, str]) -> FolderReport:
    status = "repaired" if report.status == "repairable" and not errors else report.status
    return replace(
        report, status=status, errors=tuple(sorted((dict(report.errors) | errors).items()))
    )


def repair_sidecar(scan: FolderScan) -> None:
    """Write a damaged sidecar again, byte for byte, from blocks that are repaired in memory."""
    protected = scan.protected
    sidecar, header = protected.sidecar, protected.header
    with AtomicFile(follow_link(sidecar.path), header.layout.sidecar_bytes) as new_file:

        def keep(repaired: RepairedGroup) -> None:
            repaired.group.encode(repaired.expected, scan.survey.listing.member_list)
            repaired.group.write_records(new_file)

        if not Scan(protected, keep).run(scan.survey.workers, "protecting").repairable:
            raise changed_error(protected.path)
        write_headers(header, new_file)
        replace_sidecar(new_file, sidecar)
