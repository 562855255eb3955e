"""The stream format in plain Python, from its specification."""

import numpy as np
import xxhash

from tests.reference.cauchy import cauchy_symbols
from tests.reference.default_code import DefaultCode

PIECE, CAUCHY_REPAIR, DEFAULT_REPAIR, END_MARK = range(4)


def frame(stream_id, start, serial, content, symbol_id, k, symbol, version=1):
    fields = [(stream_id, 6), (start, 6), (serial % 256, 1), (content, 1), (symbol_id, 2), (k, 2)]
    body = b"".join(value.to_bytes(size, "little") for value, size in fields) + symbol
    return b"ART" + bytes([version]) + xxhash.xxh3_64_intdigest(body).to_bytes(8, "little") + body


def symbol_of(piece):
    return len(piece).to_bytes(2, "little") + piece


def window(stream_id, start, serial, pieces, repair_count):
    k, symbols = len(pieces), [symbol_of(piece) for piece in pieces]
    packets = [frame(stream_id, start, serial, PIECE, i, 0, symbols[i]) for i in range(k)]
    length, ids = max(map(len, symbols)), range(k, k + repair_count)
    rows = np.array([list(symbol.ljust(length, b"\0")) for symbol in symbols], np.uint8)
    if k + repair_count <= 256:
        content, repair = CAUCHY_REPAIR, cauchy_symbols(rows, ids)
    else:
        content, repair = DEFAULT_REPAIR, DefaultCode(k).symbols(rows, ids)
    return packets + [
        frame(stream_id, start, serial, content, i, k, bytes(row))
        for i, row in zip(ids, repair, strict=True)
    ]


def end_mark(stream_id, start, serial, copy=0):
    return frame(stream_id, start, serial, END_MARK, copy, 0, symbol_of(b""))
