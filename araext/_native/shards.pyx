"""Shards: their header, and splitting, joining and rebuilding."""

cimport cython
from cpython.bytes cimport PyBytes_AsStringAndSize
from cpython.mem cimport PyMem_Free
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memset

from . cimport core
from .buffers cimport Flat, flat
from .coding cimport allocate
from .engine cimport (
    GATHER,
    Plan,
    at_addresses,
    end_to_end,
    id_list,
    make_cauchy,
    plan_decode,
    plan_repair,
    solver_options,
)
from .frames cimport (
    AT_MESSAGE_BYTES,
    AT_MESSAGE_ID,
    AT_NUMBER,
    AT_SYMBOL,
    Hasher,
    Kind,
    copy_padded,
    cover,
    iterate,
    load,
    new_bytes,
    shorten,
    start_frame,
    store,
)
from .threads cimport BRIEF_BYTES, Work, release_gil, take_gil, useful_threads

from araext.base.arguments import check_integer
from araext.errors import PacketError


cdef enum:
    # The header is a packet's, with these three fields in place of the number.
    AT_INDEX = AT_NUMBER
    AT_K = AT_NUMBER + 2
    AT_N = AT_NUMBER + 4
    MAX_N = core.ARA_CAUCHY_ID_LIMIT

cdef Kind SHARD = Kind(b"ARS", b"shard", AT_SYMBOL + 1)


cdef struct Split:
    # What the shards from one call of `split` have in common.
    int k, n
    uint64_t message_id
    int64_t message_bytes, symbol_bytes


cdef uint64_t hash_message(const uint8_t *message, const Split *split) except? 0:
    """The seed gives each `k` and `n` an id of their own."""
    cdef Hasher hasher = Hasher.__new__(Hasher)
    return hasher.hash(message, split.message_bytes, split.k + (split.n << 16))


cdef int parse(Hasher hasher, const uint8_t *shard, Py_ssize_t shard_bytes, Split *split) except -1:
    """Fill `split` from an intact shard and return its index, or raise PacketError."""
    hasher.check(&SHARD, shard, shard_bytes)
    cdef int index = load(shard + AT_INDEX, 2)
    split.k, split.n = load(shard + AT_K, 2), load(shard + AT_N, 2)
    split.message_id = load(shard + AT_MESSAGE_ID, 8)
    split.message_bytes = load(shard + AT_MESSAGE_BYTES, 6)
    split.symbol_bytes = shard_bytes - AT_SYMBOL
    if not (1 <= split.k <= split.n <= MAX_N and index < split.n):
        raise PacketError(
            f"shard is malformed: it has index {index}, k = {split.k} and n = {split.n}"
        )
    if split.symbol_bytes != cover(split.message_bytes, split.k):
        raise PacketError(
            f"shard is malformed: a message of {split.message_bytes:,} bytes "
            f"is never cut into {split.k} symbols of {split.symbol_bytes:,}"
        )
    return index


def read_header(shard):
    """Check a shard; return its index, k, n, message id and message length."""
    cdef Flat held = flat(shard, "a shard")
    cdef Split split
    index = parse(Hasher.__new__(Hasher), held.start, held.length, &split)
    return index, split.k, split.n, split.message_id, split.message_bytes


# Making shards

@cython.final
@cython.internal
@cython.no_gc
cdef class NewShards(Work):
    """Shards of one message that nobody has seen yet. Each part of the work finishes one."""

    cdef Split split
    cdef const uint8_t *message
    cdef list shards
    cdef uint8_t *unfinished[MAX_N]
    cdef Py_ssize_t unfinished_count

    cdef uint8_t *add(self, int index) except NULL:
        """Start a shard, and return its symbol. The caller writes that of a repair shard."""
        cdef bytes shard = new_bytes(AT_SYMBOL + self.split.symbol_bytes)
        cdef uint8_t *start = shard
        start_frame(&SHARD, start)
        store(start + AT_MESSAGE_ID, 8, self.split.message_id)
        store(start + AT_MESSAGE_BYTES, 6, self.split.message_bytes)
        store(start + AT_INDEX, 2, index)
        store(start + AT_K, 2, self.split.k)
        store(start + AT_N, 2, self.split.n)
        self.shards.append(shard)
        self.unfinished[self.unfinished_count] = start
        self.unfinished_count += 1
        return start + AT_SYMBOL

    cdef int finish(self, Py_ssize_t threads) except -1:
        """Finish those that were added since the last call."""
        self.do_all(self.unfinished_count, useful_threads(self.split.message_bytes, threads))
        self.unfinished_count = 0
        return 0

    cdef int do_part(self, Py_ssize_t part) except -1:
        """A source symbol is copied here, so that it is still in cache for its checksum."""
        cdef uint8_t *shard = self.unfinished[part]
        cdef int64_t index = load(shard + AT_INDEX, 2), size = self.split.symbol_bytes
        cdef int64_t at = min(index * size, self.split.message_bytes)
        cdef int64_t given_bytes = min(size, self.split.message_bytes - at)
        cdef void *released
        if index < self.split.k:
            released = release_gil(size > BRIEF_BYTES)
            copy_padded(shard + AT_SYMBOL, size, self.message + at, given_bytes)
            take_gil(released)
        return (<Hasher>Hasher.__new__(Hasher)).seal(shard, AT_SYMBOL + size)

    cdef int compute(self, core.ara_symbols source, core.ara_ids ids, uint8_t **repair,
                     Py_ssize_t threads) except -1:
        cdef Plan plan = plan_repair(make_cauchy(self.split.k, self.split.n), ids)
        return plan.run(source, source, at_addresses(repair), self.split.symbol_bytes, threads)


cdef NewShards new_shards(Split split, const uint8_t *message):
    cdef NewShards new = NewShards.__new__(NewShards)
    new.split, new.message, new.shards = split, message, []
    return new


def split(data, int k, int n, Py_ssize_t threads):
    """Return all `n` shards."""
    if not 1 <= k <= n <= MAX_N:
        raise ValueError(f"there is no split of {k} in {n}")
    cdef Flat message = flat(data, "data")
    cdef Split split = Split(k, n, 0, message.length, cover(message.length, k))
    split.message_id = hash_message(message.start, &split)
    cdef NewShards new = new_shards(split, message.start)
    cdef uint8_t *symbol[MAX_N]
    cdef uint32_t ids[MAX_N]
    cdef int index
    for index in range(k):
        symbol[index] = new.add(index)
    new.finish(threads)
    for index in range(k, n):
        symbol[index], ids[index - k] = new.add(index), index
    new.compute(at_addresses(symbol), id_list(ids, n - k), symbol + k, threads)
    new.finish(threads)
    return new.shards


cdef list remake(Split split, bytes padded, list indices, Py_ssize_t threads):
    """Return the shards with these indices, which may repeat."""
    cdef NewShards new = new_shards(split, padded)
    cdef dict made = {}
    cdef uint32_t ids[MAX_N]
    cdef uint8_t *repair[MAX_N]
    cdef int index, count = 0
    for index in indices:
        if index not in made:
            symbol = new.add(index)
            made[index] = new.shards[-1]
            if index >= split.k:
                repair[count], ids[count] = symbol, index
                count += 1
    if count:
        new.compute(end_to_end(padded, split.symbol_bytes), id_list(ids, count), repair, threads)
    new.finish(threads)
    return [made[index] for index in indices]


# Joining shards

cdef struct Shard:
    const uint8_t *start
    Py_ssize_t length
    Split split
    int index  # -1 if it is unreadable.
    Py_ssize_t place  # Among those that the caller gave.


cdef struct Candidate:
    # The different shards of one split, by rising index.
    const Shard *shard
    Py_ssize_t count


cdef inline int order(uint64_t a, uint64_t b) noexcept nogil:
    return (a > b) - (a < b)


cdef int compare_splits(const Split *a, const Split *b) noexcept nogil:
    return (order(a.k, b.k) or order(a.n, b.n) or order(a.message_id, b.message_id)
            or order(a.message_bytes, b.message_bytes))


cdef int compare_shards(const void *first, const void *second) noexcept nogil:
    cdef const Shard *a = <const Shard *>first
    cdef const Shard *b = <const Shard *>second
    return compare_splits(&a.split, &b.split) or order(a.index, b.index) or order(a.place, b.place)


cdef int compare_candidates(const void *first, const void *second) noexcept nogil:
    """Most shards first. The shards themselves break a tie, so that their order never matters."""
    cdef const Candidate *a = <const Candidate *>first
    cdef const Candidate *b = <const Candidate *>second
    return order(b.count, a.count) or compare_splits(&a.shard.split, &b.shard.split)


@cython.final
@cython.internal
cdef class GivenShards(Work):
    """The shards that a caller gave, where they lie. Each part of the work checks one."""

    cdef list held
    cdef dict errors  # Why a shard is unreadable, by place.
    cdef Shard *shard
    cdef Candidate *candidate
    cdef Py_ssize_t count, distinct_count, candidate_count, threads

    def __dealloc__(self):
        PyMem_Free(self.shard)
        PyMem_Free(self.candidate)

    cdef int hold(self, shards, Py_ssize_t threads) except -1:
        self.held = [
            item if type(item) is bytes else flat(item, "a shard")
            for item in iterate(shards, "shards")
        ]
        self.errors, self.count = {}, len(self.held)
        self.shard = <Shard *>allocate(self.count, sizeof(Shard))
        self.candidate = <Candidate *>allocate(self.count, sizeof(Candidate))
        cdef Shard *shard = self.shard
        cdef long long total_bytes = 0
        for item in self.held:
            if type(item) is bytes:
                PyBytes_AsStringAndSize(item, <char **>&shard.start, &shard.length)
            else:
                shard.start, shard.length = (<Flat>item).start, (<Flat>item).length
            total_bytes += shard.length
            shard += 1
        self.threads = useful_threads(total_bytes, threads)
        return 0

    cdef int do_part(self, Py_ssize_t part) except -1:
        cdef Shard *shard = &self.shard[part]
        shard.place, shard.index = part, -1
        try:
            shard.index = parse(Hasher.__new__(Hasher), shard.start, shard.length, &shard.split)
        except PacketError as error:
            self.errors[part] = str(error)
        return 0

    cdef void sort(self) noexcept:
        """Drop the unreadable and repeated shards, and rank the splits of the others."""
        cdef Shard *shard = self.shard
        cdef Py_ssize_t i, readable_count = 0, kept = 0
        for i in range(self.count):
            if shard[i].index >= 0:
                shard[readable_count] = shard[i]
                readable_count += 1
        qsort(shard, readable_count, sizeof(Shard), compare_shards)
        for i in range(readable_count):
            if not kept or compare_splits(&shard[kept - 1].split, &shard[i].split):
                self.candidate[self.candidate_count] = Candidate(&shard[kept], 0)
                self.candidate_count += 1
            elif shard[kept - 1].index == shard[i].index:
                continue
            shard[kept] = shard[i]
            kept += 1
            self.candidate[self.candidate_count - 1].count += 1
        self.distinct_count = kept
        qsort(self.candidate, self.candidate_count, sizeof(Candidate), compare_candidates)

    cdef bytes decode(self, const Candidate *candidate):
        """Return the padded message of the first `k` shards."""
        cdef const Split *split = &candidate.shard.split
        cdef uint8_t *symbol[2 * MAX_N]  # The source, and then the repair symbols.
        cdef uint8_t erased[MAX_N]
        cdef uint32_t ids[MAX_N]
        cdef int i, row, count = 0
        memset(symbol, 0, split.k * sizeof(void *))
        memset(erased, 1, split.k)
        for i in range(split.k):
            row = candidate.shard[i].index
            if row < split.k:
                erased[row] = 0
            else:
                ids[count], row = row, split.k + count
                count += 1
            symbol[row] = <uint8_t *>candidate.shard[i].start + AT_SYMBOL
        cdef Plan plan = plan_decode(
            make_cauchy(split.k, split.n), GATHER, erased, id_list(ids, count),
            solver_options(False, 0),
        )
        cdef bytes padded = new_bytes(split.k * split.symbol_bytes)
        cdef uint8_t *start = padded
        rows = end_to_end(start, split.symbol_bytes)
        plan.run(at_addresses(symbol), at_addresses(NULL), rows, split.symbol_bytes, self.threads)
        memset(start + split.message_bytes, 0, len(padded) - split.message_bytes)
        return padded

    cdef bytes join(self, shards, message_id, Py_ssize_t threads, failure, Candidate *chosen):
        """Return the padded message of the best split that can be decoded, and set `chosen`."""
        self.hold(shards, threads)
        self.do_all(self.count, self.threads)
        self.sort()
        cdef const Split *split
        cdef Py_ssize_t i, have = 0, k = 0
        for i in range(self.candidate_count):
            chosen[0] = self.candidate[i]
            split = &chosen.shard.split
            if message_id is not None and message_id != split.message_id:
                continue
            if not have:
                have, k = chosen.count, split.k
            if chosen.count >= split.k:
                padded = self.decode(chosen)
                if hash_message(padded, split) == split.message_id:
                    return padded
                del padded
        errors = [self.errors[place] for place in sorted(self.errors)]
        raise failure(have, k, self.count, self.distinct_count, errors)


def join(shards, message_id, Py_ssize_t threads, failure):
    """Return the message, or raise what `failure` returns: see `shards.joining`."""
    cdef GivenShards given = GivenShards.__new__(GivenShards)
    cdef Candidate chosen
    cdef bytes padded = given.join(shards, message_id, threads, failure, &chosen)
    return shorten(padded, chosen.shard.split.message_bytes)


cdef list absent_indices(const Candidate *candidate):
    cdef list indices = list(range(candidate.shard.split.n))
    cdef Py_ssize_t i
    for i in reversed(range(candidate.count)):
        del indices[candidate.shard[i].index]
    return indices


cdef list read_indices(indices, int n):
    if not hasattr(indices, "__iter__"):
        raise TypeError(f"indices must be an iterable of integers, got {type(indices).__name__}")
    return [
        index if type(index) is int and 0 <= index < n
        else check_integer("each of indices", index, 0, n - 1)
        for index in indices
    ]


def rebuild(shards, indices, message_id, Py_ssize_t threads, failure):
    """Return the shards with these indices, or if that is None those that were not given.

    The indices are read last, since a caller may collect them while its shards are read.
    """
    cdef GivenShards given = GivenShards.__new__(GivenShards)
    cdef Candidate chosen
    cdef bytes padded = given.join(shards, message_id, threads, failure, &chosen)
    cdef Split split = chosen.shard.split
    wanted = absent_indices(&chosen) if indices is None else read_indices(indices, split.n)
    return remake(split, padded, wanted, threads)
