"""What `protect`, `verify` and `repair` return."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

SAFE_MARGIN = 2  # Spare repair blocks with which the code all but never fails.


@dataclass(frozen=True, kw_only=True)
class FileReport:
    """The verdict on one file. Lengths and counts describe what was found, before any repair.

    Attributes:
        status: "protected", "intact", "repairable", "repaired" or "unrepairable". Damage to the
            sidecar alone is "repairable" or "repaired" too.
        path: What is protected.
        sidecar: Its sidecar.
        file_bytes: The length of the file when it was protected.
        found_bytes: Its length now, or None if it is missing.
        sidecar_bytes: The length of the sidecar when it is intact.
        block_bytes: The length of a block, the unit of damage.
        block_count: The blocks of the file.
        damaged_count: Blocks of the file that are wrong, unreadable or gone.
        shifted_count: Blocks that are intact, but that an insertion or deletion has moved.
        repair_count: Repair blocks in the sidecar when it is intact.
        usable_count: Repair blocks that are still intact.
        margin_count: How many more blocks could be lost: the usable repair blocks less the damaged
            blocks, in the group where that is least.
        sidecar_damaged: Whether any byte of the sidecar is wrong.
        mtime_changed: Whether the modification time has changed, as it does with an edit and not
            with rot.
        output: What `repair(output=...)` wrote; `-` for a stream.
        backup: Where the file or the bytes that were replaced are kept.
        other_link_count: Hard links to the replaced file, which keep its damage.
        missing_ranges: The `(start, stop)` bytes that a salvage could not recover, and wrote as
            zeros.
        unverified_ranges: The bytes that `keep_unverified` wrote as they were read instead. Some
            bytes in each block are wrong.
        first_sidecar: Whether an update found no sidecar, and so had nothing to check against.
        assumed_redundancy: The redundancy that an update used, if the old sidecar could not tell
            it.
        unread: Whether a `quick` update trusted lengths and times, and read no content.
        in_doubt: The names of the files that may have been edited or may have rotted, with nothing
            to tell which. They count as damaged, but a repair always keeps their backups.
        shrunk: The names of the files that an update took in, although they had lost most of their
            length.
    """

    status: Literal["protected", "intact", "repairable", "repaired", "unrepairable"]
    path: Path
    sidecar: Path
    file_bytes: int
    found_bytes: int | None
    sidecar_bytes: int
    block_bytes: int
    block_count: int
    damaged_count: int = 0
    shifted_count: int = 0
    repair_count: int
    usable_count: int
    margin_count: int
    sidecar_damaged: bool = False
    mtime_changed: bool = False
    output: Path | None = None
    backup: Path | None = None
    other_link_count: int = 0
    missing_ranges: tuple[tuple[int, int], ...] = ()
    unverified_ranges: tuple[tuple[int, int], ...] = ()
    first_sidecar: bool = False
    assumed_redundancy: float | None = None
    unread: bool = False
    in_doubt: tuple[str, ...] = ()
    shrunk: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether nothing is left to do; the command then exits with 0."""
        return self.status in ("protected", "intact", "repaired")

    @property
    def file_damaged(self) -> bool:
        """Whether the file differed from the one that was protected."""
        return self.damaged_count + self.shifted_count > 0 or self.found_bytes != self.file_bytes


@dataclass(frozen=True, kw_only=True)
class FolderReport(FileReport):
    """The verdict on a folder. It has the fields of `FileReport`, for all its files together.

    Names are relative to the folder, with `/` between their parts, and `.` for the folder itself.
    They say what was found, before any repair or update.

    Attributes:
        member_count: The files, folders and symbolic links that the sidecar lists.
        damaged: Files whose content has changed while their modification time has not, and all that
            are `in_doubt`.
        grown: The damaged files that are longer than they were, and so may have been added to on
            purpose.
        missing: Members that are gone.
        modified: Members that were edited or replaced. That is no damage, but costs repair blocks
            until an update.
        moved: The old and the new name of each member that has moved.
        new: What the sidecar does not list.
        unrepairable: What needs a repair, and cannot get one.
        salvaged: The unrepairable files that were written to `output` anyway. Their lost blocks are
            wrong.
        skipped: Special files, such as sockets and devices.
        errors: The name of each member that could not be read or written, and the reason.
        backups: Where `repair` kept what it replaced.
        old_backups: The new files that are backups of an earlier repair. An update leaves them out.
        ignored: Members of the sidecar that `.araignore` now leaves out.
        left_alone: What needs a repair, but `only` or `leave_missing` have excluded.
        times_lost: Whether files have new times but their old content, as after a copy. Their times
            then cannot tell an edit from rot.
        mostly_gone: Whether more than half of the files or bytes are missing, which stops an
            update.
        much_forgotten: Whether an update gave up more than a tenth of the files or of the bytes.
    """

    member_count: int
    damaged: tuple[str, ...] = ()
    grown: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    modified: tuple[str, ...] = ()
    moved: tuple[tuple[str, str], ...] = ()
    new: tuple[str, ...] = ()
    unrepairable: tuple[str, ...] = ()
    salvaged: tuple[str, ...] = ()
    skipped: tuple[str, ...] = ()
    errors: tuple[tuple[str, str], ...] = ()
    backups: tuple[Path, ...] = ()
    old_backups: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()
    left_alone: tuple[str, ...] = ()
    times_lost: bool = False
    mostly_gone: bool = False
    much_forgotten: bool = False

    @property
    def ok(self) -> bool:
        """Whether nothing is left to do and there were no errors; the command then exits with 0."""
        return super().ok and not self.errors

    @property
    def file_damaged(self) -> bool:
        """Whether any member was damaged or missing."""
        return bool(self.damaged or self.missing)
