"""Refreshing the sidecar of a file that was edited, but never of one that has rotted."""

from dataclasses import replace
from functools import partial

from ...disk.access import Access
from ...errors import FormatError
from ..fingerprints import Fingerprints
from ..judging import Verdict, has_shrunk, judge
from ..opening import ProtectedFile, has_its_name
from ..origins import is_origin, shared_name_advice
from ..reading import Reader
from ..renewal import Renewal, UpdateOptions, has_new_settings
from ..report import FileReport
from ..scan import Scan
from ..selection import names_the_file
from ..sidecars import Settings, whole_sidecar_fields
from ..sizing import choose_layout
from ..workers import Workers
from .identity import check_identity, evidence_on
from .protection import KnownContent, protect_file, repair_sidecar, rewrite_sidecar
from .verification import report_on


def update_file(
    protected: ProtectedFile[Reader], settings: Settings, options: UpdateOptions, workers: Workers
) -> FileReport:
    path, file, sidecar = protected.path, protected.file, protected.sidecar.path
    is_accepted = names_the_file("accept", options.accept, path) and file is not None
    # Ask what the verdict would be if the content had changed. If that is an edit, the sidecar is
    # written anew without a scan. This is needed even if only the time is new: unless the new time
    # is recorded, later rot would pass for an edit.
    evidence = evidence_on(protected, has_other_content=True)
    if not (is_accepted or judge(evidence) == Verdict.EDITED):
        return _update_unedited(protected, settings, options.quick, workers)
    if not (has_its_name(protected) and (is_accepted or is_origin(path, sidecar))):
        _check_is_same_file(protected, workers)
    shrunk = (path.name,) if has_shrunk(evidence, protected.header.layout.file_bytes) else ()
    report = _renew(protected, settings, workers)
    return replace(report, mtime_changed=evidence.has_new_time, shrunk=shrunk)


def _renew(
    protected: ProtectedFile[Reader],
    settings: Settings,
    workers: Workers,
    expected: KnownContent | None = None,
) -> FileReport:
    path, layout = protected.path, protected.header.layout
    protected.sidecar.close()
    renewal = Renewal(layout, partial(choose_layout, layout.file_bytes), settings)
    report = protect_file(path, protected.sidecar.path, renewal.settings, workers, expected)
    renewal.warn_if_guess_matters(path, partial(choose_layout, report.file_bytes))
    return replace(report, assumed_redundancy=renewal.assumed_redundancy)


def _update_unedited(
    protected: ProtectedFile[Reader], settings: Settings, quick: bool, workers: Workers
) -> FileReport:
    """Look for rot. If there is none, apply any new settings or permissions."""
    file, layout, is_renamed = protected.file, protected.header.layout, not has_its_name(protected)
    new_access = _new_access(file, protected.header.mode) if file else None
    renews = has_new_settings(layout, partial(choose_layout, layout.file_bytes), settings)
    if quick and file and not (protected.growth_bytes or is_renamed or new_access or renews):
        fields, sidecar = whole_sidecar_fields(layout), protected.sidecar.path
        return FileReport(status="intact", path=file.path, sidecar=sidecar, unread=True, **fields)
    recorded = Fingerprints([0])
    scan = Scan(protected, lambda done: recorded.add(done.group.numbers, done.expected))
    result = (scan if renews else Scan(protected)).run(workers)
    if is_renamed:
        check_identity(protected, result)
    report = report_on(protected, result)
    if report.file_damaged:
        return report
    if renews:
        content = KnownContent(int(recorded.sums[0]), layout.block_bytes)
        return _renew(protected, settings, workers, content)
    if not new_access:
        return repair_sidecar(report, protected, workers)
    rewrite_sidecar(protected, workers, new_access)
    return replace(report, status="protected", **whole_sidecar_fields(layout))


def _check_is_same_file(protected: ProtectedFile[Reader], workers: Workers) -> None:
    """Only its content tells an edited file from another one that shares its sidecar."""
    result = Scan(protected).run(workers)
    try:
        check_identity(protected, result)
    except FormatError:
        if not has_its_name(protected):
            raise
        raise FormatError(
            f"{protected.sidecar.path}: belongs to another file of that name, or {protected.path} "
            f"was rewritten; {shared_name_advice(protected.path)}, or if it is the same file, "
            "take it in with --accept (accept=)"
        ) from None


def _new_access(file: Reader, recorded_mode: int) -> Access | None:
    """A file that was made private must not keep a sidecar that others can read."""
    access = Access.of(file.path, file.status)
    return None if access.plain_mode & 0o777 == recorded_mode else access
