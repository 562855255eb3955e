"""GF(256) with the polynomial 0x11d. Addition is XOR."""

import numpy as np


def _multiply(a, b):
    product = 0
    while b:
        if b & 1:
            product ^= a
        a = (a << 1) ^ (0x11D if a & 0x80 else 0)
        b >>= 1
    return product


_PRODUCTS = np.array([[_multiply(a, b) for b in range(256)] for a in range(256)], np.uint8)


def times(factor, symbol):
    """Multiply every byte of the symbol by the factor. An array of factors gives one row each."""
    return _PRODUCTS[factor].take(symbol, axis=-1)


def inverse(element):
    return _PRODUCTS[element].tolist().index(1)


def matrix_product(matrix, symbols):
    """One symbol per row of the matrix: the sum of the symbols, weighted by that row."""
    sums = np.zeros((len(matrix), symbols.shape[1]), np.uint8)
    for total, weights in zip(sums, matrix, strict=True):
        for weight, symbol in zip(weights, symbols, strict=True):
            total ^= times(weight, symbol)
    return sums
