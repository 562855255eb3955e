"""Cython modules: they check buffers, release the GIL and turn statuses into errors."""
