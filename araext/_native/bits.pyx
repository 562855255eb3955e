"""A caller's arrays of bits. The core reads them where they lie, in any type and strides."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_Occurred
from libc.stdint cimport uint8_t, uint64_t

from . cimport core
from .buffers cimport pin
from .host cimport check, take_gil

import numpy as np

cdef type ndarray = np.ndarray
cdef object BOOL = np.dtype(np.bool_)


@cython.final
@cython.internal
cdef class ItemType:
    """How a dtype stores the numbers that the core must tell apart, as in `ara_array`."""

    cdef bint is_boolean
    cdef uint64_t one, minus_one, minus_zero

    def __cinit__(self, dtype):
        numbers = np.array([1, -1 if dtype.kind in "if" else 0, -0.0], dtype)
        self.one, self.minus_one, self.minus_zero = numbers.view(f"u{dtype.itemsize}").tolist()
        self.is_boolean = dtype.kind == "b"


cdef dict item_types = {}  # By dtype, for those that have come so far.


cdef ItemType item_type_of(dtype):
    item_type = item_types.get(dtype)
    if item_type is None:
        item_type = item_types[dtype] = ItemType(dtype)
    return item_type


cdef object as_array(source, str name):
    if type(source) is ndarray:
        return source
    if isinstance(source, ndarray) and np.ma.is_masked(source):
        raise TypeError(
            f"{name} is a masked array, whose mask would be ignored; to decode with the masked "
            "places as erasures, use decode_bits(words.data, words.mask)"
        )
    try:
        return np.asarray(source)
    except ValueError as error:
        raise ValueError(f"{name} must make a rectangular array: {error}") from None


@cython.final
@cython.no_gc
cdef class HeldArray:
    """Keeps an array from being freed or resized, and describes it to the core."""

    def __dealloc__(self):
        PyBuffer_Release(&self.view)  # Does nothing if no buffer was taken.


cdef HeldArray hold_array(array, dtype):
    """The caller must still fill in the axes. From here on only the view says what those are."""
    cdef HeldArray held = HeldArray.__new__(HeldArray)
    cdef ItemType item = item_type_of(dtype)
    held.source, held.pinned = array, pin(array)
    PyObject_GetBuffer(array, &held.view, PyBUF_STRIDES)
    if held.view.itemsize not in (1, 2, 4, 8) or held.view.ndim > core.ARA_MAX_AXES:
        raise ValueError("the array was changed while it was being read")
    held.array.start, held.array.item_bytes = <uint8_t *>held.view.buf, held.view.itemsize
    held.array.is_boolean, held.array.one = item.is_boolean, item.one
    held.array.minus_one, held.array.minus_zero = item.minus_one, item.minus_zero
    return held


cdef bint broadcast(HeldArray held, const Py_buffer *like) noexcept:
    """Give an array the axes of `like`, by numpy's rules. Return False if those do not allow it."""
    cdef int axis, own_axis, added_count = like.ndim - held.view.ndim
    held.array.axis_count = like.ndim
    for axis in range(like.ndim):
        own_axis = axis - added_count
        held.array.shape[axis], held.array.stride[axis] = like.shape[axis], 0
        if own_axis >= 0 and held.view.shape[own_axis] == like.shape[axis]:
            held.array.stride[axis] = held.view.strides[own_axis]
        elif own_axis >= 0 and held.view.shape[own_axis] != 1:
            return False
    return added_count >= 0


@cython.final
@cython.no_gc
cdef class Bits:
    """Any number of messages or words, with their erasures."""

    cdef object shape_with(self, Py_ssize_t length):
        """Return the shape of a result that has `length` items for each of these."""
        cdef int axis, last = self.bits.view.ndim - 1
        if not last:
            return length
        cdef list shape = [length] * (last + 1)
        for axis in range(last):
            shape[axis] = self.bits.view.shape[axis]
        return shape

    cdef int finish(self, core.ara_call *call, core.ara_status status) except -1:
        """End a call on these bits. If the core has met a wrong value, numpy finds the first."""
        take_gil(call)
        if status != core.ARA_INVALID or PyErr_Occurred():  # A signal handler may have raised too.
            return check(status)
        array, expected = self.bits.source, "0 or 1"
        is_right = (array == 0) | (array == 1)
        if self.erased is not None:
            is_right, expected = is_right | self.erased.source, "0 or 1 where it is not erased"
        elif self.may_be_erased:
            is_right, expected = is_right | (array == -1), "0, 1, or -1 for an erasure"
        if is_right.all():
            raise ValueError(f"{self.name} was changed while it was being read")
        index = np.unravel_index(is_right.argmin(), is_right.shape)
        value, advice = array[index], ""
        if self.may_be_erased and self.erased is None and array.dtype.kind == "u":
            if value == np.iinfo(array.dtype).max:
                advice = f"; if that was meant as -1, use a signed type in place of {array.dtype}"
        place = ", ".join(map(str, index))
        raise ValueError(f"{self.name}[{place}] must be {expected}, got {value}{advice}")


cdef int refuse_type(source, str name, dtype) except -1:
    advice = ""
    if isinstance(source, bytes):
        advice = "; numpy.unpackbits(numpy.frombuffer(data, 'u1')) gives the bits of bytes"
    elif hasattr(source, "toarray"):
        advice = "; .toarray() makes an array of a sparse matrix"
    raise TypeError(
        f"{name} must hold bool, integers or floats, got {dtype} items from a "
        f"{type(source).__name__}{advice}"
    )


cdef Bits hold_bits(source, str name, Py_ssize_t length, str length_name):
    array = as_array(source, name)
    dtype = array.dtype
    if dtype not in item_types:
        if dtype.kind not in "biuf":
            refuse_type(source, name, dtype)
        if dtype.itemsize > 8:
            array = shorten_floats(array)
            dtype = array.dtype
    cdef Bits held = Bits.__new__(Bits)
    held.name, held.bits = name, hold_array(array, dtype)
    cdef const Py_buffer *view = &held.bits.view
    if not view.ndim or view.shape[view.ndim - 1] != length:
        advice = ""
        if view.ndim == 2 and view.shape[0] == length:
            advice = f"; if each column is one of them, pass {name}.T"
        raise ValueError(
            f"the last axis of {name} must have {length_name} = {length} bits, "
            f"got shape {array.shape}{advice}"
        )
    broadcast(held.bits, view)
    held.batch.bits, held.batch.count = &held.bits.array, view.len // view.itemsize // length
    return held


cdef object shorten_floats(array):
    """Return long doubles as doubles, since they have unused bytes that may hold anything.

    One that would be rounded becomes NaN, so that it cannot pass for a bit.
    """
    _pinned = pin(array)
    doubles = np.clip(array, -1e300, 1e300).astype(np.float64)
    return np.where(doubles == array, doubles, np.nan)


cdef Bits hold_messages(messages, Py_ssize_t k):
    return hold_bits(messages, "messages", k, "k")


cdef Bits hold_words(words, erased, Py_ssize_t n):
    """If `erased` is None, -1 marks an erasure."""
    cdef Bits held = hold_bits(words, "words", n, "n")
    held.may_be_erased = True
    if erased is None:
        return held
    mask = as_array(erased, "erased")
    if mask.dtype is not BOOL and mask.dtype != BOOL:
        raise TypeError(
            f"erased must be a boolean mask, got {mask.dtype}; for zeros and ones pass "
            "numpy.array(erased, bool), and for indices set them to True in a mask"
        )
    held.erased = hold_array(mask, BOOL)
    if not broadcast(held.erased, &held.bits.view):
        raise ValueError(
            f"erased must broadcast to the shape of words, {held.bits.source.shape}, "
            f"got shape {mask.shape}"
        )
    held.batch.erased = &held.erased.array
    return held


cdef uint8_t *start_of(fresh_array) except NULL:
    """Return the memory of a contiguous array that no other code can reach yet."""
    cdef Py_buffer view
    PyObject_GetBuffer(fresh_array, &view, PyBUF_SIMPLE)
    PyBuffer_Release(&view)
    return <uint8_t *>view.buf
