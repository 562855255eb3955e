"""Splitting a message into shards, joining them, and making lost ones again."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Free
from cpython.object cimport PyObject
from cpython.ref cimport Py_XDECREF
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy, memset

from . cimport core
from .arrays cimport advice_on_strings, is_string_array, read_string_array
from .buffers cimport ContiguousBuffer, hold_contiguous
from .engine cimport linked, new_call
from .frames cimport check_frame, describe_damage, iterate, span_of
from .heap cimport keep_freed_memory
from .host cimport allocate, extend, finish, put_new_bytes, shorten

from collections.abc import Mapping

from araext.base.arguments import check_integer
from araext.errors import PacketError


cdef core.ara_span span_of_buffer(ContiguousBuffer held) noexcept:
    return core.ara_span(held.start, held.length)


cdef str describe_refusal(const core.ara_frame *shard):
    if shard.status <= core.ARA_DAMAGED:
        return describe_damage(shard, core.ARA_SHARD)
    cdef core.ara_split split = core.ara_split_of(shard)
    if not core.ara_has_valid_counts(shard):
        return (
            f"shard is malformed: it has index {core.ara_shard_index(shard)}, k = {split.k} and "
            f"n = {split.n}"
        )
    return (
        f"shard is malformed: a message of {split.message_bytes:,} bytes "
        f"is never cut into {split.k} symbols of {core.ara_body_bytes(shard):,}"
    )


def read_header(shard, bint checks):
    """Return a shard's index, k, n, message id and message length.

    Without `checks` the checksum is not verified, and the header alone is enough.
    """
    cdef ContiguousBuffer held = hold_contiguous(shard, "a shard")
    cdef core.ara_frame frame
    if checks:
        check_frame(&frame, core.ARA_SHARD, span_of_buffer(held))
        if frame.status == core.ARA_INTACT and not core.ara_is_well_formed(&frame):
            frame.status = core.ARA_MALFORMED
    else:
        core.ara_open_frame(&frame, core.ARA_SHARD, span_of_buffer(held))
        if frame.status == core.ARA_TRUNCATED and held.length < core.ARA_HEADER_BYTES:
            raise PacketError(
                f"shard is truncated: its header has {<int>core.ARA_HEADER_BYTES} bytes, "
                f"got {held.length}"
            )
        if frame.status in (core.ARA_UNCHECKED, core.ARA_TRUNCATED):
            is_valid = core.ara_has_valid_counts(&frame)
            frame.status = core.ARA_INTACT if is_valid else core.ARA_MALFORMED
    if frame.status != core.ARA_INTACT:
        raise PacketError(describe_refusal(&frame) + advice_on_strings([shard]))
    cdef core.ara_split split = core.ara_split_of(&frame)
    return core.ara_shard_index(&frame), split.k, split.n, split.message_id, split.message_bytes


cdef list make_shards(core.ara_split split, bint has_id, core.ara_span message,
                      const uint8_t *is_wanted, Py_ssize_t threads):
    """Return a list of all `n` shards, with None for those that have no flag in `is_wanted`."""
    cdef list shards = [None] * split.n
    cdef uint8_t *address[core.ARA_MAX_SHARDS]
    cdef uint64_t shard_bytes = core.ARA_HEADER_BYTES + core.ara_split_symbol_bytes(&split)
    cdef Py_ssize_t index
    keep_freed_memory(split.n * shard_bytes)
    for index in range(split.n):
        address[index] = put_new_bytes(shards, index, shard_bytes) if is_wanted[index] else NULL
    cdef core.ara_call call = new_call(threads)
    finish(&call, linked.write_shards(&call, split, has_id, message, address))
    return shards


def split(data, int k, int n, Py_ssize_t threads):
    """Return all `n` shards."""
    if not 1 <= k <= n <= core.ARA_MAX_SHARDS:
        raise ValueError(f"there is no split of {k} in {n}")
    cdef ContiguousBuffer message = hold_contiguous(data, "data")
    cdef uint8_t is_wanted[core.ARA_MAX_SHARDS]
    memset(is_wanted, True, n)
    return make_shards(
        core.ara_split(k, n, 0, message.length), False, span_of_buffer(message), is_wanted, threads
    )


def split_into(data, int k, list outputs, Py_ssize_t threads):
    """Write shard i to the start of `outputs[i]`. Only a repair shard may have None there."""
    cdef ContiguousBuffer message = hold_contiguous(data, "data"), output
    cdef core.ara_split split = core.ara_split(k, len(outputs), 0, message.length)
    if not 1 <= split.k <= split.n <= core.ARA_MAX_SHARDS:
        raise ValueError(f"there is no split of {k} in {len(outputs)}")
    cdef uint8_t *address[core.ARA_MAX_SHARDS]
    cdef long long shard_bytes = core.ARA_HEADER_BYTES + core.ara_split_symbol_bytes(&split)
    cdef list held = []
    cdef Py_ssize_t index
    for index in range(split.n):
        address[index] = NULL
        if index < k or outputs[index] is not None:
            output = hold_contiguous(outputs[index], "an output")
            if output.length < shard_bytes or not output.view.buf or output.view.readonly:
                raise ValueError(f"an output must have {shard_bytes} bytes that can be written")
            held.append(output)
            address[index] = <uint8_t *>output.start
    cdef core.ara_call call = new_call(threads)
    finish(&call, linked.write_shards(&call, split, False, span_of_buffer(message), address))


cdef bint mark_present(uint8_t *is_present, const core.ara_frame *shard) noexcept:
    """Flag the index of a shard, and say whether that is new."""
    cdef bint is_new = not is_present[core.ara_shard_index(shard)]
    is_present[core.ara_shard_index(shard)] = True
    return is_new


cdef object values_of(shards):
    """A mapping gives its values, unless its keys are the shards, as in `dict.fromkeys(shards)`."""
    if not isinstance(shards, Mapping):
        return shards
    key = next(iter(shards), None)
    if isinstance(key, bytes) and key.startswith(b"ARS\1") and len(key) > core.ARA_HEADER_BYTES:
        return shards
    return shards.values()


@cython.final
@cython.internal
@cython.no_gc
cdef class Joining:
    """The shards that a caller gave, where they lie, and the message that they give."""

    cdef list held  # Keeps the shards alive. Each is `bytes`, a ContiguousBuffer or None.
    cdef core.ara_joining joining
    cdef size_t capacity
    cdef uint64_t message_id

    def __dealloc__(self):
        PyMem_Free(self.joining.shard)
        Py_XDECREF(<PyObject *>self.joining.owner)

    cdef bytes join(self, shards, message_id, bint stops_early, Py_ssize_t threads, failure):
        """Return the padded message of the best split that can be decoded."""
        if message_id is not None:
            self.message_id, self.joining.message_id = message_id, &self.message_id
        if type(shards) is list or type(shards) is tuple:
            self.hold_all(extend([], shards))
        elif is_string_array(shards):
            self.hold_all(read_string_array(shards, core.ARA_SHARD))
        else:
            self.take_from(iterate(values_of(shards), "shards"), stops_early, threads)
        if not self.joining.owner and not self.attempt(threads):
            raise self.error(shards, failure)
        return <bytes>self.joining.owner

    cdef int hold_all(self, list shards) except -1:
        cdef Py_ssize_t i
        self.held = shards
        self.reserve(len(shards))
        for i in range(len(shards)):
            item = shards[i]
            if type(item) is bytes:
                self.open(item)
            elif item is not None:
                shards[i] = self.open(hold_contiguous(item, "a shard"))
        return 0

    cdef int take_from(self, iterator, bint stops_early, Py_ssize_t threads) except -1:
        """Take shards from an iterator. With `stops_early`, stop once the message is joined."""
        cdef uint8_t is_present[core.ARA_MAX_SHARDS]
        cdef const core.ara_frame *shard
        cdef size_t i, present_count = 0
        memset(is_present, False, sizeof(is_present))
        self.held = []
        for item in iterator:
            PyErr_CheckSignals()  # It may never end.
            if item is None:
                continue
            if self.joining.count == self.capacity:
                self.reserve(2 * self.capacity + 16)
            held = item if type(item) is bytes else hold_contiguous(item, "a shard")
            self.held.append(self.open(held))
            shard = &self.joining.shard[self.joining.count - 1]
            if not stops_early or not self.may_help(shard):
                continue
            present_count += mark_present(is_present, shard)
            if present_count < core.ara_split_of(shard).k:
                continue
            if self.attempt(threads):
                return 0
            present_count = 0  # Some were damaged, so count again without them.
            memset(is_present, False, sizeof(is_present))
            for i in range(self.joining.count):
                if self.may_help(&self.joining.shard[i]):
                    present_count += mark_present(is_present, &self.joining.shard[i])
        return 0

    cdef bint may_help(self, const core.ara_frame *shard) noexcept:
        return (shard.status <= core.ARA_INTACT and core.ara_is_well_formed(shard)
                and core.ara_split_of(shard).message_id == self.message_id)

    cdef int reserve(self, size_t capacity) except -1:
        cdef void *larger = allocate(capacity, sizeof(core.ara_frame))
        if self.joining.count:
            memcpy(larger, self.joining.shard, self.joining.count * sizeof(core.ara_frame))
        PyMem_Free(self.joining.shard)
        self.joining.shard, self.capacity = <core.ara_frame *>larger, capacity
        return 0

    cdef object open(self, held):
        """Add a shard to `joining`, in which room must be reserved, and return the shard."""
        span = (
            span_of(<bytes>held) if type(held) is bytes else span_of_buffer(<ContiguousBuffer>held)
        )
        core.ara_open_frame(&self.joining.shard[self.joining.count], core.ARA_SHARD, span)
        self.joining.count += 1
        return held

    cdef bint attempt(self, Py_ssize_t threads) except -1:
        cdef core.ara_call call = new_call(threads)
        finish(&call, linked.join(&call, &self.joining))
        return self.joining.owner != NULL

    cdef object error(self, shards, failure):
        cdef const core.ara_joining *joining = &self.joining
        cdef size_t i, refused_count = 0
        cdef str first_reason = ""
        for i in range(joining.count):
            if joining.shard[i].status != core.ARA_INTACT:
                refused_count += 1
                first_reason = first_reason or describe_refusal(&joining.shard[i])
        return failure(joining.found_count, joining.split.k, joining.count, joining.distinct_count,
                       refused_count, first_reason + advice_on_strings(shards))

    cdef list absent_indices(self):
        cdef const core.ara_joining *joining = &self.joining
        cdef uint8_t is_present[core.ARA_MAX_SHARDS]
        cdef list indices = []
        cdef size_t i
        memset(is_present, False, joining.split.n)
        for i in range(joining.count):
            if core.ara_is_intact_shard_of(&joining.shard[i], &joining.split):
                mark_present(is_present, &joining.shard[i])
        for i in range(joining.split.n):
            if not is_present[i]:
                indices.append(i)
        return indices


def join(shards, message_id, Py_ssize_t threads, failure):
    """Return the message, or raise what `failure` returns: see `shards.joining`."""
    cdef Joining given = Joining.__new__(Joining)
    cdef bytes padded = given.join(shards, message_id, message_id is not None, threads, failure)
    return shorten(padded, given.joining.split.message_bytes)


cdef list read_indices(indices, int n):
    if not hasattr(indices, "__iter__"):
        raise TypeError(f"indices must be an iterable of integers, got {type(indices).__name__}")
    cdef list checked = []
    for index in iter(indices):
        if type(index) is not int or not 0 <= index < n:
            index = check_integer("each of indices", index, 0, n - 1)
        checked.append(index)
    return checked


def rebuild(shards, indices, message_id, Py_ssize_t threads, failure):
    """Return the shards with these indices, or if that is None those that were not given.

    The indices are read last, since a caller may collect them while its shards are read.
    """
    cdef Joining given = Joining.__new__(Joining)
    given.joining.checks_all = indices is None
    cdef bytes padded = given.join(shards, message_id, False, threads, failure)
    cdef core.ara_split split = given.joining.split
    cdef list wanted = given.absent_indices() if indices is None else read_indices(indices, split.n)
    cdef uint8_t is_wanted[core.ARA_MAX_SHARDS]
    cdef Py_ssize_t i
    memset(is_wanted, False, split.n)
    for i in wanted:
        is_wanted[i] = True
    cdef list made = make_shards(split, True, span_of(padded), is_wanted, threads)
    for i in range(len(wanted)):
        wanted[i] = made[wanted[i]]
    return wanted
