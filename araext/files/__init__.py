"""Files guarded by a sidecar of repair blocks. docs/formats/sidecars.md gives the format."""

from .api import protect, repair, verify
from .report import FileReport

__all__ = ["FileReport", "protect", "repair", "verify"]
