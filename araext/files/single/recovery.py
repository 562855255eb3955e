"""Repairing one file, where it is or as a copy."""

import shutil
import tempfile
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import IO

from ...base.ranges import merge_ranges
from ...disk.access import Access
from ...disk.atomic import AtomicFile, follow_link
from ..backups import ARCHIVE_SUFFIX, COPY_BYTES, backup_name, put_in_place
from ..judging import needs_backup
from ..opening import ProtectedFile
from ..patches import OutputOptions, Patches
from ..reading import Reader, Rows
from ..report import FileReport
from ..scan import Scan
from ..workers import Workers
from .copying import Copy, Salvage, Write
from .identity import check_identity, evidence_on
from .in_place import check_not_shifted, patch_file
from .marks import finish_interrupted_repair, modification_time
from .protection import repair_sidecar
from .verification import report_on


def repair_file(
    protected: ProtectedFile[Reader],
    workers: Workers,
    in_place: bool,
    purge: bool,
    is_reserved: Callable[[Path], bool],
) -> FileReport:
    """Repair a file and its sidecar. A backup takes no name that `is_reserved`."""
    target = follow_link(protected.path)

    def name_backup(suffix: str = "") -> Path | None:
        is_kept = needs_backup(evidence_on(protected, has_other_content=True), purge)
        return backup_name(target, is_reserved, suffix) if is_kept else None

    if protected.file:
        protected.file.wait_for_clock()
    if in_place and protected.file:
        report = _patch(protected, protected.file, workers, name_backup)
    else:
        report = _replace(protected, target, workers, name_backup)
    if report.status == "unrepairable":
        return report
    finish_interrupted_repair(protected.path)
    return repair_sidecar(report, protected, workers)


def write_output(
    protected: ProtectedFile[Reader], output: Path, options: OutputOptions, workers: Workers
) -> FileReport:
    sparse = options.salvage or bool(protected.file and protected.file.is_sparse)
    with AtomicFile(output, protected.header.layout.file_bytes, sparse) as new_file:
        report = _copy_out(protected, new_file.write, output, options, workers)
        if report.output:
            _finish(new_file, protected)
            new_file.publish()
    return report


def write_stream(
    protected: ProtectedFile[Reader], stream: IO[bytes], options: OutputOptions, workers: Workers
) -> FileReport:
    """A stream cannot take bytes back, so the result is first checked in a temporary file."""
    lock = threading.Lock()
    with tempfile.TemporaryFile() as checked:

        def write(data: Rows, offset: int) -> None:
            with lock:
                checked.seek(offset)
                checked.write(data.data)

        report = _copy_out(protected, write, Path("-"), options, workers)
        if report.output:
            checked.seek(0)
            shutil.copyfileobj(checked, stream, COPY_BYTES)
            stream.flush()
    return report


def _replace(
    protected: ProtectedFile[Reader],
    target: Path,
    workers: Workers,
    name_backup: Callable[[], Path | None],
) -> FileReport:
    file = protected.file
    with AtomicFile(
        target, protected.header.layout.file_bytes, bool(file and file.is_sparse)
    ) as new_file:
        copy = Copy(protected, new_file.write, lazy=True)
        result = Scan(protected, copy.keep).run(workers, "repairing")
        check_identity(protected, result)
        report = report_on(protected, result)
        if not (report.file_damaged and result.repairable):
            return report
        copy.catch_up(workers)
        if file is None:
            _finish(new_file, protected)
            new_file.publish()
            return replace(report, status="repaired")
        backup = name_backup()
        new_file.finish_like(file.path, file.status, mtime_ns=modification_time(file))
        put_in_place(new_file, file, backup)
    other_link_count = max(0, file.status.st_nlink - 1)
    return replace(report, status="repaired", backup=backup, other_link_count=other_link_count)


def _patch(
    protected: ProtectedFile[Reader],
    file: Reader,
    workers: Workers,
    name_backup: Callable[[str], Path | None],
) -> FileReport:
    with Patches() as patches:
        result = Scan(protected, patches.keep).run(workers, "repairing")
        check_identity(protected, result)
        report = report_on(protected, result)
        if not (report.file_damaged and result.repairable):
            return report
        check_not_shifted(protected.path, result)
        backup = name_backup(ARCHIVE_SUFFIX)
        patch_file(file, patches, report.file_bytes, backup)
    return replace(report, status="repaired", backup=backup)


def _copy_out(
    protected: ProtectedFile[Reader],
    write: Write,
    output: Path,
    options: OutputOptions,
    workers: Workers,
) -> FileReport:
    """Give the result to `write`. The report has an `output` if that is to be kept."""
    salvage = Salvage(protected, write, options.keep_unverified)
    copy = salvage if options.salvage else Copy(protected, write)
    if protected.file:
        protected.file.wait_for_clock()
    result = Scan(protected, copy.keep, salvage=options.salvage).run(workers, "repairing")
    if not options.allow_foreign:
        check_identity(protected, result)
    report = report_on(protected, result)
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


def _finish(new_file: AtomicFile, protected: ProtectedFile[Reader]) -> None:
    if protected.file:
        new_file.finish_like(protected.path, protected.file.status)
    else:  # The sidecar has the owner and group that the file had.
        header, status = protected.header, protected.sidecar.status
        new_file.finish(Access(header.mode, status.st_uid, status.st_gid), header.mtime_ns)
