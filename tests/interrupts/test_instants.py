"""An exception at any line or bytecode of a public method changes no data."""

import contextlib
import itertools
from collections import Counter

import pytest

from araext import (
    Gap,
    PacketDecoder,
    PacketError,
    Reassembler,
    StreamDecoder,
    StreamEncoder,
    encode,
)
from tests.streams.samples import windows

from .instants import each_instant

SENT = [bytes([letter]) * 4 for letter in b"ABCDEFG"]
STEPS = [*SENT[:6], None, SENT[6]]  # None is a flush.
threaded = pytest.mark.parametrize("has_thread", [False, True], ids=["alone", "second thread"])


def received(packets):
    receiver = StreamDecoder()
    items = receiver.add_many(packets) + receiver.flush()
    assert (receiver.done, receiver.stats.skipped) == (True, 0)
    return items


def without_each(packets):
    return [packets, *(packets[:at] + packets[at + 1 :] for at in range(len(packets)))]


def test_a_sender():
    for interrupter in each_instant():
        sender, packets, twice = StreamEncoder(window=4, redundancy=0.5), [], None
        for piece in STEPS:
            had_raised = interrupter.has_raised
            call = (sender.flush,) if piece is None else (sender.write, piece)
            packets += interrupter.call(*call)
            twice = piece if interrupter.has_raised and not had_raised else twice
        packets += interrupter.call(sender.close)
        if not interrupter.was_returning:
            assert all(received(arrived) == SENT for arrived in without_each(packets))
            continue
        # The caller has dropped the packets of one call, as a link could, and has called again.
        at = SENT.index(twice) if twice else len(SENT)
        written = SENT[: at + 1] + SENT[at:]
        for arrived in without_each(packets):
            receiver = StreamDecoder(numbered=True)
            items = receiver.add_many(arrived) + receiver.flush()
            assert all(type(item) is Gap or item.data == written[item.number] for item in items)


@pytest.mark.parametrize("other_step", [b"other", None])
def test_a_sender_and_a_second_thread(other_step):
    refused_count = 0
    for interrupter in each_instant():
        sender, packets, written = StreamEncoder(window=4, redundancy=2), [], []

        def step(piece, call=lambda method, *given: method(*given), state=(sender, packets)):
            sender, packets = state
            packets.extend(call(sender.flush) if piece is None else call(sender.write, piece))

        interrupter.other_thread = lambda step=step: step(other_step)
        try:
            for piece in STEPS:
                written += [piece] if piece else []
                step(piece, interrupter.call)
        except RuntimeError as error:
            assert "can only be flushed or closed" in str(error)
            refused_count += 1
        interrupter.finish()
        packets += sender.close()
        if interrupter.was_returning:
            continue
        packets.sort(key=lambda packet: packet[18:24][::-1])  # By window.
        for arrived in without_each(packets):
            items = received(arrived)
            pieces = [item for item in items if item != other_step]
            if any(type(item) is Gap for item in items):  # The repair packets were lost as well.
                assert [p for p in pieces if type(p) is bytes] == [p for p in written if p in items]
                assert sum(p.count if type(p) is Gap else 1 for p in pieces) >= len(written)
            else:
                assert pieces == written
    assert refused_count == len(SENT)  # Only right after each native write.


STREAM = list(itertools.chain(*windows(SENT * 2, 4, redundancy=0.5)))
MESSAGES = [bytes([number]) * 30 for number in range(4)]
LINK = [*itertools.chain(*zip(*(encode(data, 42, redundancy=1) for data in MESSAGES), strict=True))]
RECEIVERS = {
    "stream": (StreamDecoder, STREAM),
    "stream with loss": (StreamDecoder, STREAM[1:6] + STREAM[9:]),
    "stream, unordered": (lambda: StreamDecoder(False, numbered=True), STREAM[1:6] + STREAM[9:]),
    "stream, joined late": (lambda: StreamDecoder(from_start=False), STREAM[7:]),
    "messages": (Reassembler, LINK),
    "messages with loss": (Reassembler, LINK[6:]),
    "one message": (PacketDecoder, LINK[::4]),
    "one message with loss": (PacketDecoder, LINK[8::4]),
}


def until_timeout(packets):
    yield from packets
    raise TimeoutError


def feed_one_by_one(call, receiver, packets):
    for packet in packets:
        yield call(receiver.add, packet)


def feed_lists(call, receiver, packets):
    for at in range(0, len(packets), 5):
        yield call(receiver.add_many, packets[at : at + 5])


def feed_with_errors(call, receiver, packets):
    """These calls raise anyway, so the interrupt also comes while that is being dealt with."""
    for at in range(0, len(packets), 5):
        with contextlib.suppress(TimeoutError):
            call(lambda some: receiver.add_many(until_timeout(some)), packets[at : at + 5])
        with contextlib.suppress(PacketError):
            call(receiver.add, b"junk")
    yield call(receiver.add_many, [])


def spelled_out(results):
    """The items in one list, with a gap for each lost piece. A True stands for a message."""
    items = [i for each in results for i in (each if type(each) is list else [True] * each)]
    return [
        part
        for i in items
        for part in ([Gap(i.start + at, 1) for at in range(i.count)] if type(i) is Gap else [i])
    ]


@threaded
@pytest.mark.parametrize("feed", [feed_one_by_one, feed_lists, feed_with_errors])
@pytest.mark.parametrize("name", RECEIVERS)
def test_a_receiver(name, feed, has_thread):
    make, packets = RECEIVERS[name]

    def run(receiver, call):
        results = list(feed(call, receiver, packets))
        return results + ([call(receiver.flush)] if hasattr(receiver, "flush") else [])

    expected = spelled_out(run(make(), lambda method, *given: method(*given)))
    assert expected
    for interrupter in each_instant():
        receiver, others = make(), []
        if has_thread:  # It gets whatever the receiver would give out at that instant.
            interrupter.other_thread = lambda r=receiver, o=others: o.append(r.add_many([]))
        results = run(receiver, interrupter.call)
        interrupter.finish()
        found = spelled_out(results + others)
        if interrupter.was_returning:
            assert Counter(found) <= Counter(expected)
        elif any(others):
            assert Counter(found) == Counter(expected)
        else:
            assert found == expected


@pytest.mark.parametrize("name", ["stream", "messages", "one message"])
def test_a_second_thread_that_takes_the_next_packets(name):
    make, packets = RECEIVERS[name]
    expected = Counter(spelled_out([make().add_many(packets)]))
    for interrupter in each_instant():
        receiver, others = make(), []
        interrupter.other_thread = lambda r=receiver, o=others: o.append(r.add_many(packets))
        results = list(feed_one_by_one(interrupter.call, receiver, packets))
        interrupter.finish()
        found = Counter(spelled_out(results + others))
        assert found <= expected if interrupter.was_returning else found == expected


@pytest.mark.parametrize("name", ["stream", "messages", "one message"])
@pytest.mark.parametrize("inner_raises", [False, True])
def test_an_iterator_that_uses_the_receiver_and_raises(name, inner_raises):
    make, packets = RECEIVERS[name]
    expected = spelled_out([make().add_many(packets)])
    for count in range(len(packets)):
        receiver, inner = make(), []

        def outer(receiver=receiver, count=count, inner=inner):
            yield from packets[:count]
            if inner_raises:
                receiver.add_many(until_timeout(packets[count:]))
            inner += map(receiver.add, packets[count:])
            raise TimeoutError

        with pytest.raises(TimeoutError):
            receiver.add_many(outer())
        assert spelled_out([receiver.add_many([]), *inner]) == expected
