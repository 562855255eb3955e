"""What `protect`, `verify` and `repair` return."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class FileReport:
    """The verdict on one file. Lengths and counts describe what was found, before any repair."""

    status: Literal["protected", "intact", "repairable", "repaired", "unrepairable"]
    """`"repairable"` and `"repaired"` also stand for damage to the sidecar alone."""
    path: Path
    sidecar: Path
    file_bytes: int
    """The length of the file when it was protected."""
    found_bytes: int | None
    """Its length now, or None if it is missing."""
    sidecar_bytes: int
    """The length of the sidecar when it is intact."""
    block_bytes: int
    block_count: int
    damaged_count: int = 0
    """Blocks of the file that are wrong, unreadable or gone."""
    shifted_count: int = 0
    """Blocks that are intact, but that an insertion or deletion has moved."""
    repair_count: int
    """Repair blocks in the sidecar when it is intact."""
    usable_count: int
    """Repair blocks that are still intact."""
    margin_count: int
    """Usable repair blocks less damaged blocks, in the group where that is least."""
    sidecar_damaged: bool = False
    mtime_changed: bool = False
    """Whether the modification time has changed, as it does with an edit and not with rot."""
    output: Path | None = None
    """What `repair(output=...)` wrote; `-` for a stream."""
    backup: Path | None = None
    """Where the file or the bytes that were replaced are kept."""
    other_link_count: int = 0
    """Hard links to the replaced file, which keep its damage."""
    missing_ranges: tuple[tuple[int, int], ...] = ()
    """The `(start, stop)` bytes that a salvage could not recover, and wrote as zeros."""
    unverified_ranges: tuple[tuple[int, int], ...] = ()
    """Those that it wrote as they were read instead. Some bytes in each block are wrong."""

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
    """The verdict on a folder. Its lengths and blocks are those of all its files together.

    Names are relative to the folder, with `/` between their parts, and `.` for the folder itself.
    They say what was found, before any repair or update.
    """

    member_count: int
    """The files, folders and symbolic links that the sidecar lists."""
    damaged: tuple[str, ...] = ()
    """Files whose content has changed, while their modification time has not."""
    missing: tuple[str, ...] = ()
    modified: tuple[str, ...] = ()
    """What was edited or replaced. It is no damage, but costs repair blocks until an update."""
    moved: tuple[tuple[str, str], ...] = ()
    """The old and the new name of each."""
    new: tuple[str, ...] = ()
    unrepairable: tuple[str, ...] = ()
    """What needs a repair, and cannot get one."""
    skipped: tuple[str, ...] = ()
    """Special files, such as sockets and devices."""
    errors: tuple[tuple[str, str], ...] = ()
    """The name of each member that could not be read or written, and the reason."""
    backups: tuple[Path, ...] = ()
    """Where `repair` kept what it replaced."""

    @property
    def ok(self) -> bool:
        """Whether nothing is left to do and there were no errors; the command then exits with 0."""
        return super().ok and not self.errors

    @property
    def file_damaged(self) -> bool:
        """Whether any member was damaged or missing."""
        return bool(self.damaged or self.missing)
