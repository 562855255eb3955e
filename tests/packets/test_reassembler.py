import copy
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
    """The plain way: a dictionary of decoders."""

    def __init__(self, max_messages):
        self.max_messages, self.decoders, self.done = max_messages, {}, set()
        self.abandoned = self.skipped = 0

    def add(self, packet):
        try:
            key = packet_info(packet).message_id
        except PacketError:
            self.skipped += 1
            return []
        if key in self.done:
            return []
        self.decoders[key] = self.decoders.pop(key, None) or PacketDecoder()
        if self.decoders[key].add(packet):
            self.done.add(key)
            return [self.decoders.pop(key).result()]
        if len(self.decoders) > self.max_messages:
            del self.decoders[next(iter(self.decoders))]
            self.abandoned += 1
        return []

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
