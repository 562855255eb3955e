"""Verifying and repairing a folder."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ...disk.atomic import AtomicFile
from ..patches import Patches
from ..paths import follow_link
from ..protection import write_headers
from ..reading import changed_error
from ..recovery import replace_sidecar
from ..report import FolderReport
from ..scan import RepairedGroup, Scan
from ..selection import Selection
from ..workers import Workers
from .listing import open_folder
from .restoring import Restorer
from .scan import FolderScan
from .survey import MemberEntry, State, Survey
from .tree import reason_of


@dataclass(frozen=True)
class RepairOptions:
    """The arguments of `repair` for a folder."""

    undo_edits: bool
    purge: bool
    only: tuple[Path, ...] | None
    leave_missing: bool


def verify_folder(path: Path, sidecar: Path, workers: Workers) -> FolderReport:
    with open_folder(path, sidecar) as protected:
        return FolderScan(Survey(protected, workers)).report()


def repair_folder(
    path: Path, sidecar: Path, options: RepairOptions, workers: Workers
) -> FolderReport:
    """Repair every member that is wanted and can be repaired, whatever happens to the others."""
    scratch = path if os.path.isdir(path) else path.parent
    with open_folder(path, sidecar) as protected, Patches(scratch) as patches:
        survey = Survey(protected, workers)
        is_wanted, wants_sidecar = _wishes(survey, options), options.only is None
        scan = FolderScan(survey, patches)
        report, errors = scan.report(is_wanted, wants_sidecar), dict(scan.findings.errors)
        if wants_sidecar and report.sidecar_damaged and scan.result.repairable:
            try:  # First, while the files are as the scan found them.
                repair_sidecar(scan)
            except OSError as error:
                errors["."] = f"its sidecar is still damaged: {reason_of(error)}"
        restorer = Restorer(scan, patches, options.purge)
        errors |= restorer.restore(scan.needs(is_wanted)[0])
    report = replace(
        report,
        errors=tuple(sorted(errors.items())),
        backups=tuple(restorer.backups),
        other_link_count=restorer.other_link_count,
    )
    is_done = report.status == "repairable" and errors == scan.findings.errors
    return replace(report, status="repaired") if is_done else report


def _wishes(survey: Survey, options: RepairOptions) -> Callable[[MemberEntry], bool]:
    """Return which members the caller wants back."""
    states = {
        State.DAMAGED,
        None if options.leave_missing else State.MISSING,
        State.MODIFIED if options.undo_edits else None,
    }
    if options.only is None:
        return lambda entry: entry.state in states
    names = survey.tree.members, set(survey.places), {member.name for member in survey.members}
    chosen = Selection("only", options.only, survey.tree.root, *names)

    def is_wanted(entry: MemberEntry) -> bool:
        is_on_the_way = entry.state == State.MISSING and chosen.lies_below(entry.place)
        is_chosen = entry.place in chosen or entry.member.name in chosen or is_on_the_way
        return is_chosen and entry.state in states

    return is_wanted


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
