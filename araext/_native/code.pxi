# Codes in the form that the C core takes.

cimport cython
from libc.stdint cimport uint32_t, uint64_t

MAX_K = core.ARA_RATELESS_MAX_K
CAUCHY_ID_LIMIT = core.ARA_CAUCHY_ID_LIMIT
PATHS = ("quickest", "sparse", "matrix", "direct")  # In the order of ara_path.


def id_limit(uint32_t k):
    """Return the first symbol id that a default code of `k` source symbols does not have."""
    return k + core.ara_rateless_repair_limit(k)


@cython.final
cdef class Code:
    """A code that never changes. Only this module's functions make a usable one."""

    cdef core.ara_arena arena
    cdef core.ara_rateless rateless
    cdef core.ara_graph graph
    cdef core.ara_cauchy cauchy
    cdef core.ara_code code

    def __dealloc__(self):
        core.ara_arena_free(&self.arena)

    cdef core.ara_code get(self) except *:
        if not self.code.rateless and not self.code.graph and not self.code.cauchy:
            raise ValueError("the code is empty")
        return self.code

    @property
    def k(self):
        return core.ara_code_k(self.get())

    @property
    def n(self):
        return core.ara_code_n(self.get())


def draw_rateless(uint32_t k, uint32_t repair_count, uint64_t seed, path="quickest"):
    """Return the default code, with its first `repair_count` repair symbols drawn.

    Tests and benchmarks can force one of `PATHS` on it.
    """
    cdef Code code = Code()
    code.code.path = PATHS.index(path)
    cdef core.ara_status status
    with nogil:
        status = core.ara_rateless_draw(&code.arena, k, repair_count, seed, &code.rateless)
    check(status)
    code.code.rateless = &code.rateless
    return code


def make_cauchy(uint32_t k, uint32_t n):
    """Return the Cauchy code."""
    if not 1 <= k <= n <= core.ARA_CAUCHY_ID_LIMIT:
        check(core.ARA_INVALID)
    cdef Code code = Code()
    code.cauchy = core.ara_cauchy(k, n)
    code.code.cauchy = &code.cauchy
    return code
