# The header of a shard. It is a packet's, with the index, k and n in place of the number.

from libc.stdint cimport int64_t, uint8_t, uint64_t

from araext._native.engine import CAUCHY_ID_LIMIT
from araext.errors import PacketError


cdef enum:
    AT_INDEX = AT_NUMBER
    AT_K = AT_NUMBER + 2
    AT_N = AT_NUMBER + 4

cdef Kind SHARD = Kind(b"ARS", b"shard", AT_SYMBOL + 1)


def start_shard(const uint8_t[::1] message not None, uint64_t message_id, int k, int n, int index):
    """Return a shard that is yet to be sealed. A repair shard also lacks its symbol."""
    if not (0 <= index < n and 1 <= k <= n):
        raise ValueError(f"there is no shard {index} of {k} in {n}")
    cdef int64_t message_bytes = message.shape[0]
    cdef int64_t symbol_bytes = max(1, ceil_div(message_bytes, k))
    cdef bytes shard = new_frame(&SHARD, AT_SYMBOL + symbol_bytes)
    cdef uint8_t *start = start_of(shard)
    store(start + AT_MESSAGE_ID, 8, message_id)
    store(start + AT_MESSAGE_BYTES, 6, message_bytes)
    store(start + AT_INDEX, 2, index)
    store(start + AT_K, 2, k)
    store(start + AT_N, 2, n)
    if index >= k:
        return shard
    cdef int64_t given_bytes = max(0, min(symbol_bytes, message_bytes - index * symbol_bytes))
    cdef const uint8_t *symbol = &message[index * symbol_bytes] if given_bytes else NULL
    with nogil:
        copy_padded(start + AT_SYMBOL, symbol_bytes, symbol, given_bytes)
    return shard


def read_shard(const uint8_t[::1] shard not None):
    """Check a shard; return its index, k, n, message id and message length."""
    cdef const uint8_t *start = &shard[0] if shard.shape[0] else NULL
    check_frame(Hasher.__new__(Hasher), &SHARD, start, shard.shape[0])
    cdef int64_t message_bytes = load(start + AT_MESSAGE_BYTES, 6)
    cdef int64_t symbol_bytes = shard.shape[0] - AT_SYMBOL, index = load(start + AT_INDEX, 2)
    cdef int64_t k = load(start + AT_K, 2), n = load(start + AT_N, 2)
    if not (1 <= k <= n <= CAUCHY_ID_LIMIT and index < n):
        raise PacketError(f"shard is malformed: it has index {index}, k = {k} and n = {n}")
    if symbol_bytes != max(1, ceil_div(message_bytes, k)):
        raise PacketError(
            f"shard is malformed: a message of {message_bytes:,} bytes "
            f"is never cut into {k} symbols of {symbol_bytes:,}"
        )
    return index, k, n, load(start + AT_MESSAGE_ID, 8), message_bytes
