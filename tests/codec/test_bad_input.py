"""Wrong arguments are refused by name, with the expected and the actual value, and harm nothing."""

import contextlib
import re

import numpy as np
import pytest
from numpy.lib.stride_tricks import as_strided
from numpy.testing import assert_array_equal

import araext
from araext import ARACode, ARADecoder, ARAEncoder
from tests.children import can_cap_memory, run_python

from .blocks import random_symbols

K, N, SYMBOL_BYTES = 11, 17, 8
LAST_ID = K + 65_535
ENCODER, DECODER = ARAEncoder(ARACode(K, N)), ARADecoder(ARACode(K, N))


def rows(count, symbol_bytes=SYMBOL_BYTES):
    return random_symbols(count, symbol_bytes)


@contextlib.contextmanager
def refused(error, *mentions):
    with pytest.raises(error) as caught:
        yield
    text = re.sub(r"(?<=\d),(?=\d{3})", "", str(caught.value))
    for mention in mentions:
        assert re.search(rf"(?<!\d){mention}(?!\d)", text), f"{mention!r} is not in {text!r}"


# Every argument that holds symbols: its name, its row count, and a call that passes it.
INPUTS = {
    "encode message": ("message", K, ENCODER.encode),
    "repair message": ("message", K, ENCODER.repair),
    "decode word": ("word", N, lambda word: DECODER.decode(word, [2])),
    "recover repair": ("repair", N - K, lambda repair: DECODER.recover(rows(K), [2], repair)),
}
OUTPUTS = {
    "encode out": ("out", N, lambda out: ENCODER.encode(rows(K), out=out)),
    "repair out": ("out", N - K, lambda out: ENCODER.repair(rows(K), out=out)),
    "decode out": ("out", K, lambda out: DECODER.decode(rows(N), [2], out=out)),
    "recover message": ("message", K, lambda message: DECODER.recover(message, [2], rows(N - K))),
}


def each(arguments):
    return pytest.mark.parametrize(("name", "count", "call"), arguments.values(), ids=arguments)


@each(INPUTS | OUTPUTS)
class TestSymbols:
    @pytest.mark.parametrize("excess", [-1, 1])
    def test_wrong_count(self, name, count, call, excess):
        with refused(ValueError, name, count, count + excess):
            call(rows(count + excess))

    @pytest.mark.parametrize("dtype", ["int8", "uint16", "int64", "float32", "object"])
    def test_wrong_dtype(self, name, count, call, dtype):
        with refused(TypeError, name, "uint8", dtype):
            call(np.zeros((count, SYMBOL_BYTES), dtype))

    @pytest.mark.parametrize("value", ["text", 7, 1.5, {}])
    def test_not_a_buffer(self, name, count, call, value):
        with refused(TypeError, name, type(value).__name__):
            call(value)

    def test_wrong_number_of_dimensions(self, name, count, call):
        for shape in [(), (count, 2, 4)]:
            with refused(ValueError, name):
                call(np.zeros(shape, np.uint8))

    def test_empty_symbols(self, name, count, call):
        for empty in [rows(count, 0), bytearray()]:
            with refused(ValueError, name):
                call(empty)

    def test_buffer_that_does_not_split_evenly(self, name, count, call):
        with refused(ValueError, name, count * SYMBOL_BYTES + 1):
            call(bytearray(count * SYMBOL_BYTES + 1))

    def test_flat_array_is_not_taken_for_a_buffer(self, name, count, call):
        with refused(ValueError, name, count, count * SYMBOL_BYTES):
            call(rows(count).ravel())

    def test_rows_that_are_not_contiguous(self, name, count, call):
        for scattered in [
            np.asfortranarray(rows(count)),
            rows(count, 2 * SYMBOL_BYTES)[:, ::2],
            rows(count)[:, ::-1],
            memoryview(bytearray(2 * count * SYMBOL_BYTES))[::2],
        ]:
            with refused((TypeError, ValueError), name, "contiguous"):
                call(scattered)


@each(OUTPUTS)
class TestOutputs:
    def test_read_only(self, name, count, call):
        frozen = rows(count)
        frozen.flags.writeable = False
        for output in [frozen, frozen.tobytes()]:
            with refused((TypeError, ValueError), name, "read-only"):
                call(output)
        assert_array_equal(frozen, rows(count))

    def test_wrong_symbol_length(self, name, count, call):
        output = rows(count, 9)
        with refused(ValueError, 8, 9):
            call(output)
        assert_array_equal(output, rows(count, 9))

    @pytest.mark.parametrize("stride", [0, SYMBOL_BYTES - 1])
    def test_rows_that_overlap_each_other(self, name, count, call, stride):
        with refused(ValueError, name, "overlap"):
            call(as_strided(rows(count), strides=(stride, 1)))


@pytest.mark.parametrize(
    "call",
    [
        lambda memory: ENCODER.encode(memory[1 : K + 1], out=memory[:N]),
        lambda memory: ENCODER.repair(memory[:K], out=memory[K - 1 : N - 1]),
        lambda memory: ENCODER.repair(memory[:K], out=memory[N - 2 : K - 2 : -1]),
        lambda memory: ENCODER.repair(memory[:K].data, out=memory[: N - K]),
        lambda memory: DECODER.decode(memory[:N], [2], out=memory[1 : K + 1]),
        lambda memory: DECODER.recover(memory[:K], [2], memory[K - 1 : N - 1]),
        lambda memory: DECODER.plan([2]).decode(memory[:N], out=memory[N - 1 : N - 1 + K]),
        lambda memory: DECODER.plan_recovery([2]).recover(memory[:K], memory[: N - K]),
    ],
)
def test_an_output_that_overlaps_an_input(call):
    memory = rows(2 * N)
    with refused(ValueError, "overlap"):
        call(memory)
    assert_array_equal(memory, rows(2 * N))


@pytest.mark.parametrize(
    ("length", "call"),
    [
        (N, lambda erased: DECODER.decode(rows(N), erased)),
        (N, DECODER.can_decode),
        (N, DECODER.plan),
        (K, lambda erased: DECODER.recover(rows(K), erased, rows(N - K))),
        (K, DECODER.plan_recovery),
    ],
    ids=["decode", "can_decode", "plan", "recover", "plan_recovery"],
)
class TestErased:
    def test_mask_of_the_wrong_length(self, length, call):
        for actual in [length - 1, length + 1]:
            with refused(ValueError, "erased", length, actual):
                call(np.zeros(actual, bool))

    def test_index_out_of_range(self, length, call):
        for index in [-1, length, 2**32 + 2, 2**63 - 1]:
            with refused(ValueError, "erased", index):
                call([2, index])

    def test_index_past_64_bits(self, length, call):
        for erased in [[2**70], [2, 2**64 - 1], np.array([2**64 - 1], np.uint64)]:
            with refused((TypeError, ValueError), "erased"):
                call(erased)

    def test_zeros_and_ones_are_ambiguous(self, length, call):
        mask = np.arange(length) == 3
        for erased in [mask.astype(np.uint8), mask.astype(int).tolist(), np.zeros(length, int)]:
            with refused(ValueError, "erased", "ambiguous"):
                call(erased)

    @pytest.mark.parametrize("erased", [[2.0], ["2"], "2", None, 2, [[2, 3]], [2, [3]]], ids=repr)
    def test_neither_mask_nor_indices(self, length, call, erased):
        with refused((TypeError, ValueError), "erased"):
            call(erased)


@pytest.mark.parametrize(
    "call",
    [
        lambda ids: ENCODER.repair(rows(K), ids),
        lambda ids: DECODER.recover(rows(K), [2], rows(2), ids),
        lambda ids: DECODER.plan_recovery([2], ids),
    ],
    ids=["repair", "recover", "plan_recovery"],
)
class TestIds:
    @pytest.mark.parametrize("bad_id", [-1, 0, K - 1, LAST_ID + 1, 2**32 + K, 2**63 - 1])
    def test_out_of_range(self, call, bad_id):
        with refused(ValueError, "ids", K, bad_id):
            call([K, bad_id])

    def test_a_huge_range_is_refused_before_it_is_expanded(self, call):
        with refused(ValueError, "ids"):
            call(range(K, 2**50))

    @pytest.mark.parametrize(
        "ids", [[11.0, 12.0], ["11", "12"], [True, True], 11, [[11, 12]], [11, 2**70]], ids=repr
    )
    def test_not_a_list_of_integers(self, call, ids):
        with refused((TypeError, ValueError), "ids"):
            call(ids)


def test_one_id_per_repair_symbol():
    message = rows(K)
    with refused(ValueError, 3, 4):
        DECODER.recover(message, [2], rows(4), [11, 12, 13])
    assert_array_equal(message, rows(K))


@pytest.mark.parametrize("kind", [ARAEncoder, ARADecoder])
class TestConstruction:
    def test_not_a_code(self, kind):
        with refused(TypeError, "code", "tuple"):
            kind((K, N))

    @pytest.mark.parametrize(
        ("threads", "error", "actual"),
        [(0, ValueError, 0), (-2, ValueError, -2), (1.5, TypeError, "float")],
    )
    def test_threads(self, kind, threads, error, actual):
        with refused(error, "threads", actual):
            kind(ARACode(K, N), threads=threads)


def test_unknown_method():
    with refused(ValueError, "method", "ml", "peeling", "gauss"):
        ARADecoder(ARACode(K, N), method="gauss")


@pytest.mark.parametrize(
    ("limit", "error", "actual"), [(-1, ValueError, -1), ("9", TypeError, "str")]
)
def test_bad_inactivation_limit(limit, error, actual):
    with refused(error, "max_inactivations", actual):
        ARADecoder(ARACode(K, N), max_inactivations=limit)


OUT_OF_MEMORY = """
import resource
import numpy as np
from araext import ARACode, ARADecoder, ARAEncoder

k = 200_000
message = np.random.default_rng(0).integers(0, 256, (k, 4), np.uint8)
received, erased = message.copy(), np.arange(k) % 20 == 0
received[erased] = 0
unlimited = resource.getrlimit(resource.RLIMIT_AS)
with open("/proc/self/statm") as statm:
    used_bytes = int(statm.read().split()[0]) * resource.getpagesize()

for refusals in range(400):
    resource.setrlimit(resource.RLIMIT_AS, (used_bytes + refusals * 2**20, unlimited[1]))
    try:
        code = ARACode(k, k + 11_000)
        ARADecoder(code).recover(received, erased, ARAEncoder(code).repair(message))
        break
    except MemoryError:
        pass
    finally:
        resource.setrlimit(resource.RLIMIT_AS, unlimited)
assert np.array_equal(received, message)
print(refusals)
"""


@can_cap_memory
def test_running_out_of_memory_at_any_stage_is_a_memory_error():
    """The child allows itself one more megabyte at a time, until a round trip fits."""
    result = run_python("-c", OUT_OF_MEMORY)
    assert result.returncode == 0, result.stderr
    assert int(result.stdout) > 0


@pytest.mark.parametrize("length", [3, 9, 10, 14, 15])
def test_an_integer_mask_of_any_length_is_refused(length):
    decoder, mask = ARADecoder(ARACode(10, 14)), [0] * (length - 1) + [1]
    with pytest.raises(ValueError, match="ambiguous"):
        decoder.decode(bytes(14), mask)
    with pytest.raises(ValueError, match="ambiguous"):
        decoder.recover(bytearray(10), mask, bytes(4))


def test_numbers_that_only_look_like_scalars():
    with pytest.raises(TypeError, match="k must be an integer, got ndarray"):
        ARACode(np.array([2, 1]), 5)
    with pytest.raises(ValueError, match="loss must be in"):
        araext.encode(b"", loss=10**400)


@pytest.mark.parametrize("kind", [ARACode, araext.CauchyCode])
@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize(
    "form", [range, lambda k: set(range(k)), lambda k: dict.fromkeys(range(k)).keys()]
)
def test_a_range_or_a_set_is_never_a_mask(kind, k, form):
    code, message = kind(k, 2 * k), np.zeros_like(rows(k))
    ARADecoder(code).recover(message, form(k), ARAEncoder(code).repair(rows(k)))
    assert_array_equal(message, rows(k))
    with refused(TypeError, "set of indices"):
        ARADecoder(code).plan_recovery({True})


@pytest.mark.parametrize("erased", [[0, 1], (0, 1), np.arange(2), b"\0\1"], ids=repr)
def test_an_ambiguous_list_is_shown_how_to_say_each(erased):
    with refused(ValueError, "ambiguous", r"set\(erased\)", r"array\(erased, bool\)"):
        ARADecoder(ARACode(2, 4)).plan_recovery(erased)


def test_wider_items_are_shown_the_way_to_their_bytes():
    floats = np.ones((K, 3), np.float32)
    for message in (floats, list(floats)):
        with refused(TypeError, "float32", re.escape('.view("u1")')):
            ENCODER.repair(message)
    with refused(TypeError, re.escape('.cast("B")')):
        ENCODER.repair(memoryview(floats))
    with refused(ValueError, re.escape(f".reshape({K}, -1)")):
        ENCODER.repair(floats.ravel().view("u1"))
    assert ENCODER.repair(floats.view("u1")).shape == (N - K, 12)
