"""Ids and erasures, read once into bytes that no other thread can change.

Ids and indices are *packed*: a `bytes` of uint32. Erasures are a `bytes` of one flag per symbol.
"""

from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.long cimport PyLong_AsLongLongAndOverflow
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy, memset

from . cimport core
from .buffers cimport pin
from .engine cimport as_ids
from .symbols cimport Buffers, hold_buffers

from collections.abc import Set
from itertools import islice
from operator import index as as_integer

import numpy as np

cdef Py_ssize_t MAX_ID_COUNT = core.ARA_MAX_ID_COUNT
cdef type ndarray = np.ndarray
cdef object BOOL = np.dtype(np.bool_)
cdef object INT64 = np.dtype(np.int64)


cdef int check_index(value, str name, int64_t low, int64_t end) except -1:
    if not low <= value < end:
        raise ValueError(f"{name} must be from {low} to {end - 1}, got {value}")
    return 0


cdef int check_count(Py_ssize_t count, str name) except -1:
    if count > MAX_ID_COUNT:
        raise ValueError(f"{name} must have at most {MAX_ID_COUNT:,} entries, got {count:,}")
    return 0


cdef bytes pack_progression(int64_t start, Py_ssize_t count, int64_t step):
    cdef bytes packed = PyBytes_FromStringAndSize(NULL, count * sizeof(uint32_t))
    cdef uint32_t *index = <uint32_t *><char *>packed
    cdef Py_ssize_t i
    for i in range(count):
        index[i] = <uint32_t>(start + i * step)
    return packed


cdef bytes pack_range(values, str name, int64_t low, int64_t end):
    """Pack a range. Its length and its ends are checked before any memory is taken for it."""
    if values[MAX_ID_COUNT:]:
        raise ValueError(f"{name} must have at most {MAX_ID_COUNT:,} entries, got {values}")
    cdef Py_ssize_t count = len(values)
    if not count:
        return b""
    check_index(values[0], name, low, end)
    check_index(values[-1], name, low, end)
    return pack_progression(values[0], count, values.step if count > 1 else 0)


cdef bytes pack_plain(values, int64_t low, int64_t end):
    """Pack a list, tuple or set of ints in `low..end`, which is far quicker without numpy.

    Returns None for anything else. The caller then tries `as_vector`, which also words the errors.
    """
    if not isinstance(values, (list, tuple, set)) or len(values) > MAX_ID_COUNT:
        return None
    cdef tuple items = tuple(values)
    cdef bytes packed = PyBytes_FromStringAndSize(NULL, len(items) * sizeof(uint32_t))
    cdef uint32_t *index = <uint32_t *><char *>packed
    cdef int overflow = 0
    cdef int64_t value
    for item in items:
        value = PyLong_AsLongLongAndOverflow(item, &overflow) if type(item) is int else -1
        if not low <= value < end:  # An overflow gives -1 too.
            return None
        index[0] = <uint32_t>value
        index += 1
    return packed


cdef list read_iterable(values, str name, int64_t low, int64_t end):
    """Return an iterable as a list, refusing it before it has taken much memory."""
    cdef list items = []
    for value in islice(values, MAX_ID_COUNT + 1):
        if type(value) is int:
            check_index(value, name, low, end)
        items.append(value)
    return items


cdef object as_vector(values, str name, str expected, int64_t low, int64_t end):
    """Return `values` as an array of BOOL or INT64. The caller must still check their range."""
    if type(values) is ndarray:  # The usual cases, in the fewest steps.
        dtype = values.dtype
        if dtype is BOOL or dtype is INT64:
            return values
    if not hasattr(values, "__iter__") or isinstance(values, (str, dict)):
        raise TypeError(f"{name} must be {expected}, got {type(values).__name__}")
    if not isinstance(values, (ndarray, list, tuple)):
        values = read_iterable(values, name, low, end)
    _pinned = pin(values)  # numpy releases the GIL while it reads a long array.
    try:
        vector = np.asarray(values)
    except ValueError:
        raise TypeError(f"{name} must be {expected}, got nested sequences") from None
    if vector.ndim != 1:
        refuse_shape(vector, name)
    if vector.dtype.kind == "b":
        return vector.view(BOOL)
    check_count(len(vector), name)
    if vector.dtype.kind in "iu" or not len(vector):
        return vector.astype(INT64, copy=False).view(INT64)
    if all(type(value) is int for value in values):
        raise ValueError(f"{name} must hold 64-bit integers, got {max(values, key=abs)}")
    raise TypeError(f"{name} must be {expected}, got values of type {vector.dtype}")


cdef int refuse_shape(vector, str name) except -1:
    is_batch = name == "erased" and vector.ndim > 1 and vector.dtype == BOOL
    advice = "; for a GraphCode, decode_bits takes a mask for each word of a batch"
    raise ValueError(
        f"{name} must have 1 dimension, got shape {vector.shape}{advice if is_batch else ''}"
    )


cdef struct Vector:
    # This points into an array without holding it. Finish reading it before any Python code can
    # run, since that could resize the array.
    const char *start
    Py_ssize_t count, stride
    bint is_mask


cdef int open_vector(array, str name, Vector *vector) except -1:
    """Fill `vector` from a result of `as_vector`."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_STRIDES)
    cdef bint is_vector = view.ndim == 1 and view.itemsize in (1, 8)
    if is_vector:
        vector[0] = Vector(<char *>view.buf, view.shape[0], view.strides[0], view.itemsize == 1)
    PyBuffer_Release(&view)
    if not is_vector:
        refuse_shape(array, name)
    return 0 if vector.is_mask else check_count(vector.count, name)


cdef bytes pack_vector(const Vector *vector, str name, int64_t low, int64_t end):
    cdef bytes packed = PyBytes_FromStringAndSize(NULL, vector.count * sizeof(uint32_t))
    cdef uint32_t *index = <uint32_t *><char *>packed
    cdef int64_t value = 0
    cdef Py_ssize_t i
    for i in range(vector.count):
        memcpy(&value, vector.start + i * vector.stride, sizeof(int64_t))
        if not low <= value < end:
            check_index(value, name, low, end)
        index[i] = <uint32_t>value
    return packed


cdef bytes copy_mask(const Vector *mask):
    cdef bytes flags = PyBytes_FromStringAndSize(NULL, mask.count)
    cdef char *flag = flags
    cdef Py_ssize_t i
    if mask.stride == 1:
        memcpy(flag, mask.start, mask.count)
    else:
        for i in range(mask.count):
            flag[i] = mask.start[i * mask.stride]
    return flags


cdef bytes read_ids(ids, str name, int64_t low, int64_t end):
    """Pack `ids`, each in `low..end`, `end` not included."""
    cdef bytes packed = (
        pack_range(ids, name, low, end) if type(ids) is range else pack_plain(ids, low, end)
    )
    if packed is not None:
        return packed
    cdef Vector vector
    array = as_vector(ids, name, "a sequence of integers", low, end)
    open_vector(array, name, &vector)
    if vector.is_mask:
        raise TypeError(f"{name} must be a sequence of integers, got booleans")
    return pack_vector(&vector, name, low, end)


cdef bytes flag_indices(bytes packed, Py_ssize_t count):
    """Return `count` flags, with a 1 at each of the packed indices."""
    cdef core.ara_ids indices = as_ids(packed)
    cdef bytes flags = PyBytes_FromStringAndSize(NULL, count)
    cdef char *flag = flags
    cdef uint32_t i
    memset(flag, 0, count)
    for i in range(indices.count):
        flag[indices.id[i]] = 1
    return flags


cdef int refuse_integer_mask(erased, str name, bytes packed, Py_ssize_t count) except -1:
    """Refuse integers that are all 0 or 1, if the caller may have meant them as a mask.

    That is so if they are as many as a mask would be, or more than two, which as indices would
    repeat each other.
    """
    cdef core.ara_ids indices = as_ids(packed)
    cdef uint32_t i
    for i in range(indices.count):
        if indices.id[i] > 1:
            return 0
    if (indices.count == count or indices.count > 2) and not isinstance(erased, Set):
        raise ValueError(
            f"{name} is ambiguous: {indices.count} integers that are all 0 or 1 could be indices "
            f"or a mask. For indices, pass set({name}) or a range; for a mask of length {count}, "
            f"pass numpy.array({name}, bool)"
        )
    return 0


cdef bytes read_flags(chosen, str name, Py_ssize_t count):
    """Return `count` flags, nonzero where the mask or the indices `chosen` say so."""
    if type(chosen) is range:
        return flag_indices(pack_range(chosen, f"{name} indices", 0, count), count)
    cdef bytes packed = pack_plain(chosen, 0, count)
    cdef Vector vector
    if packed is None:
        array = as_vector(chosen, name, "a boolean mask or a sequence of indices", 0, count)
        if array is not chosen and isinstance(chosen, Set) and array.dtype is BOOL:
            raise TypeError(f"{name} must be a set of indices, got one of booleans")
        open_vector(array, name, &vector)
        if vector.is_mask:
            if vector.count != count:
                raise ValueError(f"{name} must have {count} flags, got {vector.count}")
            return copy_mask(&vector)
        packed = pack_vector(&vector, f"{name} indices", 0, count)
    refuse_integer_mask(chosen, name, packed, count)
    return flag_indices(packed, count)


cdef bytes read_distinct(indices, str name, Py_ssize_t count):
    """Pack indices below `count`, none of which may be there twice."""
    cdef bytes packed = read_ids(indices, name, 0, count)
    cdef core.ara_ids given = as_ids(packed)
    cdef set seen = set()
    cdef uint32_t i
    for i in range(given.count if given.count > 1 else 0):
        if given.id[i] in seen:
            raise ValueError(f"{name} must all differ, got {given.id[i]} more than once")
        seen.add(given.id[i])
    return packed


cdef Buffers sort_by_id(symbols, Py_ssize_t place_count, int64_t id_limit):
    """Turn a mapping from id to symbol into a list, with None for each symbol that is absent.

    A symbol whose id is below `place_count` stands at that index. The others follow in the order of
    their ids, and the result has those ids in `trailing_ids`.
    """
    cdef list rows = [None] * place_count
    cdef dict later = {}
    cdef dict given = dict(symbols)  # A copy, which no other thread can change.
    for key, symbol in given.items():
        if type(key) is not int:
            if isinstance(key, bool) or not hasattr(key, "__index__"):
                raise TypeError(f"the ids in word must be integers, got {type(key).__name__}")
            key = as_integer(key)
        check_index(key, "the ids in word", 0, id_limit)
        if key < place_count:
            rows[key] = symbol
        elif symbol is not None:
            later[key] = symbol
    cdef list ids = sorted(later)
    for key in ids:
        rows.append(later[key])
    return hold_buffers(rows, "word", ids)
