"""The C core, made safe to call: no argument can take it outside its memory."""

from . cimport core


cdef extern from "Python.h":
    void *PyEval_SaveThread()
    void PyEval_RestoreThread(void *state)


core.ara_field_init()


cdef int check(core.ara_status status) except -1:
    if status == core.ARA_NO_MEMORY:
        raise MemoryError("out of memory in the araext engine")
    if status == core.ARA_TOO_LARGE:
        raise ValueError(
            "the code is too large to encode: peeling may leave at most 32,768 checks of an LDPC "
            "or ALDPC code, in a matrix of 2**32 bits, and no graph may pass 2**28 edges; use a "
            "smaller n, or more bit nodes of degree 2"
        )
    if status == core.ARA_GAVE_UP:
        raise ValueError("found no graph with that girth; ask for a smaller girth or a larger n")
    if status != core.ARA_OK:
        raise ValueError("the arguments do not describe a valid code, or ids of one")
    return 0


cdef inline void *release_gil(bint worthwhile) noexcept:
    """Work of a few microseconds keeps the GIL, as taking it back can cost far more than that."""
    return PyEval_SaveThread() if worthwhile else NULL


cdef inline void take_gil(void *released) noexcept:
    if released:
        PyEval_RestoreThread(released)


include "backend.pxi"
include "buffers.pxi"
include "symbols.pxi"
include "indices.pxi"
include "code.pxi"
include "graph.pxi"
include "run.pxi"
include "plan.pxi"
include "trials.pxi"
