"""Verifying and repairing one file."""

import shutil
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from ..disk.access import Access
from ..disk.drafts import Draft
from ..ranges import merge_ranges
from .backups import ARCHIVE_SUFFIX, COPY_BYTES, back_up, backup_name
from .copying import Copy, Salvage, Write
from .in_place import check_not_shifted, patch_file
from .kinship import check_kinship, time_has_changed
from .patches import Patches
from .paths import follow_link
from .protection import write_sidecar
from .reading import Reader, Rows, Source, changed_error
from .report import FileReport
from .subject import Subject
from .survey import Findings, Survey
from .times import restore_time
from .workers import Workers


@dataclass(frozen=True)
class OutputOptions:
    """The arguments of `repair` that need an output."""

    salvage: bool
    keep_unverified: bool
    allow_foreign: bool


def verify_file(subject: Subject[Reader], workers: Workers) -> FileReport:
    findings = Survey(subject).run(workers)
    check_kinship(subject, findings)
    return report_on(subject, findings)


def repair_file(
    subject: Subject[Reader],
    workers: Workers,
    in_place: bool,
    purge: bool,
    is_reserved: Callable[[Path], bool],
) -> FileReport:
    """Mend a file and its sidecar. A backup takes no name that `is_reserved`."""
    target = follow_link(subject.path)

    def name_backup(suffix: str = "") -> Path | None:
        return None if purge else backup_name(target, is_reserved, suffix)

    if subject.file:
        subject.file.settle()
    if in_place and subject.file:
        report = _patch(subject, subject.file, workers, name_backup)
    else:
        report = _replace(subject, target, workers, name_backup)
    if report.status == "unrepairable":
        return report
    restore_time(subject.path)
    return mend_sidecar(report, subject, workers)


def write_output(
    subject: Subject[Reader], output: Path, options: OutputOptions, workers: Workers
) -> FileReport:
    sparse = options.salvage or bool(subject.file and subject.file.is_sparse)
    with Draft(output, subject.header.layout.file_bytes, sparse) as draft:
        report = _copy_out(subject, draft.write, output, options, workers)
        if report.output:
            _seal(draft, subject)
            draft.publish()
    return report


def write_stream(
    subject: Subject[Reader], stream: IO[bytes], options: OutputOptions, workers: Workers
) -> FileReport:
    """A stream cannot take bytes back, so the result is first checked in a temporary file."""
    lock = threading.Lock()
    with tempfile.TemporaryFile() as result:

        def write(data: Rows, offset: int) -> None:
            with lock:
                result.seek(offset)
                result.write(data.data)

        report = _copy_out(subject, write, Path("-"), options, workers)
        if report.output:
            result.seek(0)
            shutil.copyfileobj(result, stream, COPY_BYTES)
            stream.flush()
    return report


def findings_fields(subject: Subject[Source], findings: Findings) -> dict[str, Any]:
    """Return the fields of a report that a survey gives."""
    layout = subject.header.layout
    return {
        "path": subject.path,
        "sidecar": subject.sidecar.path,
        "file_bytes": layout.file_bytes,
        "found_bytes": subject.found_bytes,
        "sidecar_bytes": layout.sidecar_bytes,
        "block_bytes": layout.block_bytes,
        "block_count": layout.block_count,
        "damaged_count": findings.damaged_count,
        "shifted_count": findings.shifted_count,
        "repair_count": layout.group_count * layout.repair_count,
        "usable_count": findings.usable_count,
        "margin_count": findings.margin_count,
        "sidecar_damaged": findings.sidecar_damaged,
    }


def report_on(subject: Subject[Reader], findings: Findings) -> FileReport:
    fields = findings_fields(subject, findings)
    report = FileReport(status="intact", mtime_changed=time_has_changed(subject), **fields)
    if report.file_damaged or report.sidecar_damaged:
        return replace(report, status="repairable" if findings.repairable else "unrepairable")
    return report


def mend_sidecar(report: FileReport, subject: Subject[Reader], workers: Workers) -> FileReport:
    """Write a damaged sidecar again, byte for byte, from a file that is now intact."""
    if not report.sidecar_damaged:
        return report
    sidecar, header = subject.sidecar, subject.header
    sidecar.close()
    try:
        with (
            Reader(subject.path, strict=True) as file,
            Draft(follow_link(sidecar.path), header.layout.sidecar_bytes) as draft,
        ):
            if write_sidecar(file, header, draft, workers) != header:
                raise changed_error(subject.path)
            draft.seal_like(sidecar.path, sidecar.status)
            put_in_place(draft, sidecar)
    except OSError as error:
        if not report.file_damaged:
            raise
        kept = f" and the old one kept as {report.backup}" if report.backup else ""
        reason = f"{error.strerror}; the file is repaired{kept}, but its sidecar is still damaged"
        raise OSError(error.errno, reason, error.filename) from None
    return replace(report, status="repaired")


def put_in_place(draft: Draft, file: Reader, backup: Path | None = None) -> None:
    """Replace a file by a sealed draft, unless it has changed. It stays as `backup`, if given."""
    file.close()  # Windows replaces no open file.
    file.check_unchanged()  # Now, since the disk may have taken long.
    draft.replace(backup and back_up(draft.target, backup))


def _replace(
    subject: Subject[Reader], target: Path, workers: Workers, name_backup: Callable[[], Path | None]
) -> FileReport:
    file = subject.file
    with Draft(target, subject.header.layout.file_bytes, bool(file and file.is_sparse)) as draft:
        copy = Copy(subject, draft.write, lazy=True)
        findings = Survey(subject, copy.keep).run(workers, "repairing")
        check_kinship(subject, findings)
        report = report_on(subject, findings)
        if not (report.file_damaged and findings.repairable):
            return report
        copy.catch_up(workers)
        if file is None:
            _seal(draft, subject)
            draft.publish()
            return replace(report, status="repaired")
        backup = name_backup()
        draft.seal_like(file.path, file.status)
        put_in_place(draft, file, backup)
    other_link_count = max(0, file.status.st_nlink - 1)
    return replace(report, status="repaired", backup=backup, other_link_count=other_link_count)


def _patch(
    subject: Subject[Reader],
    file: Reader,
    workers: Workers,
    name_backup: Callable[[str], Path | None],
) -> FileReport:
    with Patches() as patches:
        findings = Survey(subject, patches.keep).run(workers, "repairing")
        check_kinship(subject, findings)
        report = report_on(subject, findings)
        if not (report.file_damaged and findings.repairable):
            return report
        check_not_shifted(subject.path, findings)
        backup = name_backup(ARCHIVE_SUFFIX)
        patch_file(file, patches, report.file_bytes, backup)
    return replace(report, status="repaired", backup=backup)


def _copy_out(
    subject: Subject[Reader], write: Write, output: Path, options: OutputOptions, workers: Workers
) -> FileReport:
    """Give the result to `write`. The report has an `output` if that is to be kept."""
    salvage = Salvage(subject, write, options.keep_unverified)
    copy = salvage if options.salvage else Copy(subject, write)
    if subject.file:
        subject.file.settle()
    findings = Survey(subject, copy.keep, salvage=options.salvage).run(workers, "repairing")
    if not options.allow_foreign:
        check_kinship(subject, findings)
    report = report_on(subject, findings)
    if report.status == "unrepairable" and not options.salvage:
        return report
    if report.status == "repairable":
        report = replace(report, status="repaired" if report.file_damaged else "intact")
    return replace(
        report,
        output=output,
        missing_ranges=tuple(merge_ranges(salvage.missing_ranges)),
        unverified_ranges=tuple(merge_ranges(salvage.unverified_ranges)),
    )


def _seal(draft: Draft, subject: Subject[Reader]) -> None:
    if subject.file:
        draft.seal_like(subject.path, subject.file.status)
    else:  # The sidecar has the owner and group that the file had.
        header, status = subject.header, subject.sidecar.status
        draft.seal(Access(header.mode, status.st_uid, status.st_gid), header.mtime_ns)
