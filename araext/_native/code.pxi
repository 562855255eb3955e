# Codes in the form that the C core takes.

cimport cython
from libc.stdint cimport uint32_t, uint64_t

MAX_K = core.ARA_RATELESS_MAX_K


def id_limit(uint32_t k):
    """Return the first symbol id that a default code of `k` source symbols does not have."""
    return k + core.ara_rateless_repair_limit(k)


@cython.final
cdef class Code:
    """A code that never changes. Only this module's functions make a usable one."""

    cdef core.ara_arena arena
    cdef core.ara_rateless rateless
    cdef core.ara_graph graph
    cdef core.ara_code code

    def __dealloc__(self):
        core.ara_arena_free(&self.arena)

    cdef core.ara_code get(self) except *:
        if not self.code.rateless and not self.code.graph:
            raise ValueError("the code is empty")
        return self.code

    @property
    def k(self):
        return core.ara_code_k(self.get())

    @property
    def n(self):
        return core.ara_code_n(self.get())


def draw_rateless(uint32_t k, uint32_t repair_count, uint64_t seed):
    """Return the default code, with its first `repair_count` repair symbols drawn."""
    cdef Code code = Code()
    cdef core.ara_status status
    with nogil:
        status = core.ara_rateless_draw(&code.arena, k, repair_count, seed, &code.rateless)
    check(status)
    code.code.rateless = &code.rateless
    return code
