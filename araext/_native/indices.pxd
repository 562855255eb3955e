from libc.stdint cimport int64_t, uint32_t

from . cimport core
from .symbols cimport Buffers


cdef inline core.ara_ids as_ids(bytes packed) except *:
    """The ids point into `packed`."""
    return core.ara_ids(<const uint32_t *><char *>packed, len(packed) // sizeof(uint32_t))


cdef bytes count_from(int64_t start, Py_ssize_t count, int64_t step)
cdef bytes read_ids(ids, int64_t low, int64_t end)
cdef bytes read_erased(erased, Py_ssize_t count)
cdef Buffers sort_by_id(symbols, Py_ssize_t place_count, int64_t id_limit)
