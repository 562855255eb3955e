"""A report on a file, in words."""

from collections.abc import Sequence
from pathlib import Path

from ..base.text import printable
from ..files import FileReport, FolderReport
from ..files.backups import ARCHIVE_SUFFIX
from ..frames.messages import counted
from .advice import advice_on, has_no_margin


def describe(report: FileReport, updating: bool = False) -> list[str]:
    """Return the verdict, and below it any details."""
    name = printable(report.path)
    if report.status == "protected":
        verdict = (
            f"protected by {printable(report.sidecar)} ({report.sidecar_bytes:,} bytes); "
            f"{counted(report.repair_count, 'repair block')} for "
            f"{counted(report.block_count, 'block')} of {report.block_bytes:,} bytes"
        )
    elif report.unread:
        verdict = "unchanged, going by lengths and times; no content was read"
    else:
        blocks = f"{report.damaged_count:,} of {counted(report.block_count, 'block')}"
        verdict = f"{_status(report)}; {blocks} {_causes(report)}; {_margin(report)}"
    details = _folder_details(report) if isinstance(report, FolderReport) else _file_details(report)
    details += advice_on(report, updating)
    return [f"{name}: {verdict}", *(f"  {detail}" for detail in details)]


def _status(report: FileReport) -> str:
    if isinstance(report, FolderReport) and report.errors and report.status == "intact":
        return f"not fully checked, as {counted(len(report.errors), 'member')} gave an error"
    return "not repairable" if report.status == "unrepairable" else report.status


def _causes(report: FileReport) -> str:
    """Say why some blocks are not as they were recorded."""
    if not isinstance(report, FolderReport):
        return "changed" if report.in_doubt else "damaged"
    causes = {
        "damaged": report.missing or len(report.damaged) > len(report.in_doubt),
        "changed": report.in_doubt,
        "edited": report.modified,
        "unreadable": report.errors and report.status == "intact",
        "left out": report.ignored and report.damaged_count,
    }
    *others, last = [cause for cause, holds in causes.items() if holds] or ["damaged"]
    return f"{', '.join(others)} or {last}" if others else last


def is_problem(report: FileReport) -> bool:
    """Whether someone who wants to hear only of problems should see this report."""
    is_well = report.ok and report.status != "repaired" and not has_no_margin(report)
    if isinstance(report, FolderReport):
        # A disk that is not mounted, or a folder that was renamed, looks like a first time.
        is_well = is_well and not (report.first_sidecar or report.damaged or report.much_forgotten)
    return not is_well or bool(report.shrunk) or report.backup is not None


def _margin(report: FileReport) -> str:
    spare_count, margin_count = report.usable_count - report.damaged_count, report.margin_count
    is_blocked = isinstance(report, FolderReport) and report.modified  # By a link, say.
    if margin_count >= 0 and (report.status != "unrepairable" or is_blocked):
        weakest = f", {margin_count:,} in the weakest group" if margin_count < spare_count else ""
        return f"margin {counted(spare_count, 'repair block')}{weakest}"
    if margin_count >= 0:  # The code's rare failure with just enough.
        return "a repair block or two short"
    if spare_count < 0:
        return f"{counted(-spare_count, 'repair block')} short"
    return f"{counted(-margin_count, 'repair block')} short in the weakest group"


def _file_details(report: FileReport) -> list[str]:
    details = []
    was = "was" if report.status == "repaired" and not report.output else "is"
    if report.found_bytes is None:
        details.append(f"the file {was} missing")
    elif growth_bytes := report.found_bytes - report.file_bytes:
        direction = "long" if growth_bytes > 0 else "short"
        details.append(f"the file {was} {counted(abs(growth_bytes), 'byte')} too {direction}")
    if report.in_doubt:
        details.append(f"the file {was} in doubt")
    if report.shrunk:
        details.append("taken in, though it has lost most of its length")
    if report.shifted_count:
        details.append(f"found {counted(report.shifted_count, 'block')} at a shifted place")
    if report.mtime_changed:
        edit = ", so this may be an edit" if report.file_damaged else ""
        if report.status in ("intact", "repaired") and not report.output:
            edit += "; protect --update records the new time"
        details.append(f"the modification time has changed{edit}")
    details += _shared_details(report, was)
    if report.output:
        verb = "salvaged" if report.status == "unrepairable" else "written"
        details.append(f"{verb} to {printable(report.output)}")
    elif report.status == "unrepairable" and report.found_bytes:
        details.append("repair --salvage --keep-unverified --output PATH writes what is left")
    for kind, ranges in (
        ("missing", report.missing_ranges),
        ("unverified", report.unverified_ranges),
    ):
        details += [f"{kind}: {counted(stop - at, 'byte')} at offset {at}" for at, stop in ranges]
    return details


def _folder_details(report: FolderReport) -> list[str]:
    old_backups, in_doubt = set(report.old_backups), set(report.in_doubt)
    accepted = "accepted, though " if report.status == "protected" else ""
    lists: dict[str, Sequence[str | Path]] = {
        f"{accepted}damaged": [name for name in report.damaged if name not in in_doubt],
        f"{accepted}in doubt": report.in_doubt,
        "taken in, though it has lost most of its length": report.shrunk,
        "missing": report.missing,
        "modified": report.modified,
        "moved": [f"{old} -> {new}" for old, new in report.moved],
        "new": [name for name in report.new if name not in old_backups],
        "not protected, as it is a backup": report.old_backups,
        "left out by .araignore": report.ignored,
        "skipped, as a special file": report.skipped,
        "not repairable": report.unrepairable,
        "written with its lost blocks wrong": report.salvaged,
        "left as it is": report.left_alone,
        "kept as a backup": report.backups,
    }
    details = []
    if report.mostly_gone and not report.ok:  # Before the lists, which would bury it.
        details.append("more than half of the files or of the bytes are gone; is its disk mounted?")
    if report.much_forgotten:
        details.append("more than a tenth of the files or of the bytes are no longer protected")
    details += [f"{label}: {printable(name)}" for label, names in lists.items() for name in names]
    details += _shared_details(report, "was" if report.status == "repaired" else "is")
    if report.first_sidecar:
        details.append("this is its first sidecar: there was none to check it against")
        details.append("if it was renamed, put its old sidecar in this one's place, and update")
    if report.times_lost and report.in_doubt:
        details.append("other files have new times but their old content, so times prove nothing")
    if report.grown:
        details.append("a file that has grown under its old time may have been added to on purpose")
    if report.output:
        details.append(f"written to {printable(report.output)}, without what .araignore leaves out")
        if len(report.unrepairable) > len(report.salvaged):
            details.append("the copy lacks what is not repairable; --salvage writes what is left")
        if set(report.in_doubt) - set(report.left_alone):
            details.append("the copy has the old content of what is in doubt, without any edit")
    return details


def _shared_details(report: FileReport, was: str) -> list[str]:
    details = []
    if report.assumed_redundancy:
        details.append(
            "the old sidecar was too small to tell its redundancy, so "
            f"{100 * report.assumed_redundancy:g}% was used"
        )
    if report.sidecar_damaged:
        details.append(
            f"the sidecar {was} damaged: {report.usable_count:,} of "
            f"{counted(report.repair_count, 'repair block')} usable"
        )
    if report.backup:
        details.append(f"{_kept(report, report.backup)} kept as {printable(report.backup)}")
    if report.other_link_count:
        details.append(
            f"the damage remains in {counted(report.other_link_count, 'other hard link')}"
        )
    return details


def _kept(report: FileReport, backup: Path) -> str:
    if report.status == "protected":
        return "the file that had the sidecar's name is"
    return "the old bytes are" if backup.suffix == ARCHIVE_SUFFIX else "the old file is"
