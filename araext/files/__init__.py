"""Files and folders guarded by a sidecar of repair blocks."""

import importlib

from .._native import is_in_command
from .api import protect, repair, verify
from .report import FileReport, FolderReport

__all__ = ["FileReport", "FolderReport", "protect", "repair", "verify"]

# The calls import these when they need them, which lets the command start sooner. Any other program
# gets them now, since it may later give up the right to read them, or have them replaced on disk.
if not is_in_command():
    for _name in (
        "..shard_files.records",
        ".folders.recovery",
        ".folders.updating",
        ".single.recovery",
        ".single.updating",
        "concurrent.futures.thread",
        "pathspec",
    ):
        importlib.import_module(_name, __name__)
