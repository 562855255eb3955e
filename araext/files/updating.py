"""Refreshing the sidecar of a file that was edited, but never of one that has rotted."""

from dataclasses import replace
from functools import partial

from ..disk.access import Access
from .kinship import check_kinship, has_its_name, time_has_changed
from .layout import Layout
from .protection import Settings, protect_file
from .reading import Reader
from .recovery import mend_sidecar, report_on
from .report import FileReport
from .sizing import Choose, choose_layout, settings_of
from .subject import Subject
from .survey import Survey
from .workers import Workers


def update_file(subject: Subject[Reader], settings: Settings, workers: Workers) -> FileReport:
    edited, renamed = time_has_changed(subject), not has_its_name(subject)
    if renamed or not edited:
        findings = Survey(subject).run(workers)
        if renamed:
            check_kinship(subject, findings)
        if not edited:
            report = report_on(subject, findings)
            if report.file_damaged:
                return report
            if not _has_new_mode(subject):
                return mend_sidecar(report, subject, workers)
    # Even if only the time is new: with the old one on record, later rot would pass for an edit.
    subject.sidecar.close()
    layout = subject.header.layout
    settings = settings_like(layout, partial(choose_layout, layout.file_bytes), settings)
    report = protect_file(subject.path, subject.sidecar.path, settings, workers)
    return replace(report, mtime_changed=edited)


def _has_new_mode(subject: Subject[Reader]) -> bool:
    """A file that was made private must not keep a sidecar that others can read."""
    file = subject.file
    return bool(
        file and Access.of(file.path, file.status).plain_mode & 0o777 != subject.header.mode
    )


def settings_like(layout: Layout, choose: Choose, given: Settings) -> Settings:
    """Return the settings that replace a sidecar by one like it, where the caller gave none."""
    redundancy, block_bytes = settings_of(layout, choose)
    return Settings(given.redundancy or redundancy, given.block_bytes or block_bytes, force=True)
