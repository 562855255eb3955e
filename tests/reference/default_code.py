"""The default code, with every intermediate symbol stored. Names are those of
docs/formats/default-code.md.
"""

import math

import numpy as np

from .field import inverse, matrix_product, times
from .stream import Stream

TRIPLES = [(a, b, c) for c in range(16) for b in range(c) for a in range(b)]
CAUCHY = [[inverse(h ^ (16 + b)) for b in range(16)] for h in range(16)]


class Layer:
    """The interleaver and the taps behind k consecutive repair symbols."""

    def __init__(self, k, seed, number):
        stream = Stream(seed, 1 + number)
        self.k = k
        self.copy = [stream.permutation(k) for _ in range(3)]
        self.tap = []
        taken = set()
        at = 0
        while len(self.tap) < k:
            x = (stream.next() >> 48) + 1
            distance = 2**33 // x**2
            jump = distance > len(self.tap) // 16
            candidate = stream.below(3 * k) if jump else (at + distance) % (3 * k)
            if taken.isdisjoint((candidate - 1, candidate, candidate + 1)):
                taken.add(candidate)
                self.tap.append(candidate)
                at = candidate

    def second_accumulator(self, v):
        positions = np.zeros((3 * self.k, v.shape[1]), np.uint8)
        for r in range(3):
            for j in range(self.k):
                positions[r * self.k + self.copy[r][j]] = v[j]
        return np.bitwise_xor.accumulate(positions)


class DefaultCode:
    def __init__(self, k, seed=0):
        stream = Stream(seed, 0)
        self.k = k
        self.seed = seed
        self.run_length = math.ceil(k / 512)
        self.chain = stream.permutation(k)
        self.weight = [1 + stream.below(255) for _ in range(0, k, self.run_length)]
        self.order = stream.permutation(560)

    def mask(self, repair_index):
        return TRIPLES[self.order[repair_index % 560]]

    def first_accumulator(self, message):
        return np.bitwise_xor.accumulate(message[self.chain])

    def outer_symbols(self, v):
        acc = np.zeros(v.shape[1], np.uint8)
        buckets = np.zeros((16, v.shape[1]), np.uint8)
        for j in range(self.k):
            acc = times(2, acc) ^ v[j]
            if (j + 1) % self.run_length == 0 or j + 1 == self.k:
                run = j // self.run_length
                buckets[run % 16] ^= times(self.weight[run], acc)
        return matrix_product(CAUCHY, buckets)

    def symbols(self, message, ids):
        """The source and repair symbols with these ids, for a (k, symbol_bytes) message."""
        v = self.first_accumulator(message)
        d = self.outer_symbols(v)
        tapped = {}  # By layer number: z at each of the layer's taps.
        rows = np.zeros((len(ids), message.shape[1]), np.uint8)
        for row, symbol_id in enumerate(map(int, ids)):
            if symbol_id < self.k:
                rows[row] = message[symbol_id]
                continue
            i = symbol_id - self.k
            number, m = divmod(i, self.k)
            if number not in tapped:
                layer = Layer(self.k, self.seed, number)
                tapped[number] = layer.second_accumulator(v)[layer.tap]
            a, b, c = self.mask(i)
            rows[row] = tapped[number][m] ^ d[a] ^ d[b] ^ d[c]
        return rows

    def generator(self, ids):
        """Row r holds the weight of each source symbol in symbol ids[r].

        The code treats each byte of a symbol alike, so this is the encoding of the identity.
        """
        return self.symbols(np.eye(self.k, dtype=np.uint8), ids)
