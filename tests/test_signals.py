"""Ctrl-C and other signal handlers, in the middle of a native call."""

import contextlib
import itertools
import signal
import sys

import pytest

from araext import Gap, PacketDecoder, StreamDecoder, StreamEncoder, decode, encode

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


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
@pytest.mark.parametrize(
    ("call", "packet"),
    [
        (decode, encode(b"hi")[0]),
        (PacketDecoder().add_many, encode(b"hi")[0]),
        (StreamDecoder().add_many, PACKETS[0]),
    ],
    ids=["decode", "packets", "stream"],
)
def test_a_long_iterator_can_be_interrupted(call, packet):
    packets = itertools.repeat(packet, 20_000_000)
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            call(packets)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    assert next(packets, None) is not None
