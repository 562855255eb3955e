"""Streams of well-formed packets that cost a receiver the most for their length.

Their symbols are single bytes, so each packet has 33. No sender made them, and so a solve that
succeeds ends in a failed end-to-end check.
"""

import random

from .reference import frame


def stream(message_bytes, numbers):
    return [frame(0, message_bytes, number, b"\1") for number in numbers]


def spread_over_all_layers(k):
    """Repair symbols alone make the largest matrix, and each layer in use adds 3k edges."""
    return stream(k, random.Random(0).sample(range(k, k + max(16 * k, 65536)), k + 2))


STREAMS = {
    "a full block, from 16 layers": lambda: spread_over_all_layers(16_384),
    "k = 4,096, from 16 layers": lambda: spread_over_all_layers(4096),
    "k = 256, from 256 layers": lambda: spread_over_all_layers(256),
    "one for each block of a gigabyte": lambda: stream(2**30, range(2**16)),
}
