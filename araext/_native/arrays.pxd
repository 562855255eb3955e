from . cimport core


cdef bint is_string_array(object frames) except -1
cdef list read_string_array(object strings, core.ara_kind kind)
cdef str advice_on_strings(object frames)
