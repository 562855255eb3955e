"""Verifying one file, and the report on any scan of one."""

from dataclasses import replace

from ..judging import Verdict, judge
from ..opening import ProtectedFile
from ..reading import Reader
from ..report import FileReport
from ..scan import Scan, ScanResult, scan_fields
from ..workers import Workers
from .identity import check_identity, evidence_on


def verify_file(protected: ProtectedFile[Reader], workers: Workers) -> FileReport:
    result = Scan(protected).run(workers)
    check_identity(protected, result)
    return report_on(protected, result)


def report_on(protected: ProtectedFile[Reader], result: ScanResult) -> FileReport:
    report = FileReport(status="intact", **scan_fields(protected, result))
    evidence = evidence_on(protected, report.file_damaged)
    in_doubt = (protected.path.name,) if judge(evidence) == Verdict.IN_DOUBT else ()
    report = replace(report, mtime_changed=evidence.has_new_time, in_doubt=in_doubt)
    if report.file_damaged or report.sidecar_damaged:
        return replace(report, status="repairable" if result.repairable else "unrepairable")
    return report
