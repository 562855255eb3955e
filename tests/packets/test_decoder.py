import ctypes
import gc
import random
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from araext import DecodeError, PacketError
from araext.codec import ARADecoder
from araext.codes import ARACode
from araext.packets import PacketDecoder, PacketEncoder, decode, encode
from tests.children import run_python
from tests.timers import needs_a_timer, timer

from . import reference
from .samples import BLOCK, damaged, message


def solve_count(decoder):
    return decoder._receiver.progress()[2]


def solves(decoder, packets):
    """Add the packets, and return the number of packets held at each solve."""
    counts = []
    for packet in packets:
        before = solve_count(decoder)
        decoder.add(packet)
        counts += [decoder.received] * (solve_count(decoder) - before)
    return counts


def fed(packets, **arguments):
    decoder = PacketDecoder(**arguments)
    for packet in packets:
        decoder.add(packet)
    return decoder


def with_gaps(data, gaps):
    holed = bytearray(data)
    for start, stop in gaps:
        holed[start:stop] = bytes(stop - start)
    return holed


def useless_packets():
    """Repair packets of a one-symbol message in which that symbol has the coefficient 0."""
    return [packet for packet in PacketEncoder(b"x").packets() if packet[32:] == b"\0"]


@given(st.integers(0, 4000), st.integers(0, 999))
def test_add_is_true_once_and_needed_counts_down(length, seed):
    rng = random.Random(seed)
    packets = encode(message(length), 100, loss=0.4)
    stream = packets + rng.choices(packets, k=20)
    rng.shuffle(stream)
    source_count = PacketEncoder(message(length), 100).source_count
    decoder, seen, completions = PacketDecoder(), set(), 0
    for packet in stream:
        completions += decoder.add(packet) is True
        seen.add(packet)
        assert decoder.done == (completions == 1)
        assert decoder.needed == (0 if decoder.done else max(1, source_count - len(seen)))
    assert decoder.result() == message(length)
    assert decoder.partial() == (message(length), [])


def test_before_any_packet():
    decoder = PacketDecoder()
    assert (decoder.done, decoder.needed, decoder.partial()) == (False, 1, (b"", []))
    with pytest.raises(DecodeError, match="no packet"):
        decoder.result()


def test_needed_is_summed_over_blocks():
    count = 2 * BLOCK
    packets = encode(message(count), 33, redundancy=0.01)
    decoder = fed(p for n, p in enumerate(packets) if reference.locate(count, n)[0] == 1)
    assert decoder.needed == BLOCK
    with pytest.raises(DecodeError, match="need at least 16,384 more"):
        decoder.result()
    assert decoder.partial() == (bytes(BLOCK) + message(count)[BLOCK:], [(0, BLOCK)])


def test_bad_packets_leave_the_decoder_usable():
    packets = encode(message(5000))
    past_the_end = reference.frame(
        PacketEncoder(message(5000)).message_id, 5000, 2**40, bytes(1000)
    )
    bad = {
        "another message": encode(message(5000, "other"))[0],
        "belongs to another": encode(message(5000), 600)[0],
        "checksum": damaged(packets[0]),
        "truncated": packets[0][:-1],
        "version": damaged(packets[0], 3),
        "ends at": past_the_end,
    }
    decoder = PacketDecoder()
    for packet in packets[1:]:  # Before and after the message is done.
        decoder.add(packet)
        needed = decoder.needed
        for cause, each in bad.items():
            with pytest.raises(PacketError, match=cause):
                decoder.add(each)
        with pytest.raises(TypeError, match="bytes-like, got str"):
            decoder.add("text")
        assert decoder.needed == needed
    assert decoder.result() == message(5000)


def test_a_message_past_max_bytes_does_not_claim_the_decoder():
    decoder = PacketDecoder(max_bytes=100)
    with pytest.raises(PacketError, match="101 bytes, but max_bytes is 100"):
        decoder.add(encode(message(101))[0])
    assert decoder.add(encode(message(100))[0])


@pytest.mark.parametrize("arguments", [{"max_bytes": -1}, {"threads": 0}])
def test_bad_arguments(arguments):
    with pytest.raises(ValueError, match=next(iter(arguments))):
        PacketDecoder(**arguments)


def test_a_huge_claim_takes_memory_only_for_what_arrived():
    packets = [reference.frame(1, 2**40, n * 2**33, b"x") for n in range(1000)]
    tracemalloc.start()
    try:
        decoder = fed(packets, max_bytes=2**40)
        with pytest.raises(DecodeError):
            decode(packets)
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert decoder.needed == 2**40 - 1000
    assert peak_bytes < 2 * 3000 * len(packets)  # Two receivers; each packet opens a block.


def test_nothing_is_solved_before_enough_has_arrived():
    packets, decoder = encode(message(100_000), 132, loss=0.3)[300:], PacketDecoder()
    assert solves(decoder, packets[:999] * 2) == []
    assert decoder.needed == 1
    counts = solves(decoder, packets)
    assert decoder.done
    assert counts == list(range(1000, counts[-1] + 1))


def test_a_failed_solve_waits_for_a_new_packet():
    (first, second), decoder = useless_packets()[:2], PacketDecoder()
    assert solves(decoder, [first, first, first]) == [1]
    with pytest.raises(DecodeError, match="need at least 1 more"):
        decoder.result()
    assert solve_count(decoder) == 1
    assert (solves(decoder, [second]), decoder.done) == ([2], False)
    assert (solves(decoder, encode(b"x")[:1]), decoder.done) == ([3], True)


def test_useless_packets_force_few_solves():
    packets, decoder = useless_packets(), PacketDecoder()
    assert len(packets) > 100
    assert 0 < len(solves(decoder, packets)) < 15
    assert decoder.needed == 1
    assert decoder.add(encode(b"x")[0])  # The last source packet never waits.


def test_decode_uses_every_packet_if_the_first_do_not_suffice():
    packets = [*useless_packets()[:50], next(PacketEncoder(b"x").packets(65536))]
    assert decode(packets) == b"x"


@needs_a_timer
@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupted_solve_loses_nothing(threads):
    """Repair packets from all layers make a solve take long."""
    data = message(3 * BLOCK)
    rows = PacketEncoder(data, 33).array(len(data), 16 * len(data))
    ids = np.random.default_rng(0).permutation(16 * BLOCK)[:BLOCK]
    rows = rows.reshape(-1, 3, 33)[ids].reshape(-1, 33)
    decoder = PacketDecoder(threads=threads)
    decoder.add_many(rows[:-1])
    with pytest.raises(KeyboardInterrupt), timer(0.02):
        decoder.add(rows[-1])
    assert (decoder.done, decoder.received) == (False, len(data))
    assert decoder.result() == data


def test_after_a_failed_end_to_end_check_the_decoder_starts_over():
    packets = encode(message(5000), redundancy=3)
    decoder = fed([reference.with_symbol(packets[0], bytes(1000)), *packets[1:5]])
    assert (decoder.done, decoder.needed) == (False, 5)
    assert decoder.partial() == (bytes(5000), [(0, 5000)])
    with pytest.raises(DecodeError, match="end-to-end"):
        decoder.result()
    assert sum(map(decoder.add, packets[5:])) == 1
    assert decoder.result() == message(5000)


def test_partial_merges_gaps_and_clips_the_padding():
    data = message(995)
    packets = encode(data, 132)
    gaps = [(0, 100), (300, 600), (900, 995)]
    assert fed(packets[n] for n in (1, 2, 6, 7, 8)).partial() == (with_gaps(data, gaps), gaps)


def test_partial_holds_all_that_the_block_decoder_can_recover():
    k, data, recovered_count = 300, message(300), 0
    packets = encode(data, 33, redundancy=1)
    word = np.array([packet[32] for packet in packets], np.uint8)
    for seed in range(40):
        erased = np.ones(2 * k, bool)
        erased[random.Random(seed).sample(range(2 * k), k - 1)] = False
        with pytest.raises(DecodeError) as caught:
            ARADecoder(ARACode(k, 2 * k)).decode(word, erased)
        result, gaps = fed(packets[n] for n in np.flatnonzero(~erased)).partial()
        assert [at for gap in gaps for at in range(*gap)] == list(caught.value.missing)
        assert result == with_gaps(data, gaps)
        recovered_count += erased[:k].sum() - len(caught.value.missing)
    assert recovered_count > 0


def fail_some_solves():
    k, data, failures = 10, message(49), 0
    packets = encode(data, 37, redundancy=3)
    for seed in range(2000):
        result, gaps = fed(random.Random(seed).sample(packets, k)).partial()
        assert result == with_gaps(data, gaps)
        failures += bool(gaps)
    assert failures > 0


def test_a_failed_solve_shows_nothing_of_what_its_memory_held():
    """Python's debug allocator fills fresh memory with 0xcd, and checks it when it is freed."""
    program = f"import {__name__}; {__name__}.fail_some_solves()"
    result = run_python("-c", program, env={"PYTHONMALLOC": "debug"})
    assert result.returncode == 0, result.stderr


def test_partial_repairs_the_blocks_that_have_enough():
    count = 3 * BLOCK
    data = message(count)
    packets = encode(data, 33, redundancy=0.01)
    places = [reference.locate(count, n) for n in range(len(packets))]
    kept = [p for p, (block, at) in zip(packets, places, strict=True) if at >= 50 and block != 1]
    decoder = fed(kept, threads=2)
    assert decoder.partial() == (with_gaps(data, [(BLOCK, 2 * BLOCK)]), [(BLOCK, 2 * BLOCK)])
    assert sum(map(decoder.add, packets)) == 1


def test_a_result_without_its_padding_is_like_any_bytes():
    result = decode(encode(b"1" * 49, 37)[1:])
    assert (len(result), hash(result)) == (49, hash(b"1" * 49))
    assert ctypes.c_char_p(result).value == b"1" * 49
    assert float(result) == float("1" * 49)


def test_a_decoder_can_be_shared():
    packets = encode(message(300_000), 132, loss=0.3)[500:]
    decoder = PacketDecoder()
    with ThreadPoolExecutor(4) as pool:
        completions = pool.map(lambda at: sum(map(decoder.add, packets[at::2])), [0, 1, 0, 1])
    assert sum(completions) == 1
    assert decoder.result() == message(300_000)


def test_memory_is_flat_over_many_messages():
    def traced_bytes_after(labels):
        for label in labels:
            packets = encode(message(3000, str(label)), 500)
            assert fed(packets[2:]).result() == decode([b"junk", *packets[1:]])
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        warm_bytes = traced_bytes_after(range(100))
        assert traced_bytes_after(range(100, 600)) - warm_bytes < 10_000
    finally:
        tracemalloc.stop()
