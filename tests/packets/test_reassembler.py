import copy
import itertools
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from araext import (
    PacketDecoder,
    PacketError,
    Reassembler,
    ReassemblerStats,
    encode,
    encode_array,
    packet_info,
)
from tests.heap import heap_bytes, measures_heap

from . import reference
from .samples import BLOCK, damaged, message


class Model:
    """The plain way: a dictionary of decoders, in the order in which they would be abandoned."""

    def __init__(self, max_messages):
        self.max_messages, self.decoders, self.done = max_messages, {}, set()
        self.abandoned = self.skipped = 0
        self.current = None  # The message whose turn it is.
        self.clock, self.giving_way = 0, set()
        self.turns = {}  # Of each message so far: since when they are counted, and how many.

    def add(self, packet):
        try:
            info = packet_info(packet)
        except PacketError:
            self.skipped += 1
            return []
        if (key := info.message_id) in self.done:
            return []
        if key != self.current or key not in self.decoders:
            self.begin_turn(key, info.number)
        if self.decoders[key].add(packet):
            self.done.add(key)
            return [self.decoders.pop(key).result()]
        if len(self.decoders) > self.max_messages:  # Only a new message can be one too many.
            first = next(k for k in self.decoders if k != key or self.max_messages == 1)
            del self.decoders[first]
            self.abandoned += 1
            self.giving_way.add(first)
        return []

    def begin_turn(self, key, number):
        self.current, self.clock = key, self.clock + 1
        if key not in self.giving_way or not self.must_give_way(key, number):
            self.giving_way.discard(key)
            self.decoders[key] = self.decoders.pop(key, None) or PacketDecoder()
            self.turns[key] = self.clock, 0
        elif key not in self.decoders:
            self.decoders = {key: PacketDecoder()} | self.decoders

    def must_give_way(self, key, number):
        oldest = next((other for other in self.decoders if other not in self.giving_way), None)
        if oldest is None:
            return False
        is_resend = number == self.turns[key][1] == 0
        since, count = (self.clock, 0) if self.turns[oldest] > self.turns[key] else self.turns[key]
        self.turns[key] = since, (count := 4 if is_resend else count + 1)
        return count <= min(self.decoders[oldest].received + 2, 16)

    @property
    def stats(self):
        return ReassemblerStats(len(self.done), self.abandoned, len(self.decoders), self.skipped)


def traffic(rng, longest=900):
    packets = [p for n in range(12) for p in encode(message(rng.randrange(longest), str(n)), 100)]
    packets += map(damaged, rng.choices(packets, k=5))
    places = sorted((at + rng.gauss(0, 25), at) for at in rng.choices(range(len(packets)), k=400))
    return [packets[at] for _, at in places]


@given(st.integers(0, 9999), st.integers(1, 8))
def test_it_does_what_the_model_does(seed, max_messages):
    rng = random.Random(seed)
    packets, model, link = traffic(rng), Model(max_messages), Reassembler(max_messages=max_messages)
    while packets:
        batch, packets = packets[: (count := rng.randint(0, 30))], packets[count:]
        expected = [found for packet in batch for found in model.add(packet)]
        assert link.add_many(rng.choice([list, iter])(batch)) == expected
        assert link.stats == model.stats


@given(st.integers(0, 9999), st.integers(3000, 30_000))
def test_add_many_is_add_for_each_under_a_limit_on_memory(seed, max_bytes):
    packets = traffic(random.Random(seed), 3000)
    single, many, expected = Reassembler(max_bytes), Reassembler(max_bytes), []
    for packet in packets:
        try:
            expected += single.add(packet)
        except PacketError as error:
            assert "damaged" in str(error)
    assert many.add_many(packets) == expected
    assert (many.stats.abandoned, many.stats.pending) == (
        single.stats.abandoned,
        single.stats.pending,
    )


def many_messages(count, start=0, length=5000, **budget):
    return [encode(message(length, str(n)), **budget) for n in range(start, start + count)]


def in_rotation(messages, turn=1):
    starts = range(0, len(messages[0]), turn)
    return [packet for at in starts for packets in messages for packet in packets[at : at + turn]]


def shuffled(messages):
    packets = in_rotation(messages)
    return random.Random(0).sample(packets, len(packets))


ORDERS = {"rotation": in_rotation, "pairs": lambda m: in_rotation(m, 2), "shuffled": shuffled}


@pytest.mark.parametrize("budget", [{}, {"redundancy": 0}], ids=str)
@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    ("most", "count"), [(1024, 1024), (1024, 1025), (1024, 3000), (64, 65), (64, 1000)]
)
def test_past_max_messages_most_that_fit_come_out(most, count, order, budget):
    link = Reassembler(max_messages=most)
    found = link.add_many(ORDERS[order](many_messages(count, **budget)))
    # In a random order, a message can go so long without a packet that it seems to have ended.
    share = 1 if count == most else 0.5 if order == "shuffled" else 0.95
    assert len(set(found)) == len(found) >= share * most
    assert link.stats.pending <= most


@pytest.mark.parametrize("most", [1, 2, 3])
@pytest.mark.parametrize("surplus", [1, 2, 100])
def test_past_a_tiny_max_messages_half_come_out(most, surplus):
    packets = in_rotation(many_messages(most + surplus, redundancy=0))
    assert len(Reassembler(max_messages=most).add_many(packets)) >= most / 2


@pytest.mark.parametrize(
    ("length", "max_bytes"), [(5000, 5000), (5000, 500_000), (200_000, 250_000), (200_000, 10**6)]
)
def test_past_max_bytes_nearly_all_that_fit_come_out(length, max_bytes):
    messages = many_messages(20 * max_bytes // length, length=length, redundancy=0)

    def count_completed(count):
        return len(Reassembler(max_bytes).add_many(in_rotation(messages[:count])))

    fit = next(count for count in itertools.count(1) if count_completed(count + 1) <= count)
    for count in fit + 1, 2 * fit, len(messages):
        assert count_completed(count) >= 0.75 * fit


def test_each_wave_of_too_many_messages_fares_as_the_first():
    link = Reassembler(max_messages=100)
    waves = [in_rotation(many_messages(300, 300 * n, redundancy=0)) for n in range(4)]
    assert [len(link.add_many(wave)) for wave in waves] == [99] * 4


def test_too_many_messages_that_are_sent_again_and_again_all_come_out():
    link, packets = Reassembler(max_messages=100), in_rotation(many_messages(350, redundancy=0))
    assert [len(link.add_many(packets)) for _ in range(4)] == [99, 99, 99, 53]


@pytest.mark.parametrize("flood_count", [1000, 20_000])  # The second is too many to remember.
@pytest.mark.parametrize("was_abandoned", [False, True])
@pytest.mark.parametrize("count", [1, 100])
def test_a_flood_takes_no_room_from_later_messages(count, was_abandoned, flood_count):
    link, messages = Reassembler(10**6, max_messages=100), many_messages(count, redundancy=0)
    link.add_many(packets[0] for packets in messages if was_abandoned)
    link.add_many(map(FLOODS["first packets"], range(flood_count)))
    assert len(link.add_many(in_rotation(messages))) == count


@pytest.mark.parametrize("first", [0, 1])
def test_an_abandoned_message_does_not_give_way_to_a_flood_beside_a_live_one(first):
    link, (late, live) = Reassembler(max_messages=100), many_messages(2, length=100_000)
    flood = map(FLOODS["first packets"], itertools.count())
    link.add_many([late[0], *itertools.islice(flood, 200)])
    mixed = itertools.chain(*zip(late[first:], live[:60] * 2, flood, strict=False))
    assert link.add_many(mixed) == [message(100_000, "0")]


@pytest.mark.parametrize("turn", [1, 8, 32])
def test_one_of_two_long_messages_comes_out_where_one_fits(turn):
    packets = in_rotation(many_messages(2, length=200_000, redundancy=0), turn)
    assert len(Reassembler(250_000).add_many(packets)) == 1


def test_an_abandoned_message_whose_packets_come_together_gets_through_a_crowd():
    link, (late, *others) = Reassembler(max_messages=10), many_messages(11)
    crowd = in_rotation([packets[:3] for packets in others])
    assert link.add_many([late[0], *crowd, *late[1:6]]) == [message(5000, "0")]


def test_interleaved_rows():
    sent = [message(20_000, str(number)) for number in range(30)]
    rows = np.stack([encode_array(data)[2:] for data in sent], axis=1)
    assert sorted(Reassembler().add_many(rows.reshape(-1, rows.shape[2]))) == sorted(sent)


@pytest.mark.parametrize("length", [0, 100, 50_000, 21_000_000])
def test_a_message_of_max_bytes_comes_once_and_a_longer_one_is_refused(length):
    link, packets = Reassembler(length), encode(message(length))
    assert link.add_many(packet for at, packet in enumerate(packets) if at % 11) == [
        message(length)
    ]
    with pytest.raises(PacketError, match=f"max_bytes is {length:,}"):
        link.add(encode(bytes(length + 1), redundancy=0)[0])
    assert link.add_many(packets) == []
    assert link.stats == ReassemblerStats(1, 0, 0, 0)


@pytest.mark.parametrize("packet_bytes", [100, 200, 500, 1200, 65_000])
@pytest.mark.parametrize("max_bytes", [100_000, 5_000_000])
def test_a_lone_message_is_refused_at_once_or_else_comes_out(packet_bytes, max_bytes):
    rng, completed_count = random.Random(0), 0
    for percent in (100, 97, 94, 90, 80, 70):
        data = message(max_bytes * percent // 100)
        packets = encode(data, packet_bytes, loss=0.3)
        lossy = [packet for packet in packets if rng.random() > 0.25]
        for arrived in packets, lossy, rng.sample(packets, len(packets)):
            link = Reassembler(max_bytes)
            assert link.add_many(arrived) == [data] or link.stats.skipped == len(arrived)
            completed_count += link.stats.completed
    assert completed_count >= (18 if packet_bytes >= 1200 else 3)


def test_a_message_whose_symbols_could_never_be_held():
    with pytest.raises(PacketError, match="16,384 short symbols"):
        Reassembler(2 * BLOCK).add(encode(message(BLOCK), 33)[0])


def test_a_message_that_fails_its_check_is_abandoned_and_starts_again():
    link, packets = Reassembler(), encode(message(5000))
    assert link.add_many([reference.with_symbol(packets[0], bytes(1000)), *packets[1:5]]) == []
    assert link.stats == ReassemblerStats(0, 1, 0, 0)
    assert link.add_many(packets) == [message(5000)]


def test_the_last_65536_messages_are_remembered():
    link = Reassembler()
    packets = [encode(b"%d" % number, redundancy=0)[0] for number in range(65_537)]
    assert len(link.add_many(packets)) == len(packets)
    assert link.add_many(packets[1:]) == []
    assert link.add(packets[0]) == [b"0"]


FLOODS = {
    "first packets": lambda n: reference.frame(n, 900_000, 0, bytes(1000)),
    "a quarter of each": lambda n: reference.frame(n // 11, 40_000, n % 11, bytes(1000)),
    "ids on all pages": lambda n: reference.frame(n // 4, 900, 16_384 * (n % 4) + 900, b"x"),
    "repair for one block": lambda n: reference.frame(1, 30 * 30_000, 2 * n, bytes(30)),
}


@pytest.mark.parametrize("kind", FLOODS)
@measures_heap
def test_a_flood_stays_within_max_bytes_and_stops_no_message(kind):
    flood, data, max_bytes = FLOODS[kind], message(100_000), 2_000_000
    packets = encode(data)
    Reassembler().add_many(packets[3:])  # Fills the cache of codes.
    link, found, before = Reassembler(max_bytes, max_messages=10**6), [], heap_bytes()
    for at, packet in enumerate(packets[3:]):
        found += link.add_many([*map(flood, range(200 * at, 200 * at + 200)), packet])
        if at % 10 == 9:
            assert heap_bytes() - before < 1.07 * max_bytes + len(data)
    assert found == [data]


@pytest.mark.parametrize("arguments", [{"max_bytes": -1}, {"max_messages": 0}, {"max_bytes": 1.5}])
def test_bad_arguments(arguments):
    with pytest.raises((TypeError, ValueError), match=next(iter(arguments))):
        Reassembler(**arguments)


def test_what_was_due_when_an_iterable_raised_comes_with_the_next_call():
    def until_timeout():
        yield from encode(b"first")
        raise TimeoutError

    link = Reassembler()
    with pytest.raises(TimeoutError):
        link.add_many(until_timeout())
    assert link.add(encode(b"second")[0]) == [b"first", b"second"]
    with pytest.raises(TypeError, match="copied"):
        copy.copy(link)
