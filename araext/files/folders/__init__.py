"""A folder as one long file: its members, what has become of them, and putting them back."""

from .protection import protect_folder
from .recovery import RepairOptions, repair_folder, verify_folder, write_folder_output
from .updating import update_folder

__all__ = [
    "RepairOptions",
    "protect_folder",
    "repair_folder",
    "update_folder",
    "verify_folder",
    "write_folder_output",
]
