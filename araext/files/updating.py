"""Refreshing the sidecar of a file that was edited, but never of one that has rotted."""

from dataclasses import replace
from functools import partial

from ..disk.access import Access
from .layout import Layout
from .ownership import check_ownership, has_its_name, time_has_changed
from .protected import ProtectedFile
from .protection import Settings, protect_file
from .reading import Reader
from .recovery import repair_sidecar, report_on
from .report import FileReport
from .scan import Scan
from .sizing import Choose, choose_layout, settings_of
from .workers import Workers


def update_file(
    protected: ProtectedFile[Reader], settings: Settings, workers: Workers
) -> FileReport:
    edited, renamed = time_has_changed(protected), not has_its_name(protected)
    if renamed or not edited:
        result = Scan(protected).run(workers)
        if renamed:
            check_ownership(protected, result)
        if not edited:
            report = report_on(protected, result)
            if report.file_damaged:
                return report
            if not _has_new_mode(protected):
                return repair_sidecar(report, protected, workers)
    # Even if only the time is new: with the old one on record, later rot would pass for an edit.
    protected.sidecar.close()
    layout = protected.header.layout
    settings = settings_like(layout, partial(choose_layout, layout.file_bytes), settings)
    report = protect_file(protected.path, protected.sidecar.path, settings, workers)
    return replace(report, mtime_changed=edited)


def _has_new_mode(protected: ProtectedFile[Reader]) -> bool:
    """A file that was made private must not keep a sidecar that others can read."""
    file = protected.file
    return bool(
        file and Access.of(file.path, file.status).plain_mode & 0o777 != protected.header.mode
    )


def settings_like(layout: Layout, choose: Choose, given: Settings) -> Settings:
    """Return the settings that replace a sidecar by one like it, where the caller gave none."""
    redundancy, block_bytes = settings_of(layout, choose)
    return Settings(given.redundancy or redundancy, given.block_bytes or block_bytes, force=True)
