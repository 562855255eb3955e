"""Refreshing the sidecar of a file that was edited, but never of one that has rotted."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ..disk.access import Access
from ..disk.errors import warn
from ..errors import FormatError
from .identity import check_identity, has_its_name, time_has_changed
from .layout import Layout
from .opening import ProtectedFile
from .origins import is_origin, shared_name_advice
from .protection import Settings, protect_file, whole_sidecar_fields
from .reading import Reader
from .recovery import repair_sidecar, report_on, rewrite_sidecar
from .report import FileReport
from .scan import Scan
from .selection import names_the_file
from .sizing import Choose, choose_layout, settings_of, tells_redundancy
from .workers import Workers


@dataclass(frozen=True)
class UpdateOptions:
    """The arguments of `protect` that need `update`."""

    drop_missing: bool
    accept: tuple[Path, ...]
    quick: bool


class Renewal:
    """The settings that replace a sidecar by one like it, where the caller gave none."""

    def __init__(self, layout: Layout, choose: Choose, given: Settings) -> None:
        redundancy, block_bytes = settings_of(layout, choose)
        is_known = given.redundancy or tells_redundancy(layout, choose, block_bytes)
        self.assumed_redundancy = None if is_known else redundancy
        self.settings = Settings(
            given.redundancy or redundancy, given.block_bytes or block_bytes, force=True
        )

    def warn_if_guess_matters(self, path: Path, choose: Choose) -> None:
        """While all redundancies give the same sidecar, a warning would come every night."""
        guess, block_bytes = self.assumed_redundancy, self.settings.block_bytes
        if guess and tells_redundancy(choose(guess, block_bytes), choose, block_bytes):
            warn(
                path,
                f"its old sidecar was too small to tell its redundancy, so {100 * guess:g}% was "
                "used; give -r (redundancy=) with every update to choose it",
            )


def update_file(
    protected: ProtectedFile[Reader], settings: Settings, options: UpdateOptions, workers: Workers
) -> FileReport:
    path, file, sidecar = protected.path, protected.file, protected.sidecar.path
    is_accepted = names_the_file("accept", options.accept, path) and file is not None
    edited, renamed = time_has_changed(protected), not has_its_name(protected)
    new_access = _new_access(file, protected.header.mode) if file else None
    if not (is_accepted or edited):
        if options.quick and file and not (protected.growth_bytes or renamed or new_access):
            fields = whole_sidecar_fields(protected.header.layout)
            return FileReport(status="intact", path=path, sidecar=sidecar, unread=True, **fields)
        return _check_unedited(protected, new_access, workers)
    if renamed or not (is_accepted or is_origin(path, sidecar)):
        _check_is_same_file(protected, workers)
    # Even if only the time is new: with the old one on record, later rot would pass for an edit.
    protected.sidecar.close()
    layout = protected.header.layout
    renewal = Renewal(layout, partial(choose_layout, layout.file_bytes), settings)
    report = protect_file(path, sidecar, renewal.settings, workers)
    renewal.warn_if_guess_matters(path, partial(choose_layout, report.file_bytes))
    return replace(report, mtime_changed=edited, assumed_redundancy=renewal.assumed_redundancy)


def _check_unedited(
    protected: ProtectedFile[Reader], new_access: Access | None, workers: Workers
) -> FileReport:
    result = Scan(protected).run(workers)
    if not has_its_name(protected):
        check_identity(protected, result)
    report = report_on(protected, result)
    if report.file_damaged:
        return report
    if not new_access:
        return repair_sidecar(report, protected, workers)
    rewrite_sidecar(protected, workers, new_access)
    return replace(report, status="protected", **whole_sidecar_fields(protected.header.layout))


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
