"""A folder as one long file: its members, what has become of them, and putting them back."""

from .protection import protect_folder, update_folder
from .recovery import repair_folder, verify_folder

__all__ = ["protect_folder", "repair_folder", "update_folder", "verify_folder"]
