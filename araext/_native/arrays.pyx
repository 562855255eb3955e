"""Frames in a numpy array of dtype S, which is what `np.array(packets)` makes.

Such an array pads each item with zeros to the length of the longest, and drops all zeros at the end
of an item that is taken out of it. So a frame's own length is lost, and only its checksum tells it.
"""

from cpython.exc cimport PyErr_CheckSignals

from . cimport core
from .buffers cimport ContiguousBuffer, hold_contiguous, is_array
from .frames cimport check_frame

import warnings

# The search for the length of one frame hashes at most this much.
cdef size_t MAX_SEARCH_BYTES = 1 << 26


cdef bint is_string_array(object frames) except -1:
    return is_array(frames) and frames.ndim == 1 and frames.dtype.kind == "S"


cdef bint is_intact(core.ara_span row, size_t length, core.ara_kind kind) except -1:
    cdef core.ara_frame frame
    check_frame(&frame, kind, core.ara_span(row.start, length))
    return frame.status == core.ARA_INTACT


cdef size_t find_length(core.ara_span row, size_t last_length, core.ara_kind kind) except? 0:
    """Return the length at which a padded frame is intact, or the whole width if there is none."""
    cdef size_t length, shortest = row.bytes
    while shortest and not row.start[shortest - 1]:
        shortest -= 1
    if shortest == row.bytes or is_intact(row, row.bytes, kind):
        return row.bytes
    if shortest <= last_length and is_intact(row, last_length, kind):
        return last_length
    cdef size_t stop = min(row.bytes, shortest + MAX_SEARCH_BYTES // row.bytes + 8)
    for length in range(shortest, stop):
        if is_intact(row, length, kind):
            return length
    PyErr_CheckSignals()
    if stop < row.bytes:
        warnings.warn(
            "an item of an array of dtype S is skipped: it is damaged, or else its length cannot "
            "be told from the zeros that numpy pads it with. A list keeps the length of each item",
            RuntimeWarning,
            2,
        )
    return row.bytes


cdef list read_string_array(object strings, core.ara_kind kind):
    """Return a view of each frame, at its own length."""
    cdef ContiguousBuffer held = hold_contiguous(strings, "an array")
    cdef Py_ssize_t at, width = strings.itemsize
    cdef size_t length = width
    cdef list frames = []
    if not held.length:
        return [b""] * len(strings)
    whole = memoryview(held.source).cast("B")
    for at in range(len(strings)):
        length = find_length(core.ara_span(held.start + at * width, width), length, kind)
        frames.append(whole[at * width:at * width + length])
    return frames


cdef str advice_on_strings(object frames):
    """Return a hint to append to an error, if numpy may have cut one of these frames short."""
    if type(frames) not in (list, tuple):
        return ""
    for frame in iter(frames):  # Cython's own loop could crash if another thread shrinks the list.
        if type(frame).__name__ == "bytes_" and type(frame).__module__ == "numpy":
            return (
                "; the cause may be that a numpy.bytes_ loses the zeros at its end when it is "
                "taken from its array, so keep a list, or pass the whole array"
            )
    return ""
