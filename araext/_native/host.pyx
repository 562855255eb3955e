"""Python as the host of the C core: its GIL, its signals, its memory and its exceptions.

Every call into the core that works on symbols or frames has this form:

    cdef core.ara_call call = new_call(threads)
    finish(&call, linked.something(&call, ...))

The GIL is given up by hand, with `PyEval_SaveThread`, and not by `with nogil`. Only the core knows
how much work lies ahead, and a call of a microsecond is quicker if it keeps the GIL. So the core
decides, and calls `release_gil` below. It also takes the GIL back now and then, to run signal
handlers or to make a result. Cython's `with gil` cannot serve for that, since in a program with
several interpreters it would take the GIL of the main one. Drawing a code and running trials are
never short and need nothing from Python, so `engine.pyx` uses plain `with nogil` for them.

This is safe only under three conditions, none of which Cython can check:

1. From the call of a function of the core until `finish` or `take_gil`, nothing may touch a Python
   object. Even passing one as an argument changes its reference count.
2. Every path must reach `finish` or `take_gil`, on the thread that began the call. So a function
   that runs in between is `noexcept`, and returns a status.
3. All memory that the core was given must be held until then, as `buffers.pyx` does.
"""

from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_Clear, PyErr_Occurred
from cpython.mem cimport PyMem_Malloc
from cpython.object cimport PyObject
from cpython.pyport cimport PY_SSIZE_T_MAX
from cpython.ref cimport Py_XDECREF
from libc.stdint cimport SIZE_MAX, uint8_t, uint64_t

from . cimport core
from .heap cimport keep_freed_memory

import os


cdef extern from "Python.h":
    """
    #ifdef Py_GIL_DISABLED
    #define HAS_GIL 0
    #else
    #define HAS_GIL 1
    #endif
    """
    const bint HAS_GIL

    ctypedef struct PyVarObject
    void Py_SET_SIZE(PyVarObject *item, Py_ssize_t size)
    void *PyEval_SaveThread()
    void PyEval_RestoreThread(void *state)
    int call_on_main_thread "Py_AddPendingCall"(int (*function)(void *) noexcept, void *argument)

    # These leave their exception for the caller to deal with.
    int run_signal_handlers "PyErr_CheckSignals"()
    PyObject *try_new_bytes "PyBytes_FromStringAndSize"(const char *start, Py_ssize_t length)
    char *start_of_bytes "PyBytes_AsString"(PyObject *item)


cdef unsigned long main_thread = this_thread()  # The one thread on which signal handlers run.


cdef int note_main_thread(void *_) noexcept:
    global main_thread
    main_thread = this_thread()
    return 0


cdef note_fork():
    """Runs in a child, whose main thread is the one that has forked."""
    global fork_count
    fork_count += 1
    note_main_thread(NULL)


# Any thread can import this module. `threading.main_thread` would not do instead: under gevent it
# names a greenlet, and before Python 3.13 whichever thread has first imported `threading`.
call_on_main_thread(note_main_thread, NULL)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=note_fork)


# A thread that finds the GIL taken goes to sleep, and waking it takes longer than a whole call on
# 64 KB. So a call sets this flag when it takes the GIL back, and clears it when it gives the GIL
# up. Another call that finds the flag set spins for a few microseconds before it asks for the GIL,
# since a busy thread will probably have begun its next call by then. The flag is only a hint: a
# wrong value costs those microseconds and nothing else.
cdef core.ara_counter is_gil_taken = False
cdef int MAX_TRIES = 10000 if HAS_GIL else 0


cdef void release_gil(core.ara_call *call) noexcept:
    call.released = PyEval_SaveThread()
    if HAS_GIL:
        core.ara_counter_swap(&is_gil_taken, False)


cdef void take_gil(core.ara_call *call) noexcept:
    cdef int _
    if not call.released:
        return
    for _ in range(MAX_TRIES):
        if not (core.ara_counter_read(&is_gil_taken) or core.ara_counter_swap(&is_gil_taken, True)):
            break
    PyEval_RestoreThread(call.released)
    call.released, call.work_bytes = NULL, 0


cdef core.boolean is_interrupted(core.ara_call *call) noexcept:
    """Run the signal handlers. If one raises, its exception stays set until `finish` raises it.

    Only the main thread has handlers to run, and no other may take the GIL here. While Python shuts
    down, it ends any other thread that asks for the GIL. The helper threads of this call would then
    go on using the stack of a thread that is gone.
    """
    if this_thread() != main_thread:
        return False
    take_gil(call)
    cdef bint has_raised = run_signal_handlers() < 0
    release_gil(call)
    return has_raised


cdef uint8_t *new_result(core.ara_call *call, uint64_t length, void **owner) noexcept:
    take_gil(call)
    keep_freed_memory(length)
    cdef PyObject *result = try_new_bytes(NULL, length) if length <= PY_SSIZE_T_MAX else NULL
    owner[0] = result
    if not result:
        PyErr_Clear()  # The core returns ARA_NO_MEMORY, unless it can do without.
    return <uint8_t *>start_of_bytes(result) if result else NULL


cdef void free_result(core.ara_call *call, void *owner) noexcept:
    take_gil(call)
    Py_XDECREF(<PyObject *>owner)


cdef core.ara_host host = core.ara_host(release_gil, is_interrupted, new_result, free_result)


cdef const core.ara_host *python_host() noexcept:
    return &host


cdef int check(core.ara_status status) except -1:
    """Raise the exception for a status."""
    if status == core.ARA_OK:
        return 0
    if PyErr_Occurred():  # A signal handler has raised.
        return -1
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
    raise ValueError("the arguments do not describe a valid code, or ids of one")


cdef int finish(core.ara_call *call, core.ara_status status) except -1:
    """End a call into the core: take the GIL back, and raise the exception for its status."""
    take_gil(call)
    return check(status) if status != core.ARA_OK else 0


cdef bytes new_bytes(long long length):
    """Return `bytes` that hold whatever their memory held. The caller must overwrite them all."""
    if length > PY_SSIZE_T_MAX:
        raise MemoryError
    return PyBytes_FromStringAndSize(NULL, length)


cdef bytes shorten(bytes fresh, Py_ssize_t length):
    """Cut the padding off `bytes` that no Python code has seen yet, without a copy.

    A message is solved in whole symbols, so its `bytes` are first made a little too long. The
    stable ABI has no way to resize them, and a slice would copy the whole message. So this lowers
    their length with `Py_SET_SIZE`, which relies on CPython freeing `bytes` without looking at it.

    That is safe only under these conditions:

    - The object was made by this package, and no Python code holds it or has taken its hash.
    - `length` is at most its present length.

    The zero that CPython expects after the last byte is put back here. A `length` of 0 gives
    CPython's one shared empty `bytes`, which must never be written to.
    """
    if not length:
        return b""
    (<char *>fresh)[length] = 0
    Py_SET_SIZE(<PyVarObject *>fresh, length)
    return fresh


cdef void *allocate(Py_ssize_t count, size_t item_bytes) except NULL:
    """Return memory for `count` items, which the caller must free with PyMem_Free."""
    cdef void *items = NULL
    if <size_t>count < SIZE_MAX // item_bytes:
        items = PyMem_Malloc(count * item_bytes)
    if not items:
        raise MemoryError
    return items
