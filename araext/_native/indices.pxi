# Ids and erasures, read once into bytes that no other thread can change.

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy, memset

from itertools import islice

import numpy as np

MAX_ID_COUNT = core.ARA_MAX_ID_COUNT

cdef object as_array = np.asarray
cdef object BOOL = np.dtype(np.bool_)
cdef object INT64 = np.dtype(np.int64)


cdef int check_index(value, str name, int64_t low, int64_t end) except -1:
    if not low <= value < end:
        raise ValueError(f"{name} must be from {low} to {end - 1}, got {value}")
    return 0


cdef object spell_out(values, str name, int64_t low, int64_t end):
    """Return a range or an iterator as a sequence, refusing it before it has taken much memory."""
    if isinstance(values, range):
        if values[MAX_ID_COUNT:]:
            raise ValueError(f"{name} must have at most {MAX_ID_COUNT:,} entries, got {values}")
        if len(values) < 2:
            return list(values)
        check_index(values[0], name, low, end)
        check_index(values[-1], name, low, end)
        return np.arange(len(values), dtype=INT64) * values.step + values.start
    cdef list items = []
    for value in islice(values, MAX_ID_COUNT + 1):
        if type(value) is int:
            check_index(value, name, low, end)
        items.append(value)
    return items


cdef object as_vector(values, str name, str expected, int64_t low, int64_t end):
    """Return `values` as a 1-D array of booleans or of int64, which are meant for `low..end`."""
    if not hasattr(values, "__iter__") or isinstance(values, (str, dict)):
        raise TypeError(f"{name} must be {expected}, got {type(values).__name__}")
    if not isinstance(values, (ndarray, list, tuple)):
        values = spell_out(values, name, low, end)
    try:
        vector = as_array(values)
    except ValueError:
        raise TypeError(f"{name} must be {expected}, got nested sequences") from None
    dtype = vector.dtype
    if vector.ndim != 1:
        raise ValueError(f"{name} must have 1 dimension, got shape {vector.shape}")
    if dtype is BOOL or dtype.kind == "b":
        return vector
    if len(vector) > MAX_ID_COUNT:
        raise ValueError(f"{name} must have at most {MAX_ID_COUNT:,} entries, got {len(vector):,}")
    if dtype is INT64:
        return vector
    if dtype.kind in "iu" or not len(vector):
        return vector.astype(INT64)
    if all(type(value) is int for value in values):
        raise ValueError(f"{name} must hold 64-bit integers, got {max(values, key=abs)}")
    raise TypeError(f"{name} must be {expected}, got values of type {dtype}")


cdef bytes copy_indices(vector, str name, int64_t low, int64_t end):
    """Return an int64 vector as packed uint32, each in `low..end`, `end` not included."""
    cdef bytes wide = vector.tobytes()
    cdef const char *source = PyBytes_AsString(wide)
    cdef Py_ssize_t i, count = len(wide) // sizeof(int64_t)
    cdef bytes packed = PyBytes_FromStringAndSize(NULL, count * sizeof(uint32_t))
    cdef uint32_t *index = <uint32_t *>PyBytes_AsString(packed)
    cdef int64_t value = 0
    for i in range(count):
        memcpy(&value, source + i * sizeof(int64_t), sizeof(int64_t))
        if not low <= value < end:
            check_index(value, name, low, end)
        index[i] = <uint32_t>value
    return packed


def read_ids(ids, int64_t low, int64_t end):
    """Return `ids` as packed uint32, each in `low..end`, `end` not included."""
    _pinned = pin(ids)  # numpy releases the GIL while it reads a long array.
    vector = as_vector(ids, "ids", "a sequence of integers", low, end)
    if vector.dtype is not INT64 and vector.dtype.kind == "b":
        raise TypeError("ids must be a sequence of integers, got booleans")
    return copy_indices(vector, "ids", low, end)


cdef bint could_be_mask(vector, Py_ssize_t count) except -1:
    """Three or more zeros and ones are likelier a mask of the wrong length than indices."""
    return (len(vector) == count or len(vector) > 2) and vector.min() >= 0 and vector.max() <= 1


def read_erased(erased, Py_ssize_t count):
    """Return `count` bytes, nonzero where the mask or the indices `erased` say so."""
    _pinned = pin(erased)
    vector = as_vector(erased, "erased", "a boolean mask or a sequence of indices", 0, count)
    if vector.dtype is BOOL or vector.dtype.kind == "b":
        if len(vector) != count:
            raise ValueError(f"erased must have {count} flags, got {len(vector)}")
        return vector.tobytes()
    if could_be_mask(vector, count):
        raise ValueError(
            "erased is ambiguous: integers that are all 0 or 1 could be a mask or indices; pass a "
            f"mask of length {count} with dtype bool, got {len(vector)} such integers"
        )
    cdef bytes packed = copy_indices(vector, "erased indices", 0, count)
    cdef const uint32_t *index = <const uint32_t *>PyBytes_AsString(packed)
    cdef bytes mask = PyBytes_FromStringAndSize(NULL, count)
    cdef char *flag = PyBytes_AsString(mask)
    cdef Py_ssize_t i
    memset(flag, 0, count)
    for i in range(len(packed) // <Py_ssize_t>sizeof(uint32_t)):
        flag[index[i]] = 1
    return mask
