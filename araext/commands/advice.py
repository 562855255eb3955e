"""What the owner of a file can do next. No advice may undo work without saying so."""

from pathlib import PurePosixPath

from ..files import FileReport, FolderReport
from ..files.backups import ARCHIVE_SUFFIX, original_name
from ..files.report import SAFE_MARGIN


def has_no_margin(report: FileReport) -> bool:
    """Whether edits have taken so many repair blocks that new damage may not be repairable."""
    is_used = report.status == "intact" and report.damaged_count > 0
    return report.ok and report.margin_count < (SAFE_MARGIN if is_used else 0)


def advice_on(report: FileReport, updating: bool) -> list[str]:
    if report.status == "protected" or report.output:
        return []
    advice = _on_doubt(report) + (_on_folder(report) if isinstance(report, FolderReport) else [])
    if updating and not report.ok:
        advice = [f"not updated{_why_not_updated(report)}", *advice, *_on_missing(report)]
        if _is_damaged(report) and not any("--accept" in line for line in advice):
            advice.append("if the change was yours, protect --update --accept PATH takes it in")
    if has_no_margin(report):
        advice.append(
            "warning: changes have used up the margin, so new damage may not be repairable; "
            "protect --update restores it"
        )
    return advice


def _why_not_updated(report: FileReport) -> str:
    if isinstance(report, FolderReport):
        if report.mostly_gone:
            return ": too much is gone"
        if set(report.damaged) - {*report.unrepairable, *report.in_doubt, *report.left_alone}:
            if report.in_doubt:
                return ": repair what is damaged, with --only PATH, and decide on what is in doubt"
            return ": repair first" + (", with --leave-missing" if report.missing else "")
    elif report.status == "repairable" and _is_damaged(report) and not report.in_doubt:
        return ": repair first"
    return ", as you must decide on what is in doubt" if report.in_doubt else ""


def _is_damaged(report: FileReport) -> bool:
    if isinstance(report, FolderReport):
        return bool(report.damaged)
    return report.file_damaged and report.found_bytes is not None


def _on_doubt(report: FileReport) -> list[str]:
    """Only the owner knows whether it was an edit, so neither way comes first."""
    if not isinstance(report, FolderReport):
        has_grown = (report.found_bytes or 0) > report.file_bytes
        if report.status == "repaired" and report.backup and has_grown:
            return [_PATCHED if report.backup.suffix == ARCHIVE_SUFFIX else _REPAIRED]
    elif report.backups and set(report.in_doubt) - {*report.left_alone, *report.unrepairable}:
        return [_REPAIRED]
    if not report.in_doubt:
        return []
    repair = "repair --only PATH" if isinstance(report, FolderReport) else "repair"
    advice = [
        "araext cannot tell whether what is in doubt was edited or has rotted",
        "if it was edited: protect --update --accept PATH keeps the change",
        f"if it has rotted: {repair} undoes the change, and keeps a backup",
    ]
    if isinstance(report, FolderReport) and any(map(original_name, report.in_doubt)):
        advice.append("if it is the backup of an earlier repair: move it out of the folder instead")
    return advice


def _on_folder(report: FolderReport) -> list[str]:
    advice = []
    if set(report.unrepairable) & set(report.damaged):
        if report.missing or report.modified:
            advice.append(
                "deleted and edited files use up repair blocks: put some back as they were, and "
                "the damage may become repairable"
            )
        advice.append(
            "what is not repairable needs another copy; or protect --update --accept PATH gives "
            "it up, and protects it as it is"
        )
    if report.modified and report.status in ("intact", "unrepairable"):
        advice.append("protect --update takes edits in, and repair --undo-edits undoes them")
    return advice


def _on_missing(report: FileReport) -> list[str]:
    """Only the owner knows whether it was deleted on purpose, so give every choice."""
    if isinstance(report, FolderReport):
        return _on_missing_members(report)
    if report.found_bytes is not None:
        return []
    choices = [_RENAMED, f"{_IF_DELETED}: delete its sidecar too"]
    if report.status == "repairable":
        choices.append("if it was lost: repair brings it back")
    return choices


def _on_missing_members(report: FolderReport) -> list[str]:
    missing = set(report.missing) - set(report.left_alone)
    if not (missing or report.mostly_gone):
        return []
    forget = "protect --update --drop-missing forgets it"
    if report.mostly_gone:
        forget = "protect --update --accept PATH forgets it; --drop-missing is not enough"
    elif report.times_lost:
        forget += ", and if it still refuses, --accept PATH does"
    if "--accept" in forget and report.damaged:
        forget += "; beware that --accept also takes in all damage below PATH"
    choices = [f"{_IF_DELETED}: {forget}"]
    lost = {*map(PurePosixPath, report.unrepairable)}
    lost |= {folder for path in lost for folder in path.parents}
    if not lost.issuperset(map(PurePosixPath, missing)):
        choices.append("if it was lost: repair --only PATH brings it back")
    return choices


_IF_DELETED = "if what is missing was deleted on purpose"
_RENAMED = "if it was renamed: rename its sidecar too, in place of any new one, and update again"
_REPAIRED = (
    "the backup of what was in doubt is kept: if the change was an edit, put the backup in the "
    "file's place and run protect --update --accept PATH"
)
_PATCHED = (
    "the file had grown, so the archive was kept: if that was on purpose, append the archive's "
    "last member to the file and run protect --update --accept PATH"
)
