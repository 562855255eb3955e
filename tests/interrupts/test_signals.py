"""Ctrl-C and other signal handlers, in the middle of a native call."""

import contextlib
import itertools
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import araext
from araext import Gap, PacketDecoder, StreamDecoder, StreamEncoder, decode, encode
from tests.packets.samples import damaged
from tests.streams.samples import pieces
from tests.timers import needs_a_timer, switch_interval, timer

PACKETS = StreamEncoder(redundancy=0.25, window=4).write(bytes(1168 * 8))


@contextlib.contextmanager
def while_making_gaps(handler):
    """Call `handler` where a signal's would run: in the Python that a receiver calls."""

    def watch(frame, event, _):
        if event == "call" and frame.f_code is Gap.__init__.__code__:
            handler()

    sys.setprofile(watch)
    try:
        yield
    finally:
        sys.setprofile(None)


@pytest.fixture
def receiver():
    """Its flush finds a gap of four pieces, and then joins two more to it."""
    receiver = StreamDecoder()
    assert receiver.add(PACKETS[7]) == []
    return receiver


def test_an_interrupt_loses_no_gap(receiver):
    gap_count = itertools.count(1)

    def interrupt():
        if next(gap_count) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), while_making_gaps(interrupt):
        receiver.flush()
    assert receiver.flush() == [Gap(0, 6), bytes(1168)]


def test_a_handler_can_read_the_stats(receiver):
    lost = []
    with while_making_gaps(lambda: lost.append(receiver.stats.lost)):
        receiver.flush()
    assert lost == [0, 4]


def test_a_handler_does_not_wait_for_its_own_thread(receiver):
    with pytest.raises(RuntimeError, match="reentrant"), while_making_gaps(receiver.flush):
        receiver.flush()
    assert receiver.flush() == [Gap(0, 6), bytes(1168)]


READERS = {
    "decode": (decode, encode(b"hi")[0]),
    "packets": (PacketDecoder().add_many, encode(b"hi")[0]),
    "stream": (StreamDecoder().add_many, PACKETS[0]),
    "join": (araext.join, araext.split(b"hi", 2, 3)[0]),
}


@needs_a_timer
@pytest.mark.parametrize("spoil", [bytes, damaged])
@pytest.mark.parametrize("name", READERS)
def test_a_long_iterator_can_be_interrupted(name, spoil):
    call, packet = READERS[name]
    for _ in range(10):  # An interrupt was once swallowed only now and then.
        packets = itertools.repeat(spoil(packet), 20_000_000)
        with pytest.raises(KeyboardInterrupt), timer(0.005):
            call(packets)
        assert next(packets, None) is not None


@needs_a_timer
def test_no_interrupt_is_swallowed_by_a_refusal():
    receiver = PacketDecoder()

    def refuse_many():
        for _ in range(1_000_000):
            with contextlib.suppress(araext.PacketError):
                receiver.add(b"junk")

    for _ in range(50):
        with pytest.raises(KeyboardInterrupt), timer(0.001):
            refuse_many()


@needs_a_timer
def test_a_long_write_is_interrupted_and_has_written_nothing():
    sender, data = StreamEncoder(33), bytes(30_000_000)
    first = sender.write(b"a")
    with pytest.raises(KeyboardInterrupt), timer(0.02):
        sender.write(data)
    packets = [*first, *sender.write(b"b"), *sender.close()]
    assert StreamDecoder().add_many(packets[1:]) == [b"a", b"b"]


def under_a_storm(call, arguments):
    """Return `call` of each argument. It is interrupted often, and then made again."""
    results, interrupts = [], []

    def interrupt(_, frame):
        if frame.f_globals["__name__"].startswith("araext."):
            interrupts.append(None)
            raise KeyboardInterrupt

    with timer(0.0002, interrupt, interval=0.0002):
        for argument in arguments:
            while True:
                with contextlib.suppress(KeyboardInterrupt):
                    results.append(call(argument))
                    break
    assert interrupts
    return results


@needs_a_timer
@pytest.mark.parametrize("ordered", [True, False])
def test_every_piece_comes_once_under_a_storm_of_interrupts(ordered):
    sent, sender = pieces(40_000, longest=40), StreamEncoder(window=20, redundancy=0.3)
    packets = [*itertools.chain(*under_a_storm(sender.write, sent)), *sender.close()]
    del packets[::10]
    receivers = StreamDecoder(ordered), StreamDecoder(ordered)
    batches = [packets[at : at + 30] for at in range(0, len(packets), 30)]
    expected = StreamDecoder(ordered).add_many(packets)
    assert sorted(expected) == sorted(sent)
    assert [*itertools.chain(*under_a_storm(receivers[0].add, packets))] == expected
    assert [*itertools.chain(*under_a_storm(receivers[1].add_many, batches))] == expected
    assert all(receiver.done for receiver in receivers)


@needs_a_timer
def test_the_pieces_of_an_interrupted_list_come_out_of_the_next_call():
    sent = pieces(200_000, longest=9)
    sender, receiver = StreamEncoder(), StreamDecoder()
    packets = [packet for piece in sent for packet in sender.write(piece)]
    with pytest.raises(KeyboardInterrupt), timer(0.005):
        receiver.add_many(packets)
    count = receiver.stats.arrived
    assert receiver.add_many([]) == sent[:count]
    assert receiver.add_many(packets) == sent[count:]


@needs_a_timer
def test_a_completed_message_is_reported_once_under_a_storm_of_interrupts():
    (packet,), receivers = encode(b"hi", redundancy=0), [PacketDecoder() for _ in range(30_000)]
    assert all(under_a_storm(lambda receiver: receiver.add(packet), receivers))
    assert not any(receiver.add(packet) for receiver in receivers)


@needs_a_timer
def test_every_message_comes_once_under_a_storm_of_interrupts():
    sent = [b"%d" % number * 40 for number in range(20_000)]
    packets = [packet for data in sent for packet in encode(data, 90, redundancy=1)[1:]]
    expected = araext.Reassembler().add_many(packets)
    assert len(expected) > 0.99 * len(sent)
    batches = [packets[at : at + 30] for at in range(0, len(packets), 30)]
    assert [*itertools.chain(*under_a_storm(araext.Reassembler().add, packets))] == expected
    assert [*itertools.chain(*under_a_storm(araext.Reassembler().add_many, batches))] == expected


@needs_a_timer
@pytest.mark.parametrize("code", [araext.CauchyCode(100, 200), araext.ARACode(100, 200)], ids=str)
def test_an_update_is_made_whole_or_not_at_all(code):
    encoder, change = araext.ARAEncoder(code), bytes(range(1, 101)) * 400_000
    repair = bytearray(len(change))
    with pytest.raises(KeyboardInterrupt), timer(0.002):
        encoder.update(repair, range(100), change)
    assert repair in (bytes(len(change)), encoder.repair(change).tobytes())


def beside_a_second_thread(call, arguments):
    """Return `call` of each argument. One half is made under a storm, and one by another thread."""
    with switch_interval(1e-5), ThreadPoolExecutor(1) as pool:
        others = pool.submit(lambda: [call(argument) for argument in arguments[1::2]])
        return under_a_storm(call, arguments[::2]) + others.result()


@needs_a_timer
@pytest.mark.parametrize("method", ["add", "add_many"])
def test_every_message_comes_once_to_two_threads_under_a_storm(method):
    sent, link = [b"%d" % number * 40 for number in range(60_000)], araext.Reassembler()
    packets = [encode(data, redundancy=0)[0] for data in sent]
    batches = [packets[at : at + 3] for at in range(0, len(packets), 3)]
    results = beside_a_second_thread(getattr(link, method), packets if method == "add" else batches)
    assert sorted(itertools.chain(*results)) == sorted(sent)
