"""Parity-check matrices in the files that researchers have."""

from .alist import write_alist
from .reading import read_alist, read_matrix

__all__ = ["read_alist", "read_matrix", "write_alist"]
