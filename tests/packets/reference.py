"""The packet format as docs/formats/packets.md words it. Only the block code comes from the
library.
"""

import bisect
import math

import numpy as np
from xxhash import xxh3_64_intdigest

from araext.codec import ARAEncoder
from araext.codes import ARACode


def cover(total, piece):
    return max(1, -(-total // piece))


def mix(z):
    z %= 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def block_sizes(source_count):
    block_count = cover(source_count, 16384)
    small_k, large_count = divmod(source_count, block_count)
    return [small_k + (block < large_count) for block in range(block_count)]


def locate(source_count, number):
    """The block and the symbol id that a packet carries."""
    block_count = cover(source_count, 16384)
    symbol_id = number // block_count
    turn = mix(symbol_id - source_count // block_count) >> 32
    return (number + turn) % block_count, symbol_id


def frame(message_id, message_bytes, number, symbol, version=1):
    """A packet with a good checksum, whatever its fields say."""
    body = b"".join(
        [
            message_id.to_bytes(8, "little"),
            message_bytes.to_bytes(6, "little"),
            number.to_bytes(6, "little"),
            symbol,
        ]
    )
    return b"ARA" + bytes([version]) + xxh3_64_intdigest(body).to_bytes(8, "little") + body


def with_symbol(packet, symbol):
    """The packet with another symbol, and a checksum to match."""
    fields = (packet[12:20], packet[20:26], packet[26:32])
    return frame(*(int.from_bytes(field, "little") for field in fields), symbol)


def packets(message, packet_bytes, numbers):
    source_count = cover(len(message), packet_bytes - 32)
    symbol_bytes = cover(len(message), source_count)
    message_id = xxh3_64_intdigest(message, seed=symbol_bytes)
    padded = np.frombuffer(message.ljust(source_count * symbol_bytes, b"\0"), np.uint8)
    blocks = np.split(padded.reshape(-1, symbol_bytes), np.cumsum(block_sizes(source_count))[:-1])
    result = []
    for number in numbers:
        block, symbol_id = locate(source_count, number)
        rows, k = blocks[block], len(blocks[block])
        if symbol_id < k:
            symbol = rows[symbol_id]
        else:
            symbol = ARAEncoder(ARACode(k, k, seed=0)).repair(rows, ids=[symbol_id])[0]
        result.append(frame(message_id, len(message), number, symbol.tobytes()))
    return result


def chance_to_fail(k, n, loss, any_k):
    """As every release has worked it out, to the last bit."""
    top = k - 1 if any_k else min(n - 1, k + 24)
    log_ways = math.lgamma(n + 1) - math.lgamma(top + 1) - math.lgamma(n - top + 1)
    chance = math.exp(log_ways + top * math.log1p(-loss) + (n - top) * math.log(loss))
    total = 0.0
    for received in range(top, -1, -1):
        if received >= k:
            total += chance * 0.02 / 16.0 ** (received - k)
        elif chance > total * 1e-9:
            total += chance
        else:
            break
        chance *= received / (n - received + 1) * loss / (1 - loss)
    return total


def count_for_loss(k, loss, failure, most, any_k):
    fewest = math.ceil(k / (1 - loss))
    return fewest + bisect.bisect_left(
        range(fewest, most + 1), True, key=lambda n: chance_to_fail(k, n, loss, any_k) < failure
    )
