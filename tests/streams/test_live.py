"""Changing the budget, watching the link, and joining late."""

import pickle
import random
from contextlib import nullcontext
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from araext import Gap, Piece, StreamDecoder, StreamEncoder, StreamStats

from .samples import feed, pieces, spelled_out, windows


def count_packets(sender, piece_count=20):
    return sum(len(sender.write(b"piece")) for _ in range(piece_count))


@pytest.mark.parametrize("budget", [{"loss": 0.3}, {"redundancy": 2.5}, {"loss": 0}])
@pytest.mark.parametrize("first", [{"loss": 0.01}, {"redundancy": 1}])
def test_a_new_budget_holds_for_the_open_window(first, budget):
    sender, model = StreamEncoder(window=20, **first), StreamEncoder(window=20, **budget)
    count = count_packets(sender, 19)
    setattr(sender, *next(iter(budget.items())))
    assert (sender.loss, sender.redundancy) == (budget.get("loss"), budget.get("redundancy"))
    assert count + count_packets(sender, 1) == count_packets(model)
    assert len(sender.close()) == len(model.close())


def test_failure_outlasts_a_time_of_redundancy():
    sender = StreamEncoder(window=20, failure=0.01)
    sender.redundancy = 1
    sender.loss = 0.3
    assert count_packets(sender) == count_packets(StreamEncoder(window=20, loss=0.3, failure=0.01))


@pytest.mark.parametrize("name", ["loss", "redundancy"])
@pytest.mark.parametrize("value", [-1, float("nan"), 0.9999, 10**6, None, "0.1"])
def test_a_refused_budget_changes_nothing(name, value):
    if (name, value) == ("redundancy", 0.9999):
        value = 3276  # Fits a window of 19.
    sender = StreamEncoder(window=20, loss=0.01)
    is_so_already = (name, value) == ("redundancy", None)
    with nullcontext() if is_so_already else pytest.raises((TypeError, ValueError), match=name):
        setattr(sender, name, value)
    assert (sender.loss, sender.redundancy, count_packets(sender)) == (0.01, None, 25)


def test_stats():
    receiver = StreamDecoder()
    assert receiver.stats == StreamStats(0, 0, 0, 0, 0.0)
    first, second, third, marks = windows(pieces(30), 10, redundancy=0.2)
    receiver.add_many([b"junk", *first[2:], *first, *third, *marks])
    receiver.flush()
    receiver.add_many(second)
    assert receiver.stats == StreamStats(arrived=18, recovered=2, lost=10, skipped=1, loss=0.4)
    assert receiver.stats.late == 10


@pytest.mark.parametrize("ordered", [True, False])
def test_a_late_start_is_at_once(ordered):
    sent = pieces(5000)
    packets = [packet for group in windows(sent, 1024) for packet in group]
    at = 3500 + 3 * 172
    receiver = StreamDecoder(ordered, from_start=False)
    assert receiver.add(packets[at]) == [Gap(0, 3500), sent[3500]]
    assert receiver.add(packets[at - 1]) == []
    assert feed(receiver, packets[at + 1 :]) == sent[3501:]
    assert (receiver.done, receiver.stats) == (True, StreamStats(1500, 0, 3500, 0, 0.0, 3500))


@pytest.mark.parametrize("seed", range(200))
def test_a_late_start_at_any_packet_of_a_bad_link(seed):
    rng, sent = random.Random(seed), pieces(40, seed=seed)
    groups = windows(sent, rng.randint(1, 8), redundancy=rng.choice([0, 0.5, 2]))
    packets = [packet for group in groups for packet in group]
    places = [i for i in range(rng.randrange(len(packets)), len(packets)) if rng.random() < 0.7]
    places.sort(key=lambda i: i + rng.uniform(0, 5))
    receiver = StreamDecoder(from_start=False, reorder_windows=rng.randint(0, 2))
    items = feed(receiver, [packets[i] for i in places] + packets[-1:]) + receiver.flush()
    found = spelled_out(items)
    assert all(piece in (None, original) for piece, original in zip(found, sent, strict=True))
    heard = next((40 - i for i, piece in enumerate(found) if piece is not None), 0)
    stats = receiver.stats
    assert (receiver.done, stats.lost) == (True, found.count(None))
    assert stats.loss == pytest.approx(1 - stats.arrived / heard if heard else 0)


def test_what_was_sent_before_a_late_start_is_no_loss_of_the_link():
    first, second, _ = windows(sent := pieces(8), 4, redundancy=2)
    receiver = StreamDecoder(from_start=False)
    assert receiver.add_many(first[4:] + second) == [Gap(0, 4), *sent[4:]]
    assert receiver.stats.loss == 0


def test_without_cutting_a_long_write_sends_nothing():
    sender, receiver = StreamEncoder(cut=False), StreamDecoder()
    with pytest.raises(ValueError, match=r"1,312 bytes.*cut=False.*1,168"):
        sender.write(bytes(1312))
    assert feed(receiver, sender.write(bytes(1168)) + sender.close()) == [bytes(1168)]


def test_a_default_receiver_takes_default_windows_of_the_longest_packets():
    sender, receiver = StreamEncoder(2**17, loss=0.01), StreamDecoder()
    piece = bytes(sender.piece_bytes)
    sender.write(piece)  # Lost.
    count = sum(len(feed(receiver, sender.write(piece))) for _ in range(1023))
    assert (count, receiver.stats.recovered) == (1024, 1)


@given(st.booleans(), st.booleans(), st.integers(0, 2), st.integers(0, 999))
def test_numbers_and_late_pieces(ordered, from_start, wait, seed):
    rng, sent = random.Random(seed), pieces(300)
    packets = [packet for group in windows(sent, 10, redundancy=0.2) for packet in group]
    places = sorted((at + rng.expovariate(0.05), at) for at in rng.choices(range(360), k=600))
    receiver = StreamDecoder(ordered, reorder_windows=wait, from_start=from_start, numbered=True)
    numbers, given_up, late = [], set(), set()
    for _, at in places:
        if at % 12 < 10:  # It is a piece.
            late |= given_up & {at // 12 * 10 + at % 12}
        for item in receiver.add(packets[at]) + (receiver.flush() if at % 97 == 0 else []):
            if isinstance(item, Gap):
                given_up |= set(range(item.start, item.start + item.count))
            else:
                assert (type(item), item.data) == (Piece, sent[item.number])
                numbers.append(item.number)
    assert len(set(numbers) - given_up) == len(numbers)
    assert not ordered or numbers == sorted(numbers)
    assert receiver.stats.late == len(late)


def test_only_so_many_gaps_are_remembered():
    packets = StreamEncoder(33, redundancy=0).write(bytes(40_001))
    receiver = StreamDecoder()
    receiver.add_many(packets[::2])
    receiver.flush()
    receiver.add_many(packets[1::2])
    assert 8192 <= receiver.stats.late <= 16_384 < receiver.stats.lost


def test_pickles_from_before_late_and_needed():
    golden = Path(__file__).parents[1] / "golden" / "stats_and_error_v1.pickle"
    stats, gap, error = pickle.loads(golden.read_bytes())
    assert (stats, gap) == (StreamStats(5, 4, 3, 2, 0.5, 1, late=0), Gap(1, 2))
    assert (error.missing, error.needed) == ([(0, 2), (8, 10)], None)
    assert pickle.loads(pickle.dumps(StreamStats(5, 4, 3, 2, 0.5, 1, 7))).late == 7
