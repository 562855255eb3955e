from libc.stdint cimport int64_t

from .symbols cimport Buffers


cdef bytes pack_progression(int64_t start, Py_ssize_t count, int64_t step)
cdef bytes read_ids(ids, str name, int64_t low, int64_t end)
cdef bytes read_flags(chosen, str name, Py_ssize_t count)
cdef bytes read_distinct(indices, str name, Py_ssize_t count)
cdef Buffers sort_by_id(symbols, Py_ssize_t place_count, int64_t id_limit)
