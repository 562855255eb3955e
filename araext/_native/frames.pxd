from . cimport core


cdef core.ara_span span_of(bytes frame) except *
cdef bytes as_bytes(object packet)
cdef int check_frame(core.ara_frame *frame, core.ara_kind kind, core.ara_span span) except -1
cdef str describe_damage(const core.ara_frame *frame, core.ara_kind kind)
cdef object iterate(object frames, str name)
