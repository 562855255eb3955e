"""Contestants that code words of bits. Every word of every decode has new erasures."""

import ctypes
import functools
from typing import NamedTuple

import numpy as np

import araext

from ..harness import ROOT, Stopwatch, check, compile_c


class Words(NamedTuple):
    code: araext.GraphCode
    count: int
    loss: float
    threads: int = 1


class Bits:
    """`encode_bits` and `decode_bits`, on the whole batch. A single word has no batch axis."""

    def __init__(self, workload: Words) -> None:
        self.workload, self.rng = workload, np.random.default_rng()
        code, count, _, threads = workload
        self.encoder = araext.ARAEncoder(code, threads)
        self.decoder = araext.ARADecoder(code, threads=threads)
        self.messages = self.rng.integers(0, 2, (count, code.k), np.uint8)
        self.words = self.encoder.encode(np.ascontiguousarray(self.messages.T)).T.copy()

    def encode(self, watch: Stopwatch) -> None:
        words = self.timed_encode(watch, self.messages)
        check(np.array_equal(np.reshape(words, self.words.shape), self.words), type(self).__name__)

    def decode(self, watch: Stopwatch) -> None:
        draws = self.rng.integers(0, 2**16, self.words.shape, np.uint16)
        erased = draws < round(2**16 * self.workload.loss)
        bits, unknown = self.timed_decode(watch, self.words & ~erased, erased)
        is_right = np.array_equal(
            np.reshape(bits, (-1, self.workload.code.k)), self.messages & ~unknown
        )
        check(is_right and unknown.mean() < 0.5, type(self).__name__)

    def timed_encode(self, watch: Stopwatch, messages: np.ndarray):
        messages = messages if len(messages) > 1 else messages[0]
        with watch:
            return self.encoder.encode_bits(messages)

    def timed_decode(self, watch: Stopwatch, words: np.ndarray, erased: np.ndarray):
        given = (words, erased) if len(words) > 1 else (words[0], erased[0])
        with watch:
            return self.decoder.decode_bits(*given)


class BitsOneByOne(Bits):
    """A loop of `encode_bits` or `decode_bits`."""

    def timed_encode(self, watch: Stopwatch, messages: np.ndarray):
        rows = list(messages)
        with watch:
            return list(map(self.encoder.encode_bits, rows))

    def timed_decode(self, watch: Stopwatch, words: np.ndarray, erased: np.ndarray):
        rows, masks = list(words), list(erased)
        with watch:
            results = list(map(self.decoder.decode_bits, rows, masks))
        return map(np.array, zip(*results, strict=True))


class Symbols(Bits):
    """A loop of `encode` or `decode`, with each bit as a symbol of one byte."""

    def timed_encode(self, watch: Stopwatch, messages: np.ndarray):
        rows = list(messages)
        with watch:
            return list(map(self.encoder.encode, rows))

    def timed_decode(self, watch: Stopwatch, words: np.ndarray, erased: np.ndarray):
        pairs, bits, failures = list(zip(words, erased, strict=True)), [], []
        with watch:
            for word, mask in pairs:
                try:
                    bits.append(self.decoder.decode(word, mask))
                except araext.DecodeError as error:
                    failures.append((len(bits), error.missing))
                    bits.append(error.partial)
        unknown = np.zeros(self.messages.shape, bool)
        for row, missing in failures:
            unknown[row, missing] = True
        return bits, unknown


@functools.cache
def plain_library() -> ctypes.CDLL:
    source = ROOT / "bench" / "contestants" / "plain.c"
    return ctypes.CDLL(compile_c("plain.so", "-shared", "-fPIC", source))


def address(array: np.ndarray) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def c_struct(counts: list[int], arrays: list[np.ndarray]) -> tuple[ctypes.Array, list[np.ndarray]]:
    """Return a struct of four counts and some pointers, and the arrays that it must not outlive."""
    addresses = np.array([array.ctypes.data for array in arrays], np.uintp)
    packed = np.array(counts, np.uint32).tobytes() + addresses.tobytes()
    return ctypes.create_string_buffer(packed), arrays


def as_lists(keys: np.ndarray, items: np.ndarray, count: int) -> list[np.ndarray]:
    start = np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=count))])
    return [start.astype(np.uint32), items[np.argsort(keys, kind="stable")].astype(np.uint32)]


class PlainC(Bits):
    """The loops of plain.c, on the whole batch in one call. They encode only ARA codes."""

    def __init__(self, workload: Words) -> None:
        super().__init__(workload)
        code, graph = workload.code, workload.code._graph
        self.graph = c_struct(
            [code.k, code.bit_count, graph.parity_count, code.outer_count],
            [graph.edge_start, graph.edge_check, graph.message_index, graph.outer_mask]
            + [np.empty(count, np.uint8) for count in (code.bit_count, graph.check_count)],
        )
        matrix = code.parity_check_matrix()
        row_count, column_count = matrix.shape[0] - code.outer_count, matrix.shape[1]
        rows, columns = (a[matrix.rows < row_count] for a in (matrix.rows, matrix.columns))
        self.matrix = c_struct(
            [code.k, code.n, row_count, column_count],
            [*as_lists(rows, columns, row_count), *as_lists(columns, rows, column_count)]
            + [code.message_positions.astype(np.uint32)]
            + [np.empty(count, np.uint8) for count in (column_count, column_count, row_count)]
            + [np.empty(row_count, np.uint32) for _ in range(2)],
        )

    def timed_encode(self, watch: Stopwatch, messages: np.ndarray):
        words = np.zeros_like(self.words)
        arguments = self.graph[0], ctypes.c_size_t(len(words)), address(messages), address(words)
        encode = plain_library().encode
        with watch:
            encode(*arguments)
        return words

    def timed_decode(self, watch: Stopwatch, words: np.ndarray, erased: np.ndarray):
        bits, unknown = np.zeros_like(self.messages), np.zeros_like(self.messages, bool)
        arguments = ctypes.c_size_t(len(words)), *map(address, (words, erased, bits, unknown))
        decode = plain_library().decode
        with watch:
            decode(self.matrix[0], *arguments)
        return bits, unknown
