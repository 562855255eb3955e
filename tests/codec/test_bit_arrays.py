"""What `encode_bits` and `decode_bits` take and refuse, and how they behave inside a program."""

import array
import itertools
import pickle
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import araext
from araext import ARACode, ARADecoder, ARAEncoder, CauchyCode
from araext.base.threads import usable_cores
from tests.children import can_cap_memory, needs_the_gil, run_python
from tests.codes.samples import regular, typical, typical_code
from tests.test_limits import CAP
from tests.test_threads import turns_of_another_thread
from tests.timers import needs_a_timer, timer

from .test_bits import masks, random_bits, words_by_plan
from .test_concurrent_mutation import call_while

CODE = typical_code("ARA-SM")
K, N = CODE.k, CODE.n
ENCODER, DECODER = ARAEncoder(CODE), ARADecoder(CODE)
MESSAGES = random_bits(60, K)
WORDS, ERASED = words_by_plan(CODE, MESSAGES).copy(), masks(CODE, 60, 0, 0.3, 0.6)

SIGNED = ["i1", "<i2", ">i2", "i4", "i8", ">i8", "f2", "f4", ">f4", "f8", ">f8", np.longdouble]
UNSIGNED = [bool, "u1", "u2", ">u4", "u8"]
one_and_many = pytest.mark.parametrize("some", [0, slice(3), slice(None)], ids=["1", "3", "60"])


def assert_decodes(words, erased, messages):
    bits, unknown = DECODER.decode_bits(words, erased)
    assert_array_equal(bits, messages, strict=True)
    assert_array_equal(unknown, np.zeros(messages.shape, bool), strict=True)


@one_and_many
@pytest.mark.parametrize("dtype", SIGNED + UNSIGNED)
def test_any_type(dtype, some):
    assert_array_equal(ENCODER.encode_bits(MESSAGES[some].astype(dtype)), WORDS[some], strict=True)
    words = WORDS[some].astype(dtype)
    words[ERASED[some]] = np.nan if words.dtype.kind == "f" else 7
    assert_decodes(words, ERASED[some], MESSAGES[some])


@one_and_many
@pytest.mark.parametrize("dtype", SIGNED)
def test_minus_one_marks_an_erasure(dtype, some):
    words = np.where(ERASED, -1, WORDS.astype(int)).astype(dtype)
    assert_decodes(words[some], None, MESSAGES[some])
    assert DECODER.decode_bits(np.full_like(words[some], -1)).unknown.all()


@one_and_many
@pytest.mark.parametrize("dtype", UNSIGNED)
def test_without_a_mask_or_a_sign_nothing_is_erased(dtype, some):
    assert_decodes(WORDS[some].astype(dtype), None, MESSAGES[some])


@one_and_many
@pytest.mark.parametrize("step", [1, -1])
def test_any_byte_is_true_and_minus_zero_is_zero(some, step):
    def as_booleans(bits):
        return (bits.astype("u1") * 254)[..., ::step].copy().view(bool)[..., ::step]

    assert_array_equal(ENCODER.encode_bits(as_booleans(MESSAGES[some])), WORDS[some])
    assert_decodes(
        as_booleans(WORDS[some] ^ ERASED[some]), as_booleans(ERASED[some]), MESSAGES[some]
    )
    assert_decodes(np.where(WORDS[some], 1, -0.0), None, MESSAGES[some])


def unaligned(rows):
    room = np.zeros(rows.nbytes + 1, "u1")[1:].view(rows.dtype).reshape(rows.shape)
    room[:] = rows
    return room


LAYOUTS = {
    "columns": np.asfortranarray,
    "backwards": lambda rows: rows[::-1, ::-1].copy()[::-1, ::-1],
    "gaps": lambda rows: rows.repeat(2, 0).repeat(3, 1)[::2, ::3],
    "unaligned": unaligned,
    "lists": np.ndarray.tolist,
    "list of arrays": list,
    "memoryview": lambda rows: memoryview(rows.copy()),
}


@pytest.mark.parametrize("dtype", ["u1", "i8"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout(layout, dtype):
    lay_out = LAYOUTS[layout]
    assert_array_equal(ENCODER.encode_bits(lay_out(MESSAGES.astype(dtype))), WORDS)
    assert_decodes(lay_out((WORDS ^ ERASED).astype(dtype)), lay_out(ERASED), MESSAGES)


def test_other_sequences_of_bits():
    for form in (tuple, bytearray, lambda bits: array.array("h", bits)):
        assert_array_equal(ENCODER.encode_bits(form(MESSAGES[0].tolist())), WORDS[0])


@pytest.mark.parametrize("shape", [(60,), (1, 60), (60, 1), (3, 4, 5), (2, 1, 3, 10)])
def test_any_axes_before_the_last_are_a_batch(shape):
    messages, words, erased = (
        np.moveaxis(rows.reshape(*shape, -1), 0, -2) for rows in (MESSAGES, WORDS, ERASED)
    )
    assert_array_equal(ENCODER.encode_bits(messages), words, strict=True)
    assert_decodes(words ^ erased, erased, messages)


@pytest.mark.parametrize("shape", [(0,), (0, 5), (5, 0)])
def test_an_empty_batch(shape):
    assert ENCODER.encode_bits(np.zeros((*shape, K))).shape == (*shape, N)
    assert_decodes(np.zeros((*shape, N)), ERASED[0], np.zeros((*shape, K), "u1"))


@pytest.mark.parametrize("shape", [(N,), (1, N), (10, N), (6, 1, N)])
def test_the_mask_broadcasts(shape):
    erased = ERASED.ravel()[: np.prod(shape)].reshape(shape)
    assert_decodes(WORDS.reshape(6, 10, N) ^ erased, erased, MESSAGES.reshape(6, 10, K))


def test_a_mask_for_whole_words_and_one_word_for_all_masks():
    lost = np.arange(60)[:, None] % 3 == 0
    assert_array_equal(DECODER.decode_bits(WORDS, lost).unknown, lost.repeat(K, 1))
    assert_decodes(WORDS, False, MESSAGES)
    assert_decodes(np.broadcast_to(WORDS[0], ERASED.shape), ERASED, np.tile(MESSAGES[0], (60, 1)))


def test_the_result_is_new_and_the_input_stays():
    words, erased = WORDS.copy(), ERASED.copy()
    result = DECODER.decode_bits(words, erased)
    assert isinstance(result, araext.DecodedBits)
    assert result._fields == ("bits", "unknown")
    assert all(part.flags.writeable and part.flags.c_contiguous for part in result)
    assert_array_equal(pickle.loads(pickle.dumps(result)).bits, MESSAGES)
    assert_array_equal(words, WORDS)
    assert_array_equal(erased, ERASED)


WRONG_VALUES = [
    *[
        ("u1", 2),
        ("u1", 128),
        ("i1", -2),
        ("u2", 256),
        (">u2", 256),
        ("i8", 2**32),
        ("i8", -(2**63)),
    ],
    *[("f4", 0.5), ("f8", np.nan), ("f8", np.inf), ("f8", 5e-324), ("f2", 2), (np.longdouble, 3)],
]


@pytest.mark.parametrize("place", [(0, 0), (2, 70), (59, K - 1)])
@pytest.mark.parametrize(("dtype", "value"), WRONG_VALUES)
def test_a_wrong_value_is_refused_with_its_place(backend, dtype, value, place):
    messages, words, erased = MESSAGES.astype(dtype), WORDS.astype(dtype), ERASED.copy()
    messages[place] = words[place] = messages[-1, -1] = value
    erased[place], where = False, rf"\[{place[0]}, {place[1]}\]"
    with pytest.raises(ValueError, match=f"messages{where} must be 0 or 1, got "):
        ENCODER.encode_bits(messages)
    with pytest.raises(ValueError, match=f"words{where} must be 0 or 1 where it is not erased"):
        DECODER.decode_bits(words, erased)
    with pytest.raises(
        ValueError, match=rf"words\[{place[1]}\] must be 0, 1, or -1 for an erasure"
    ):
        DECODER.decode_bits(words[place[0]])


def test_a_long_double_next_to_one_is_no_bit():
    with pytest.raises(ValueError, match=r"messages\[0\] must be 0 or 1"):
        ENCODER.encode_bits(np.full(K, np.nextafter(np.longdouble(1), np.longdouble(2))))


@pytest.mark.parametrize(
    ("call", "arguments", "error", "text"),
    [
        (ENCODER.encode_bits, [np.full(K, -1)], ValueError, "must be 0 or 1, got -1$"),
        (DECODER.decode_bits, [np.full(N, -1), ERASED[0]], ValueError, "not erased, got -1$"),
        (DECODER.decode_bits, [np.full(N, 255, "u1")], ValueError, "meant as -1, use a signed"),
        (DECODER.decode_bits, [np.full(N, 255, "u1"), False], ValueError, "got 255$"),
        (ENCODER.encode_bits, [WORDS], ValueError, rf"k = {K} bits, got shape \(60, {N}\)$"),
        (ENCODER.encode_bits, [MESSAGES.T], ValueError, r"pass messages\.T"),
        (DECODER.decode_bits, [MESSAGES[0]], ValueError, f"n = {N} bits"),
        (ENCODER.encode_bits, [1], ValueError, r"got shape \(\)"),
        (ENCODER.encode_bits, [[[0, 1], [0]]], ValueError, "messages must make a rectangular"),
        (ENCODER.encode_bits, [MESSAGES.astype(complex)], TypeError, "got complex128"),
        (ENCODER.encode_bits, [MESSAGES.astype(object)], TypeError, "got object"),
        (ENCODER.encode_bits, [None], TypeError, "bool, integers or floats"),
        (ENCODER.encode_bits, ["0" * K], TypeError, "bool, integers or floats"),
        (ENCODER.encode_bits, [bytes(K)], TypeError, "unpackbits"),
        (DECODER.decode_bits, [WORDS, [3, 5]], TypeError, "boolean mask, got int"),
        (DECODER.decode_bits, [WORDS, ERASED.view("u1")], TypeError, "boolean mask, got uint8"),
        (DECODER.decode_bits, [WORDS, ERASED[1:]], ValueError, "must broadcast"),
        (DECODER.decode_bits, [WORDS, ERASED[:, 1:]], ValueError, "must broadcast"),
        (DECODER.decode_bits, [WORDS[0], ERASED], ValueError, "must broadcast"),
        (DECODER.decode_bits, [np.ma.array(WORDS, mask=ERASED)], TypeError, r"words\.mask"),
    ],
)
def test_refusals(call, arguments, error, text):
    with pytest.raises(error, match=text):
        call(*arguments)


@pytest.mark.parametrize("code", [ARACode(8, 12), CauchyCode(8, 12)], ids=repr)
def test_other_codes_are_not_binary(code):
    assert ARAEncoder(code).encode(np.ones(8, np.uint8)).max() > 1
    with pytest.raises(TypeError, match=r"encode_bits needs a GraphCode.*not binary"):
        ARAEncoder(code).encode_bits(np.zeros(8))
    with pytest.raises(TypeError, match=r"decode_bits needs a GraphCode.*not binary"):
        ARADecoder(code).decode_bits(np.zeros(12))


FIRST_TRIES = {
    "int64": (lambda rows: rows[0].astype(np.int64), TypeError),
    "bool": (lambda rows: rows[0].astype(bool), TypeError),
    "float": (lambda rows: rows[0].astype(np.float32), TypeError),
    "list": (lambda rows: rows[0].tolist(), TypeError),
    "batch": (np.asarray, ValueError),
    "batch of int64": (lambda rows: rows.astype(np.int64), TypeError),
    "batch of floats": (lambda rows: rows.astype(float), TypeError),
    "batch of lists": (np.ndarray.tolist, TypeError),
    "matrix": (lambda rows: rows.view(np.matrix), ValueError),
    "list of rows": (list, ValueError),
    "two axes": (lambda rows: rows.reshape(6, 10, -1), ValueError),
}


@pytest.mark.parametrize("name", FIRST_TRIES)
def test_bits_that_are_given_as_symbols_are_shown_their_call(name):
    form, error = FIRST_TRIES[name]
    for call, arguments, right_call in [
        (ENCODER.encode, [form(MESSAGES)], "encode_bits"),
        (ENCODER.repair, [form(MESSAGES)], "encode_bits"),
        (DECODER.decode, [form(WORDS), ERASED[0]], "decode_bits"),
    ]:
        with pytest.raises(error, match=right_call) as caught:
            call(*arguments)
        assert "view" not in str(caught.value)


def test_so_are_a_batch_of_masks_and_marked_erasures():
    with pytest.raises(ValueError, match="decode_bits takes a mask for each word"):
        DECODER.decode(WORDS, ERASED)
    with pytest.raises(TypeError, match="decode_bits"):
        DECODER.decode(np.where(ERASED[0], -1, WORDS[0].astype(int)))


def test_other_data_is_not_taken_for_bits():
    endless = []
    endless.append(endless)
    arrays = np.arange(K), np.zeros((K + 1, 8), "u1"), np.zeros((K, 8), "i4"), np.full((5, K), 9)
    for message in (*arrays, [0, 200] * K, endless, [[np.ones(3), np.ones(3)]]):
        with pytest.raises((TypeError, ValueError)) as caught:
            ENCODER.encode(message)
        assert "bits" not in str(caught.value)


@pytest.mark.parametrize("form", [bytes, lambda count: np.full(count, 9, "u1")])
def test_bytes_that_do_not_divide_are_shown_the_packets(form):
    with pytest.raises(ValueError, match=r"packets of araext\.encode"):
        ARAEncoder(ARACode(10, 15)).encode(form(25))


def long_calls():
    code = typical_code("ARA-SM", 100_000)
    messages, words = np.zeros((40, code.k), bool), np.zeros((40, code.n), bool)
    encoder, decoder, erased = ARAEncoder(code), ARADecoder(code), masks(code, 1, 0, 0.5, 0.5)[0]
    return {
        "encode one": (encoder.encode_bits, messages[0]),
        "encode many": (encoder.encode_bits, messages),
        "encode bytes": (encoder.encode, messages[0].view("u1")),
        "decode one": (decoder.decode_bits, words[0], erased),
        "decode many": (decoder.decode_bits, words, erased),
        "decode bytes": (decoder.decode, words[0].view("u1"), erased),
    }


@needs_the_gil
@pytest.mark.parametrize("size", ["one", "many", "bytes"])
@pytest.mark.parametrize("verb", ["encode", "decode"])
def test_other_threads_run_meanwhile(verb, size):
    call, *arguments = long_calls()[f"{verb} {size}"]
    call(*arguments)  # The first call also prepares the code, and gives up the GIL for that.
    assert turns_of_another_thread(lambda: call(*arguments), 100_000)


def assert_answers_signals(call, *arguments):
    """The third run of the handler raises. A deaf call would run it only once, after its end."""
    run_count = itertools.count(1)

    def handler(*_):
        if next(run_count) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), timer(0.005, handler, interval=0.02):
        call(*arguments)


@needs_a_timer
@pytest.mark.parametrize("threads", [1, 2])
def test_a_long_call_answers_signals_and_the_coders_work_on(threads):
    encoder, decoder = ARAEncoder(CODE, threads), ARADecoder(CODE, threads=threads)
    messages, words = (np.broadcast_to(0.0, (4_000_000, length)) for length in (K, N))
    assert_answers_signals(encoder.encode_bits, messages)
    assert_answers_signals(decoder.decode_bits, words, ERASED[0])
    assert_array_equal(decoder.decode_bits(encoder.encode_bits(MESSAGES), ERASED).bits, MESSAGES)


@needs_a_timer
@pytest.mark.skipif(
    usable_cores() < 2 or sys.platform != "linux", reason="needs Linux on two cores"
)
def test_signals_are_answered_while_only_another_thread_has_work_left():
    code = regular("LDPC").code(30_000)
    erased = masks(code, 400, 0, 0.99, 0.99) & (np.arange(400)[:, None] >= 200)
    decode = ARADecoder(code, threads=2).decode_bits
    assert_answers_signals(decode, np.broadcast_to(False, erased.shape), erased)


def test_threads_can_share_a_fresh_code():
    for seed in range(10):
        code = typical("ARA-SM").code(20_000, seed=seed)
        messages = random_bits(50, code.k)
        with ThreadPoolExecutor(4) as pool:
            results = list(pool.map(ARAEncoder(code).encode_bits, [messages, *messages[:3]]))
        assert_array_equal(results[0], words_by_plan(code, messages))
        assert_array_equal(results[1:], results[0][:3])


@pytest.mark.parametrize("resizes", [False, pytest.param(True, marks=needs_the_gil)])
@pytest.mark.parametrize("which", range(2))
def test_arrays_that_change_meanwhile_spoil_only_the_result(which, resizes):
    arguments = np.tile(WORDS, (5, 1)).copy(), np.tile(ERASED, (5, 1)).copy()
    changing, honest = arguments[which], arguments[which].copy()

    def mutate(turn):
        if resizes:
            changing.resize(honest.shape if turn % 8 else (1,), refcheck=False)
        else:
            changing[:] = honest if turn % 3 else ~honest

    call_while(mutate, lambda: DECODER.decode_bits(*arguments))
    assert_decodes(WORDS, ERASED, MESSAGES)


def test_the_input_is_not_copied():
    words = np.tile(WORDS, (50, 1)).astype(np.int64, order="F")
    tracemalloc.start()
    try:
        result = DECODER.decode_bits(words, ERASED[0])
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 2 * result.bits.nbytes + 20_000


A_LONG_BATCH = """
import numpy as np, araext
code, count = araext.ensemble("ARA-SM", 0.5).code(1024), 400_000
encoder, decoder = araext.ARAEncoder(code), araext.ARADecoder(code)
erased = np.arange(code.n) % 5 == 0
decoder.decode_bits(encoder.encode_bits(np.zeros((600, code.k))), erased)
cap(count * code.n + (8 << 20), 60)
print(encoder.encode_bits(np.broadcast_to(np.int8(0), (count, code.k))).shape)
print(decoder.decode_bits(np.broadcast_to(np.int8(0), (count, code.n)), erased).unknown.any())
"""


@can_cap_memory
def test_scratch_memory_does_not_grow_with_the_batch():
    result = run_python("-c", CAP + A_LONG_BATCH)
    assert result.stdout == "(400000, 1024)\nFalse\n", result.stderr
