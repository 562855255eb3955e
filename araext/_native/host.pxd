from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from cpython.list cimport PyList_SetItem, PyList_SetSlice
from cpython.pyport cimport PY_SSIZE_T_MAX
from cpython.ref cimport Py_INCREF
from libc.stdint cimport uint8_t

from . cimport core


cdef extern from "Python.h":
    unsigned long this_thread "PyThread_get_thread_ident"()


cdef unsigned long fork_count  # How many forks lie between the import and this process.


cdef inline uint8_t *put_new_bytes(list items, Py_ssize_t index, Py_ssize_t length) except NULL:
    """Put `bytes` into a list, and return their memory, all of which the caller must overwrite.

    Under the stable ABI, Cython's own `items[index] = ...` takes three times as long.
    """
    fresh = PyBytes_FromStringAndSize(NULL, length)
    Py_INCREF(fresh)  # The list takes this reference.
    PyList_SetItem(items, index, fresh)
    return <uint8_t *>PyBytes_AsString(fresh)


cdef inline list extend(list items, more):
    """Append `more` to `items`, and return `items`.

    `items += more` would do the same, but CPython 3.11 then leaks `more` if memory runs out.
    """
    PyList_SetSlice(items, PY_SSIZE_T_MAX, PY_SSIZE_T_MAX, more)
    return items


cdef const core.ara_host *python_host() noexcept
cdef void take_gil(core.ara_call *call) noexcept
cdef int check(core.ara_status status) except -1
cdef int finish(core.ara_call *call, core.ara_status status) except -1

cdef bytes new_bytes(long long length)
cdef bytes shorten(bytes fresh, Py_ssize_t length)
cdef void *allocate(Py_ssize_t count, size_t item_bytes) except NULL
