# Ids and erasures, read once into bytes that no other thread can change.

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from cpython.long cimport PyLong_AsLongLongAndOverflow
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy, memset

from collections.abc import Set
from itertools import islice
from operator import index as as_integer

import numpy as np

MAX_ID_COUNT = core.ARA_MAX_ID_COUNT

cdef object as_array = np.asarray
cdef object BOOL = np.dtype(np.bool_)
cdef object INT64 = np.dtype(np.int64)


cdef int check_index(value, str name, int64_t low, int64_t end) except -1:
    if not low <= value < end:
        raise ValueError(f"{name} must be from {low} to {end - 1}, got {value}")
    return 0


cdef bytes copy_range(values, str name, int64_t low, int64_t end):
    """Return a range as packed uint32, refusing it before it has taken much memory."""
    if values[MAX_ID_COUNT:]:
        raise ValueError(f"{name} must have at most {MAX_ID_COUNT:,} entries, got {values}")
    if not values:
        return b""
    check_index(values[0], name, low, end)
    check_index(values[-1], name, low, end)
    cdef Py_ssize_t i, count = len(values)
    cdef int64_t start = values[0], step = values.step if count > 1 else 0
    cdef bytes packed = PyBytes_FromStringAndSize(NULL, count * sizeof(uint32_t))
    cdef uint32_t *index = <uint32_t *>PyBytes_AsString(packed)
    for i in range(count):
        index[i] = <uint32_t>(start + i * step)
    return packed


cdef bytes copy_plain(values, int64_t low, int64_t end):
    """Return a list of ints in `low..end` as packed uint32, which is far quicker without numpy.

    Returns None for anything else, which takes the long way and gets its error there.
    """
    if not isinstance(values, (list, tuple)) or len(values) > MAX_ID_COUNT:
        return None
    cdef tuple items = tuple(values)
    cdef bytes packed = PyBytes_FromStringAndSize(NULL, len(items) * sizeof(uint32_t))
    cdef uint32_t *index = <uint32_t *>PyBytes_AsString(packed)
    cdef int overflow = 0
    cdef int64_t value
    for item in items:
        value = PyLong_AsLongLongAndOverflow(item, &overflow) if type(item) is int else -1
        if not low <= value < end:  # An overflow gives -1 too.
            return None
        index[0] = <uint32_t>value
        index += 1
    return packed


cdef list spell_out(values, str name, int64_t low, int64_t end):
    """Return an iterable as a list, refusing it before it has taken much memory."""
    cdef list items = []
    for value in islice(values, MAX_ID_COUNT + 1):
        if type(value) is int:
            check_index(value, name, low, end)
        items.append(value)
    return items


cdef object as_vector(values, str name, str expected, int64_t low, int64_t end):
    """Return `values` as a 1-D array of booleans or of int64, which are meant for `low..end`."""
    if type(values) is ndarray and values.ndim == 1:  # The usual cases, in the fewest steps.
        if values.dtype is BOOL or values.dtype is INT64 and len(values) <= MAX_ID_COUNT:
            return values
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
    cdef bytes packed = (
        copy_range(ids, "ids", low, end) if type(ids) is range else copy_plain(ids, low, end)
    )
    if packed is not None:
        return packed
    _pinned = pin(ids)  # numpy releases the GIL while it reads a long array.
    vector = as_vector(ids, "ids", "a sequence of integers", low, end)
    if vector.dtype is not INT64 and vector.dtype.kind == "b":
        raise TypeError("ids must be a sequence of integers, got booleans")
    return copy_indices(vector, "ids", low, end)


cdef bytes flag_indices(bytes packed, Py_ssize_t count):
    """Return `count` bytes, with a 1 at each of the packed indices."""
    cdef const uint32_t *index = <const uint32_t *>PyBytes_AsString(packed)
    cdef bytes mask = PyBytes_FromStringAndSize(NULL, count)
    cdef char *flag = PyBytes_AsString(mask)
    cdef Py_ssize_t i
    memset(flag, 0, count)
    for i in range(len(packed) // <Py_ssize_t>sizeof(uint32_t)):
        flag[index[i]] = 1
    return mask


cdef int refuse_integer_mask(length, Py_ssize_t count) except -1:
    """Three or more zeros and ones are likelier a mask of the wrong length than indices."""
    if length == count or length > 2:
        raise ValueError(
            f"erased is ambiguous: {length} integers that are all 0 or 1 could be indices or a "
            f"mask. For indices, pass set(erased) or a range; for a mask of length {count}, pass "
            "numpy.array(erased, bool)"
        )
    return 0


def read_erased(erased, Py_ssize_t count):
    """Return `count` bytes, nonzero where the mask or the indices `erased` say so."""
    if type(erased) is range:
        return flag_indices(copy_range(erased, "erased indices", 0, count), count)
    cdef bytes packed = copy_plain(erased, 0, count)
    if packed is not None:
        if max(erased, default=2) <= 1:
            refuse_integer_mask(len(erased), count)
        return flag_indices(packed, count)

    _pinned = pin(erased)
    vector = as_vector(erased, "erased", "a boolean mask or a sequence of indices", 0, count)
    cdef bint is_set = type(erased) is not ndarray and isinstance(erased, Set)
    if vector.dtype is BOOL or vector.dtype.kind == "b":
        if is_set:
            raise TypeError("erased must be a set of indices, got one of booleans")
        if len(vector) != count:
            raise ValueError(f"erased must have {count} flags, got {len(vector)}")
        return vector.tobytes()
    if not is_set and len(vector) and vector.max() <= 1 and vector.min() >= 0:
        refuse_integer_mask(len(vector), count)
    return flag_indices(copy_indices(vector, "erased indices", 0, count), count)


def sort_by_id(symbols, Py_ssize_t place_count, int64_t id_limit):
    """Lay out a mapping from id to symbol. A symbol that is None counts as absent.

    Ids below `place_count` have a place of their own, and the others follow in rising order.
    Returns the symbols in that order, or None if there are none; a flag for each empty place; and
    the ids of those that follow.
    """
    cdef list rows = [None] * place_count
    cdef dict later = {}
    for key, symbol in list(symbols.items()):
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
    cdef Buffers buffers = Buffers(rows + [later[i] for i in ids], "word", ids)
    cdef bytes erased = PyBytes_FromStringAndSize(NULL, place_count)
    cdef char *flag = PyBytes_AsString(erased)
    cdef Py_ssize_t place
    for place in range(place_count):
        flag[place] = rows[place] is None
    cdef bint empty = buffers.absent_count == buffers.count
    return None if empty else buffers, erased, read_ids(ids, place_count, id_limit)
