"""The Cauchy code, as docs/formats/shards.md defines it."""

from .field import inverse, matrix_product


def cauchy_symbols(message, ids):
    k = len(message)
    rows = [[int(i == j) if i < k else inverse(i ^ j) for j in range(k)] for i in ids]
    return matrix_product(rows, message)
