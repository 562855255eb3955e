from cpython.bytes cimport PyBytes_AsStringAndSize
from libc.stdint cimport uint8_t

from . cimport core


cdef inline core.ara_span span_of(bytes frame) except *:
    cdef char *start
    cdef Py_ssize_t length
    PyBytes_AsStringAndSize(frame, &start, &length)
    return core.ara_span(<const uint8_t *>start, length)


cdef bytes as_bytes(object packet)
cdef int check_frame(core.ara_frame *frame, core.ara_kind kind, core.ara_span span) except -1
cdef str describe_damage(const core.ara_frame *frame, core.ara_kind kind)
cdef object iterate(object frames, str name)
