"""Linear algebra over GF(2), on vectors that are Python integers."""

import functools
import operator

import numpy as np


def total(vectors):
    return functools.reduce(operator.xor, vectors, 0)


def as_vectors(matrix):
    """Each row of a 0/1 array, with column j at bit j."""
    packed = np.packbits(matrix, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


class Span:
    def __init__(self, vectors=()):
        self.basis = {}  # By the length of each vector.
        for vector in vectors:
            self.add(vector)

    def remainder(self, vector):
        while vector.bit_length() in self.basis:
            vector ^= self.basis[vector.bit_length()]
        return vector

    def add(self, vector):
        """Whether the span grew."""
        if vector := self.remainder(vector):
            self.basis[vector.bit_length()] = vector
        return vector != 0

    def __contains__(self, vector):
        return self.remainder(vector) == 0

    @property
    def rank(self):
        return len(self.basis)


def rank(matrix):
    return Span(as_vectors(matrix)).rank


def peel(rows, unknown):
    """Solve rows with a single unknown while there are any. Returns the unknowns that remain."""
    while single := next((r & unknown for r in rows if (r & unknown).bit_count() == 1), 0):
        unknown ^= single
    return unknown
