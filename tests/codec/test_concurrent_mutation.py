"""Another thread that changes a call's arguments may spoil its result, and nothing else.

The sanitizers judge these best: see `make sanitize`.
"""

import contextlib
import mmap
import sys
import threading

import numpy as np
import pytest

import araext
from araext import ARACode, ARADecoder, ARAEncoder
from araext._native.symbols import hold_symbols
from tests.children import needs_the_gil

from .blocks import random_mask, random_symbols

K, REPAIR_COUNT, SYMBOL_BYTES = 3000, 400, 200
CODE = ARACode(K, K + REPAIR_COUNT)
REFUSALS = (ValueError, BufferError, araext.Error)


def call_while(mutate, call):
    """Repeat both until each has run often."""
    finished, turns, interval = threading.Event(), [], sys.getswitchinterval()

    def keep_mutating():
        while not finished.is_set():
            with contextlib.suppress(*REFUSALS):
                mutate(len(turns))
            turns.append(None)

    mutator = threading.Thread(target=keep_mutating)
    sys.setswitchinterval(1e-5)
    mutator.start()
    try:
        call_count = 0
        while mutator.is_alive() and min(call_count, len(turns)) < 100:
            with contextlib.suppress(*REFUSALS):
                call()
            call_count += 1
        assert mutator.is_alive()
    finally:
        finished.set()
        mutator.join()
        sys.setswitchinterval(interval)


def assert_still_works(decoder):
    message, erased = random_symbols(K, 8), random_mask(CODE.n, 300)
    assert np.array_equal(decoder.decode(ARAEncoder(CODE).encode(message), erased), message)


@pytest.mark.parametrize("mask_type", [bool, np.int32])
def test_masks_and_ids_that_change(mask_type):
    message, repair = random_symbols(K, SYMBOL_BYTES), random_symbols(REPAIR_COUNT, SYMBOL_BYTES)
    erased = random_mask(K, 300) if mask_type is bool else np.arange(300, dtype=mask_type)
    ids, decoder = np.arange(K, CODE.n), ARADecoder(CODE)
    honest_erased, honest_ids = erased.copy(), ids.copy()

    def mutate(turn):
        ids[:] = honest_ids * (1, -1, 1, 2**40, 1, 2)[turn % 6]
        erased[:] = honest_erased if turn % 3 else ~honest_erased
        message[turn % K] = turn % 256

    call_while(mutate, lambda: decoder.recover(message, erased, repair, ids))
    assert_still_works(decoder)


@needs_the_gil  # Without it, this crashes numpy alone: see docs/platforms.md.
@pytest.mark.parametrize("which", range(4))
def test_arrays_that_are_resized(which):
    message, repair = random_symbols(K, SYMBOL_BYTES), random_symbols(REPAIR_COUNT, SYMBOL_BYTES)
    arguments = message, random_mask(K, 300), repair, np.arange(K, CODE.n, dtype=np.int32)
    array, decoder = arguments[which], ARADecoder(CODE)
    shape = array.shape

    def mutate(turn):
        array.resize(shape if turn % 8 else (1,), refcheck=False)

    call_while(mutate, lambda: decoder.recover(*arguments))
    assert_still_works(decoder)


@pytest.mark.parametrize("call", ["repair", "recover", "list", "mapping", "join", "packets"])
def test_lists_and_mappings_that_change(call):
    code = araext.CauchyCode(40, 60)
    encoder, decoder = ARAEncoder(code), ARADecoder(code)
    honest = {
        "join": lambda: araext.split(bytes(80_000), 40, 60),
        "packets": lambda: araext.encode(bytes(80_000), 2032, redundancy=0.5),
    }.get(call, lambda: [bytes(2000)] * 60)()
    rows = list(map(bytearray, honest[: 40 if call in ("repair", "recover") else 60]))
    by_id, count = dict(enumerate(rows)), len(rows)

    def mutate(turn):
        at = turn % count
        spoilt = [None, bytearray(7), bytes(2000)][turn % 3]
        rows[at:], by_id[at] = [], spoilt  # Frees the buffers that no call holds.
        rows.extend(map(bytearray, honest[at:count]))
        del by_id[at]
        by_id[at] = rows[at]
        rows[at].append(0)
        rows[at].pop()

    calls = {
        "repair": lambda: encoder.repair(rows),
        "recover": lambda: decoder.recover(rows, range(5), honest[:20]),
        "list": lambda: decoder.decode(rows),
        "mapping": lambda: decoder.decode(by_id),
        "join": lambda: araext.join(rows),
        "packets": lambda: araext.decode(rows),
    }

    def call_once():
        with contextlib.suppress(RuntimeError):  # Python's own word for a dict that has changed.
            calls[call]()

    call_while(mutate, call_once)
    assert_still_works(ARADecoder(CODE))


@pytest.mark.parametrize(
    "take", [araext.decode, lambda rows: araext.PacketDecoder().add_many(rows)]
)
def test_rows_of_packets_that_change(take):
    data = random_symbols(K, SYMBOL_BYTES).tobytes()
    honest = araext.encode_array(data, SYMBOL_BYTES + 32)[100:]
    rows = honest.copy()

    def mutate(turn):
        rows[turn % 7 :: 7, 12:] = 255 if turn % 2 else honest[turn % 7 :: 7, 12:]

    def call():
        assert take(rows) in (data, True, False)

    call_while(mutate, call)


def test_rows_that_change_do_not_spoil_a_later_call():
    data = random_symbols(K, SYMBOL_BYTES).tobytes()
    honest = araext.encode_array(data, SYMBOL_BYTES + 32)[100:]
    rows = honest[::-2].copy()

    def mutate(turn):
        rows[:, 26 + turn // 2 * 7 % 200] ^= 1

    def call():
        receiver = araext.PacketDecoder()
        receiver.add_many(rows[:300])
        receiver.add_many(rows)
        assert receiver.add_many(honest)

    call_while(mutate, call)


@pytest.mark.parametrize(
    "lend", [lambda a: a, lambda a: a[::2], memoryview, lambda a: np.asarray(memoryview(a[1:]))]
)
def test_an_array_in_use_refuses_to_be_resized(lend):
    array = random_symbols(10, 10)
    lent = lend(array)
    held = hold_symbols(lent, "message", len(lent))
    with pytest.raises(ValueError, match="cannot resize"):
        array.resize(10**6, refcheck=False)
    del held, lent
    array.resize(10**6, refcheck=False)


def test_the_array_of_a_packet_encoder_refuses_to_be_resized():
    array = random_symbols(100, 100)
    array.flags.writeable = False  # Or it would be copied.
    sender = araext.PacketEncoder(array)
    array.flags.writeable = True  # Newer numpy would refuse for that reason alone.
    with pytest.raises(ValueError, match="cannot resize"):
        array.resize(10**6, refcheck=False)
    assert araext.decode(sender.packets(5, 20)) == array.tobytes()


def test_other_buffers_in_use_refuse_to_be_resized_or_closed():
    growing, mapped = bytearray(100), mmap.mmap(-1, 100)
    held = [hold_symbols(buffer, "message", 10) for buffer in (growing, mapped)]
    for change in (growing.clear, mapped.close):
        with pytest.raises(BufferError):
            change()
    held.clear()
    mapped.close()
