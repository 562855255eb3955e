"""A single file and its sidecar."""

from .protection import protect_file
from .recovery import repair_file, verify_file, write_output, write_stream
from .updating import update_file

__all__ = [
    "protect_file",
    "repair_file",
    "update_file",
    "verify_file",
    "write_output",
    "write_stream",
]
