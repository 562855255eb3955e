"""Files and folders guarded by a sidecar of repair blocks."""

from .api import protect, repair, verify
from .report import FileReport, FolderReport

__all__ = ["FileReport", "FolderReport", "protect", "repair", "verify"]
