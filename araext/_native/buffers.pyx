"""Holding on to a caller's memory for the length of a call."""

cimport cython
from cpython.buffer cimport (
    PyBUF_FULL_RO,
    PyBUF_RECORDS_RO,
    PyBUF_STRIDES,
    PyBuffer_IsContiguous,
    PyBuffer_Release,
    PyBuffer_ToContiguous,
    PyObject_CheckBuffer,
    PyObject_GetBuffer,
)
from cpython.bytearray cimport PyByteArray_AsString, PyByteArray_Resize
from cpython.bytes cimport PyBytes_AsStringAndSize, PyBytes_FromStringAndSize
from cpython.object cimport PyObject_TypeCheck, PyTypeObject
from cpython.weakref cimport PyWeakref_NewRef
from libc.stdint cimport uint8_t, uintptr_t
from libc.string cimport strchr, strlen

from . cimport core

import sys

from .advice import advice_on_bits

# A program that passes only bytes never imports numpy. These are set once something else has.
cdef object numpy = None, ndarray = None, UINT8 = None, empty_array = None
cdef dict modules = sys.modules


cdef int use_numpy() except -1:
    global numpy, ndarray, UINT8, empty_array
    import numpy as module
    dtype, array_type, empty = module.dtype(module.uint8), module.ndarray, module.empty
    with cython.critical_section(modules):  # Others read them without a lock, so set them once.
        if ndarray is None:
            numpy, UINT8, empty_array = module, dtype, empty
            ndarray = array_type
    return 0


cdef bint is_array(object source) except -1:
    if ndarray is None:
        module = modules.get("numpy")  # It may be there, and still be loading.
        if module is None or not hasattr(module, "ndarray"):
            return False
        use_numpy()
    return PyObject_TypeCheck(source, <PyTypeObject *>ndarray)


cdef bint is_byte_matrix(object array) except -1:
    dtype = array.dtype
    return (dtype is UINT8 or dtype == UINT8) and array.ndim == 2


cdef object owner_of(object buffer):
    """Return the object whose memory an array or a memoryview shows."""
    while True:
        if is_array(buffer):
            base = buffer.base
        else:
            base = buffer.obj if type(buffer) is memoryview else None
        if base is None:
            return buffer
        buffer = base


cdef object pin(object buffer):
    """Return an object that keeps the memory behind `buffer` from being freed or moved.

    The core reads a buffer without the GIL, while other threads run. For most objects a view from
    `PyObject_GetBuffer` is protection enough, since they refuse to be resized or closed while one
    exists. There are two exceptions, and the pin is for those.

    - A numpy array that owns its memory ignores views in `resize(refcheck=False)`. But it does
      refuse to be resized while it has a weak reference, so its pin is a weak reference. That does
      not keep the array alive, so the caller must hold `buffer` as well as the pin.
    - An array from `np.ndarray(buffer=...)` holds no view of the object whose memory it shows, so
      an mmap could be closed under it. Its pin is a view of that object.

    The first relies on a habit of numpy, which tests/codec/test_concurrent_mutation.py checks. It
    does not hold on free-threaded Python, where numpy's check and its resize are not one step.
    """
    memory = owner_of(buffer)
    if is_array(memory):
        return PyWeakref_NewRef(memory, None)
    if memory is buffer or type(memory) is bytes or not PyObject_CheckBuffer(memory):
        return None
    return memoryview(memory)


cdef bint holds_bytes(const Py_buffer *view) noexcept:
    if view.format == NULL:
        return True
    cdef size_t length = strlen(view.format)  # A byte-order mark may come first.
    return view.itemsize == 1 and 0 < length < 3 and strchr(b"Bc", view.format[length - 1]) != NULL


cdef str name_in_errors(str name, object index):
    return name if index is None else f"{name}[{index}]"


cdef object take_view(object source, Py_buffer *view, str name, object index, tuple items=None,
                      Py_ssize_t count=0):
    """Fill `view` from a buffer of bytes, and return its pin. The caller must release the view.

    Errors call the buffer `name`, or `name[index]` unless `index` is None. For their advice,
    `items` is the list that it is in, if any, and `count` how many symbols the argument must have.
    """
    if type(source) is ndarray and source.dtype is UINT8:  # The usual case, in the fewest steps.
        pinned = pin(source)
        PyObject_GetBuffer(source, view, PyBUF_STRIDES)
        return pinned
    if not PyObject_CheckBuffer(source):
        raise TypeError(
            f"{name_in_errors(name, index)} must be a uint8 array or a bytes-like object, "
            f"got {type(source).__name__}{advice_on_bits(items or source, name, count)}"
        )
    if is_array(source) and source.dtype != UINT8:
        advice = advice_on_bits(items or source, name, count)
        if not advice and not source.dtype.hasobject:
            advice = '; .view("u1") shows its bytes without a copy'
        raise TypeError(
            f"{name_in_errors(name, index)} must have dtype uint8, got {source.dtype}{advice}"
        )
    pinned = pin(source)
    PyObject_GetBuffer(source, view, PyBUF_RECORDS_RO)
    if not holds_bytes(view):
        raise TypeError(
            f"{name_in_errors(name, index)} must hold unsigned bytes, "
            f"got format {view.format.decode()!r}; "
            'memoryview(...).cast("B") shows its bytes without a copy'
        )
    return pinned


cdef int check_writable(const Py_buffer *view, object source, str name) except -1:
    if view.readonly:
        raise ValueError(f"{name} must be writable, got a read-only {type(source).__name__}")
    return 0


cdef AddressRange addresses_of(const Py_buffer *view) noexcept:
    """Return the range from the lowest byte of a buffer to its highest, whatever its strides."""
    cdef uintptr_t start = <uintptr_t>view.buf
    if not view.strides or not view.len:  # ctypes leaves the strides out.
        return AddressRange(start, start + view.len)
    cdef Py_ssize_t reach, below = 0, above = view.itemsize
    cdef int axis
    for axis in range(view.ndim):
        reach = view.strides[axis] * (view.shape[axis] - 1)
        below, above = below + min(reach, 0), above + max(reach, 0)
    return AddressRange(start + below, start + above)


cdef object new_array(object shape):
    """Return a uint8 array that holds whatever its memory held."""
    if ndarray is None:
        use_numpy()
    return empty_array(shape, UINT8)


def new_buffer(Py_ssize_t length):
    """Return a writable view of memory that costs nothing until it is written, and is not cleared.

    It starts at a cache line, where the system copies to and from it faster.
    """
    memory = bytearray()
    PyByteArray_Resize(memory, length + core.ARA_CACHE_LINE_BYTES)
    start = (0 - <uintptr_t>PyByteArray_AsString(memory)) % core.ARA_CACHE_LINE_BYTES
    return memoryview(memory)[start:start + length]


cdef object as_rows(object buffer, Py_ssize_t count, Py_ssize_t row_bytes):
    """Return a buffer as a 2-D array, without a copy."""
    if ndarray is None:
        use_numpy()
    array = numpy.asarray(memoryview(buffer))
    if array.base is None:  # If numpy fails to take a view, it copies instead of raising.
        raise MemoryError
    return array.view(UINT8).reshape(count, row_bytes)


cdef bint is_read_only(object buffer) except -1:
    try:
        return memoryview(buffer).readonly
    except (TypeError, ValueError):  # It offers no buffer, so assume that it can change.
        return False


@cython.final
cdef class ContiguousBuffer:
    """The content of any bytes-like object as one run of bytes, from `start`.

    An object that is not contiguous is copied. Any other is read where it lies, and cannot be
    resized or closed while this lives.
    """

    def __dealloc__(self):
        PyBuffer_Release(&self.view)  # Does nothing if no buffer was taken.

    cdef int freeze(self) except -1:
        """Make sure that the bytes never change: copy them, unless their memory is read-only."""
        if type(self.source) is not bytes and is_read_only(owner_of(self.source)):
            # Hold it by a memoryview instead. The garbage collector cannot see the reference in a
            # Py_buffer, and so could never free a cycle that runs through one.
            self.source = memoryview(self.source)
            PyBuffer_Release(&self.view)
            return 0
        self.addresses = AddressRange(0, 0)
        return 0 if type(self.source) is bytes else self.copy()

    cdef int copy(self) except -1:
        """Go on with a copy, and let go of the caller's buffer."""
        cdef bytes copied = PyBytes_FromStringAndSize(NULL, self.length)
        PyBuffer_ToContiguous(<char *>copied, &self.view, self.length, b"C")
        PyBuffer_Release(&self.view)
        self.start, self.source, self.pinned = copied, copied, None
        return 0


cdef ContiguousBuffer hold_contiguous(object data, str name):
    cdef ContiguousBuffer held = ContiguousBuffer.__new__(ContiguousBuffer)
    held.source = data
    if type(data) is bytes:
        PyBytes_AsStringAndSize(data, <char **>&held.start, &held.length)
    elif not PyObject_CheckBuffer(data):
        advice = "; encode text first" if isinstance(data, str) else ""
        raise TypeError(f"{name} must be bytes-like, got {type(data).__name__}{advice}")
    elif is_array(data) and data.dtype.hasobject:
        raise TypeError(f"{name} must be bytes-like, got an array of Python objects")
    else:
        # A memoryview of our own lets `pin` find the owner of the memory. It also leaves a caller
        # who passed a memoryview free to release that.
        held.source = data if is_array(data) else memoryview(data)
        held.pinned = pin(held.source)
        PyObject_GetBuffer(held.source, &held.view, PyBUF_FULL_RO)
        held.start, held.length = <const uint8_t *>held.view.buf, held.view.len
        held.addresses = addresses_of(&held.view)
    if <size_t>held.length > core.ARA_MAX_MESSAGE_BYTES:
        raise ValueError(
            f"the length of {name} in bytes must be from 0 to {core.ARA_MAX_MESSAGE_BYTES:,}, "
            f"got {held.length:,}"
        )
    if held.view.len and not PyBuffer_IsContiguous(&held.view, b"C"):
        held.copy()
    return held
