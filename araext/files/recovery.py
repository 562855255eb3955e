"""Verifying and repairing."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ..errors import FormatError
from .header import Header, find_header
from .kinship import check_kinship
from .paths import PathArgument, check_output, check_path, follow_link, protected_file, sidecar_of
from .protection import write_sidecar
from .reading import Reader, changed_error
from .report import FileReport
from .survey import Findings, Subject, Survey
from .workers import Progress, Workers
from .writing import Draft, back_up


def verify(
    path: PathArgument, *, threads: int | None = None, progress: Progress | None = None
) -> FileReport:
    """Report a file as `"intact"`, `"repairable"` or `"unrepairable"`, and change nothing.

    `path` names the file or its sidecar. FormatError means that the sidecar is missing, unusable
    or another file's. `threads` and `progress` are as for `protect`.
    """
    workers = Workers.from_arguments(threads, progress)
    with _open(check_path("path", path)) as subject:
        findings = Survey(subject).run(workers)
        check_kinship(subject, findings)
        return _report(subject, findings)


def repair(
    path: PathArgument,
    *,
    output: PathArgument | None = None,
    salvage: bool = False,
    purge: bool = False,
    allow_foreign: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> FileReport:
    """Mend a file and its sidecar, and report `"intact"`, `"repaired"` or `"unrepairable"`.

    The file is replaced in one step, once the hash of the result is right. Its old content stays
    as `FILE.1`, or the next free number, unless `purge` is set.

    `output` names a new file to write instead, and then nothing else changes. Only with it,
    `salvage` writes an unrepairable file as far as it can be recovered, and `allow_foreign` uses
    a sidecar that seems to be another file's. The rest is as for `verify`.
    """
    path = check_path("path", path)
    workers = Workers.from_arguments(threads, progress)
    if output is not None:
        output = check_output(output)
    elif salvage or allow_foreign:
        raise ValueError(f"{'salvage' if salvage else 'allow_foreign'} needs an output path")

    with _open(path) as subject:
        target = output or follow_link(subject.path)
        sparse = salvage or bool(subject.file and subject.file.is_sparse)
        with Draft(target, subject.header.layout.file_bytes, sparse) as draft:
            if subject.file:
                subject.file.settle()
            survey = Survey(subject, draft.write, salvage=salvage, lazy=output is None)
            findings = survey.run(workers)
            if not allow_foreign:
                check_kinship(subject, findings)
            report = _report(subject, findings)
            if report.status == "unrepairable" and not salvage:
                return report
            if output:
                _seal(draft, subject)
                draft.publish()
                return _as_written(report, output)
            if report.file_damaged:
                survey.catch_up(workers)
                _seal(draft, subject)
                report = _put_in_place(draft, report, subject, purge)
        return _mend_sidecar(report, subject, workers)


@contextlib.contextmanager
def _open(path: Path) -> Iterator[Subject]:
    path = protected_file(path)
    with contextlib.ExitStack() as stack:
        try:
            file = stack.enter_context(Reader(path))
        except FileNotFoundError:
            file = None
        if not os.path.isfile(sidecar_of(path)):
            reason = "has no sidecar" if file else "no such file, and no sidecar"
            raise FormatError(f"{path}: {reason} {sidecar_of(path).name}")
        sidecar = stack.enter_context(Reader(sidecar_of(path)))
        yield Subject(path, file, sidecar, find_header(sidecar))


def _report(subject: Subject, findings: Findings) -> FileReport:
    layout = subject.header.layout
    report = FileReport(
        status="intact",
        path=subject.path,
        sidecar=subject.sidecar.path,
        file_bytes=layout.file_bytes,
        found_bytes=subject.found_bytes,
        sidecar_bytes=layout.sidecar_bytes,
        block_bytes=layout.block_bytes,
        block_count=layout.block_count,
        damaged_count=findings.damaged_count,
        repair_count=layout.group_count * layout.repair_count,
        usable_count=findings.usable_count,
        margin_count=findings.margin_count,
        sidecar_damaged=findings.sidecar_damaged,
        missing_ranges=tuple(findings.missing_ranges),
    )
    if report.file_damaged or report.sidecar_damaged:
        return replace(report, status="repairable" if findings.repairable else "unrepairable")
    return report


def _seal(draft: Draft, subject: Subject) -> None:
    if subject.file:
        draft.seal_like(subject.file)
    else:
        draft.seal(subject.header.mode, subject.header.mtime_ns)


def _as_written(report: FileReport, output: Path) -> FileReport:
    status = report.status
    if status == "repairable":
        status = "repaired" if report.file_damaged else "intact"
    return replace(report, status=status, output=output)


def _put_in_place(draft: Draft, report: FileReport, subject: Subject, purge: bool) -> FileReport:
    file = subject.file
    if file is None:
        draft.publish()
        return replace(report, status="repaired")
    file.close()  # Windows replaces no open file.
    file.check_unchanged()  # Once more, since the disk may have taken long.
    backup = None if purge else back_up(draft.target)
    draft.replace(backup)
    other_link_count = max(0, file.status.st_nlink - 1)
    return replace(report, status="repaired", backup=backup, other_link_count=other_link_count)


def _mend_sidecar(report: FileReport, subject: Subject, workers: Workers) -> FileReport:
    """Write a damaged sidecar again, byte for byte, from a file that is now intact."""
    if not report.sidecar_damaged:
        return report
    try:
        _rewrite(subject.sidecar, subject.path, subject.header, workers)
    except OSError as error:
        if not report.file_damaged:
            raise
        kept = f" and the old one kept as {report.backup}" if report.backup else ""
        reason = f"{error.strerror}; the file is repaired{kept}, but its sidecar is still damaged"
        raise OSError(error.errno, reason, error.filename) from None
    return replace(report, status="repaired")


def _rewrite(sidecar: Reader, path: Path, header: Header, workers: Workers) -> None:
    sidecar.close()
    target = follow_link(sidecar.path)
    with Reader(path, strict=True) as file, Draft(target, header.layout.sidecar_bytes) as draft:
        if write_sidecar(file, header, draft, workers) != header:
            raise changed_error(path)
        draft.seal_like(sidecar)
        sidecar.check_unchanged()
        draft.replace()
