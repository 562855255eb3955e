"""Files guarded by a sidecar of repair blocks. docs/files.md gives the format."""

from .protection import protect
from .recovery import repair, verify
from .report import FileReport

__all__ = ["FileReport", "protect", "repair", "verify"]
