from libc.stdint cimport uint64_t


cpdef void keep_freed_memory(uint64_t length) noexcept
