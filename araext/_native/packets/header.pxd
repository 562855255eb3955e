from libc.stdint cimport uint64_t

from .. cimport core


cdef str describe_refusal(const core.ara_frame *packet, const core.ara_layout *chosen,
                          uint64_t max_bytes)
