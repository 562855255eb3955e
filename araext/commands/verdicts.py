"""A report on a file, in words."""

from ..files import FileReport
from .console import printable


def describe(report: FileReport) -> list[str]:
    """Return the verdict, and below it any details."""
    name = printable(report.path)
    if report.status == "protected":
        return [
            f"{name}: protected by {printable(report.sidecar)} ({report.sidecar_bytes:,} bytes); "
            f"{_count(report.repair_count, 'repair block')} for "
            f"{_count(report.block_count, 'block')} of {report.block_bytes:,} bytes"
        ]
    status = "not repairable" if report.status == "unrepairable" else report.status
    damage = f"{report.damaged_count:,} of {_count(report.block_count, 'block')} damaged"
    verdict = f"{name}: {status}; {damage}; {_margin(report)}"
    return [verdict, *(f"  {detail}" for detail in _details(report))]


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _margin(report: FileReport) -> str:
    spare_count, margin_count = report.usable_count - report.damaged_count, report.margin_count
    if report.status != "unrepairable":
        weakest = f", {margin_count:,} in the weakest group" if margin_count < spare_count else ""
        return f"margin {_count(spare_count, 'repair block')}{weakest}"
    if margin_count >= 0:  # The code's rare failure with just enough.
        return "a repair block or two short"
    if spare_count < 0:
        return f"{_count(-spare_count, 'repair block')} short"
    return f"{_count(-margin_count, 'repair block')} short in the weakest group"


def _details(report: FileReport) -> list[str]:
    details = []
    was = "was" if report.status == "repaired" and not report.output else "is"
    if report.found_bytes is None:
        details.append(f"the file {was} missing")
    elif growth_bytes := report.found_bytes - report.file_bytes:
        direction = "long" if growth_bytes > 0 else "short"
        details.append(f"the file {was} {_count(abs(growth_bytes), 'byte')} too {direction}")
    if report.sidecar_damaged:
        details.append(
            f"the sidecar {was} damaged: {report.usable_count:,} of "
            f"{_count(report.repair_count, 'repair block')} usable"
        )
    if report.backup:
        details.append(f"the old file is kept as {printable(report.backup)}")
    if report.other_link_count:
        details.append(
            f"the damage remains in {_count(report.other_link_count, 'other hard link')}"
        )
    if report.output:
        verb = "salvaged" if report.missing_ranges else "written"
        details.append(f"{verb} to {printable(report.output)}")
    elif report.status == "unrepairable" and report.damaged_count < report.block_count:
        details.append("repair --salvage --output PATH writes what is left")
    details += [
        f"missing: {_count(stop - start, 'byte')} at offset {start}"
        for start, stop in report.missing_ranges
    ]
    return details
