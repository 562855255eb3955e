"""Many threads use one object of each class that has state, and the result is still exact.

These matter most on free-threaded Python, with PYTHON_GIL=0.
"""

import copy
import itertools
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import araext

from .timers import switch_interval

THREADS = 8
DATA = random.Random(0).randbytes(120_000)


def together(work):
    """Return `work(number)` of each thread. All start at once, and switch often."""
    start = threading.Barrier(THREADS)

    def run(number):
        start.wait()
        return work(number)

    with switch_interval(1e-5), ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(run, range(THREADS)))


def test_a_packet_encoder():
    sender, expected = araext.PacketEncoder(DATA, 64), araext.encode(DATA, 64, redundancy=2)
    found = together(lambda number: list(sender.packets(1000 * number, 3000)))
    assert found == [expected[1000 * number :][:3000] for number in range(THREADS)]


def test_a_packet_decoder():
    packets, receiver = araext.encode(DATA, 64)[100:], araext.PacketDecoder()

    def work(number):
        done_count = 0
        for at, packet in enumerate(packets[number % 4 :: 4]):
            done_count += receiver.add(packet)
            if at % 300 == 0:
                assert copy.copy(receiver).received <= receiver.received
                assert len(receiver.partial()[0]) == len(DATA)
        return done_count

    assert (sum(together(work)), receiver.result()) == (1, DATA)


def test_a_reassembler():
    sent, link = [DATA[at:][:3000] for at in range(100)], araext.Reassembler()
    packets = [packet for data in sent for packet in araext.encode(data, 200)[1:]]
    found = together(lambda number: link.add_many(iter(packets[number % 4 :: 4])))
    assert sorted(itertools.chain(*found)) == sorted(sent)


@pytest.mark.parametrize("window", [7, 400])
def test_a_stream_encoder(window):
    sender = araext.StreamEncoder(window=window)

    def work(number):
        calls = (sender.write(b"%d %d" % (number, at)) for at in range(300))
        return [*itertools.chain(*calls), *sender.flush()]

    packets = [*itertools.chain(*together(work)), *sender.close()]
    packets.sort(key=lambda packet: int.from_bytes(packet[18:24], "little"))  # By window.
    receiver = araext.StreamDecoder()
    pieces = [
        piece for at, packet in enumerate(packets) if at % 20 for piece in receiver.add(packet)
    ]
    for number in range(THREADS):
        own = [piece for piece in pieces if piece.startswith(b"%d " % number)]
        assert own == [b"%d %d" % (number, at) for at in range(300)]


@pytest.mark.parametrize("ordered", [True, False])
@pytest.mark.parametrize("window", [60, 400])
def test_a_stream_decoder(ordered, window):
    sender = araext.StreamEncoder(72, window=window)
    packets = [packet for at, packet in enumerate(sender.write(DATA) + sender.close()) if at % 20]
    receiver = araext.StreamDecoder(ordered, reorder_windows=64)
    found = together(
        lambda number: [*itertools.chain(*map(receiver.add, packets[number % 4 :: 4]))]
    )
    assert sorted(itertools.chain(*found)) == sorted(
        DATA[at : at + 40] for at in range(0, 120_000, 40)
    )
    assert receiver.done


@pytest.mark.parametrize(
    "make",
    [
        lambda: araext.ARACode(300, 400),
        lambda: araext.CauchyCode(30, 40),
        lambda: araext.ensemble("ARA-SM", 0.5).code(600),
    ],
)
def test_a_code_with_its_encoder_and_decoder_on_first_use(make):
    code = make()
    encoder, decoder = araext.ARAEncoder(code), araext.ARADecoder(code)

    def work(number):
        message = np.random.default_rng(number).integers(0, 256, (code.k, 33), np.uint8)
        word = encoder.encode(message)
        return (decoder.decode(word, range(number, number + 5)) == message).all(), code.fingerprint

    assert set(together(work)) == {(True, make().fingerprint)}
