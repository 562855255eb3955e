"""The core's XXH3-64 gives what the xxhash package gives."""

import random

import numpy as np
import pytest
from xxhash import xxh3_64_intdigest

import araext
from araext._native.hashes import checksum, checksum_rows

DATA = memoryview(random.Random(0).randbytes(13 << 20))
STEP = 4 << 20  # A long input is hashed in steps of this length.
LONG_LENGTHS = [2 * STEP + more for more in (-1, 0, 64, 65, 1024, STEP + 64, STEP + 65)]


@pytest.mark.parametrize("seed", [0, 1, 2**32 - 1, 0x9E3779B97F4A7C15, 2**64 - 1])
def test_every_length_at_odd_alignments(backend, seed):
    for length in [*range(4201), *LONG_LENGTHS]:
        data = DATA[length % 67 :][:length]
        assert checksum(data, seed) == xxh3_64_intdigest(data, seed), length


def test_every_length_of_a_frame_that_is_copied_as_it_is_hashed(backend):
    for length in [*range(1, 4201), *LONG_LENGTHS]:
        data = DATA[length % 67 :][:length]
        (shard,) = araext.split(data, 1, 1)
        assert shard[4:12] == xxh3_64_intdigest(shard[12:]).to_bytes(8, "little"), length
        assert shard[32:] == araext.join([shard]) == data


@pytest.mark.parametrize("count", [0, 1, 4, 9])
@pytest.mark.parametrize("length", [1, 64, 240, 241, 4096, 1_100_000])
def test_rows_that_lie_apart(backend, count, length):
    rows = np.frombuffer(DATA, np.uint8)[: count * (length + 3)].reshape(count, length + 3)[:, 3:]
    assert checksum_rows(rows).tolist() == list(map(xxh3_64_intdigest, rows))
