import array
import copy
import itertools
import pickle
import random
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import araext
from araext import Gap, PacketError, StreamDecoder, StreamEncoder

from . import reference
from .samples import feed, pieces, receive, spelled_out, windows


def test_a_piece_leaves_at_once_and_unpadded():
    sender, receiver = StreamEncoder(), StreamDecoder()
    for piece in (b"ON", b"OFF", b"ON", b"", bytes(sender.piece_bytes)):
        (packet,) = sender.write(piece)
        assert len(packet) == 32 + len(piece) <= 1200
        assert receiver.add(packet) == [piece]


def test_a_long_write_is_cut_and_any_buffer_will_do():
    data = random.Random(0).randbytes(2400)
    as_array = np.frombuffer(data, np.uint16).reshape(30, 40)
    for form in (data, bytearray(data), array.array("I", data), np.asfortranarray(as_array)):
        packets = StreamEncoder(1032, window=2).write(form)
        assert receive([packets]) == [data[:1000], data[1000:2000], data[2000:]]


def test_the_longest_piece():
    sender = StreamEncoder(2**20, redundancy=1)
    packets = sender.write(bytes(65_536)) + sender.close()
    assert receive([packets[1:]]) == [bytes(sender.piece_bytes), b"\0"]


def test_flush_and_close():
    sender, receiver = StreamEncoder(), StreamDecoder()
    assert sender.flush() == []
    marks = sender.close()
    assert (sender.flush(), sender.close(), len(set(marks)) > 5) == ([], [], True)
    assert (receiver.done, receiver.add(marks[-1]), receiver.done) == (False, [], True)
    with pytest.raises(ValueError, match="closed"):
        sender.write(b"late")


def test_any_k_packets_give_a_short_window():
    sent = pieces(5)
    packets, _ = windows(sent, 5, redundancy=0.8)
    for chosen in itertools.combinations(packets, 5):
        assert feed(StreamDecoder(), chosen[::-1]) == sent


@pytest.mark.parametrize("loss", [0.01, 0.3, 0.9])
@pytest.mark.parametrize("k", [1, 2, 24, 200, 1024])
def test_a_window_of_any_length_gets_enough_repair_packets(k, loss):
    binom = pytest.importorskip("scipy.stats").binom
    n = len(windows(pieces(k), 1024, loss=loss, failure=1e-4)[0])
    assert binom.cdf(k - 1, n, 1 - loss) < 1e-4 < binom.cdf(k + (n > 256), n - 1, 1 - loss)


@pytest.mark.parametrize("window", [1, 24, 300, 2000])
@pytest.mark.parametrize("ordered", [True, False])
def test_loss_duplicates_and_reordering_by_a_window(window, ordered):
    rng, sent = random.Random(window), pieces(6 * window + window // 2)
    groups = windows(sent, window, loss=0.2)
    packets = [p for group in groups for p in group]
    delayed = [
        (at + rng.uniform(0, len(groups[0])), packet)
        for at, packet in enumerate(packets)
        for _ in range(rng.choice([0, 1, 1, 1, 2]))
    ]
    receiver = StreamDecoder(ordered)
    output = feed(receiver, [packet for _, packet in sorted(delayed)])
    assert (output if ordered else sorted(output)) == (sent if ordered else sorted(sent))
    assert receiver.done


@pytest.mark.parametrize("lost_windows", [1, 2, 255, 256, 257])
@pytest.mark.parametrize("first_lost", [0, 3])
def test_an_outage_or_a_late_start_is_one_gap(first_lost, lost_windows):
    sent = pieces(2 * (first_lost + lost_windows + 6))
    groups = windows(sent, 2)
    del groups[first_lost : first_lost + lost_windows]
    expected = list(sent)
    expected[2 * first_lost : 2 * (first_lost + lost_windows)] = [
        Gap(2 * first_lost, 2 * lost_windows)
    ]
    assert feed(StreamDecoder(), itertools.chain(*groups)) == expected


def test_a_failed_window_gives_what_arrived_when_the_third_after_it_starts():
    sent = pieces(16)
    first, *later = windows(sent, 4, redundancy=0.25)
    receiver = StreamDecoder()
    assert feed(receiver, [first[0], first[3], first[4], *later[0], *later[1]]) == sent[:1]
    assert receiver.add(later[2][0]) == [Gap(1, 2), *sent[3:13]]
    assert feed(receiver, first) == []


@pytest.mark.parametrize("seed", range(5))
def test_a_failed_long_window_gives_every_piece_that_is_determined(seed):
    sent, rng = pieces(400), random.Random(seed)
    packets, marks = windows(sent, 400, redundancy=1)
    erased = sorted({*rng.sample(range(800), 60), *range(300, 400), *range(450, 800)})
    output = spelled_out(receive([[p for i, p in enumerate(packets) if i not in erased], marks]))
    missing = araext.ARADecoder(araext.ARACode(400, 800)).plan(erased).missing
    assert output == [None if i in missing else piece for i, piece in enumerate(sent)]


def test_a_long_window_that_fails_with_k_packets_has_room_for_one_more():
    sent, rng = pieces(300), random.Random(0)
    packets, _ = windows(sent, 300, redundancy=0.1)
    decoder = araext.ARADecoder(araext.ARACode(300, 329))
    draws = (rng.sample(range(300), 29) for _ in itertools.count())
    erased = next(draw for draw in draws if not decoder.can_decode(draw))
    least_bytes = 304 * (len(packets[-1]) + 128)
    with pytest.raises(PacketError, match="max_bytes"):
        StreamDecoder(max_bytes=least_bytes - 1).add(packets[-1])
    receiver = StreamDecoder(max_bytes=least_bytes)
    early = feed(receiver, [p for i, p in enumerate(packets[:-1]) if i not in erased])
    assert len(early) < 300
    assert early + receiver.add(packets[-1]) == sent


@pytest.mark.parametrize("ordered", [True, False])
def test_the_stream_goes_on_after_a_flush_of_the_receiver(ordered):
    sent = [b"a", b"b", b"c", b"d"]
    packets, marks = windows(sent, 4, redundancy=0.5)
    receiver = StreamDecoder(ordered)
    output = receiver.add(packets[1]) + receiver.flush() + receiver.flush()
    assert output == ([Gap(0, 1), b"b"] if ordered else [b"b", Gap(0, 1)])
    assert feed(receiver, [packets[0], *packets[4:], *marks]) == [b"c", b"d"]
    assert receiver.done


def test_a_restarted_sender_never_mixes_in():
    old, new, receiver = StreamEncoder(), StreamEncoder(), StreamDecoder()
    assert receiver.stream_id is None
    receiver.add(*old.write(b"same"))
    (foreign,) = new.write(b"same")
    with pytest.raises(PacketError, match="another stream"):
        receiver.add(foreign)
    assert (receiver.stream_id, araext.stream_id(foreign)) == (old.stream_id, new.stream_id)
    assert receiver.add(*old.write(b"next")) == [b"next"]


def test_a_window_that_cannot_fit_is_refused_by_name():
    receiver = StreamDecoder(max_bytes=100_000)
    with pytest.raises(PacketError, match=r"16,388 packets.*max_bytes is 100,000"):
        receiver.add(reference.frame(1, 0, 0, reference.DEFAULT_REPAIR, 16_384, 16_384, bytes(9)))
    assert receiver.stream_id is None


@pytest.mark.parametrize("piece_bytes", [1, 1000])
def test_waiting_ends_before_max_bytes_is_passed(piece_bytes):
    sent, max_bytes = [bytes(piece_bytes)] * 4000, 250 * (piece_bytes + 160)
    groups = [group[1:] for group in windows(sent, 100, redundancy=0)]
    receiver, count, most = StreamDecoder(max_bytes=max_bytes, reorder_windows=64), 0, 0
    tracemalloc.start()
    try:
        for packet in itertools.chain(*groups):
            count += len(receiver.add(bytearray(packet)))
            most = max(most, tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert most < max_bytes
    assert count + len(receiver.flush()) == 4000


def test_threads_can_share_both_ends():
    sender, receiver, sent = StreamEncoder(window=300), StreamDecoder(False), pieces(900)
    with ThreadPoolExecutor(4) as pool:
        packets = [*itertools.chain(*pool.map(sender.write, sent))]
        del packets[::20]
        assert sorted(itertools.chain(*pool.map(receiver.add, packets))) == sorted(sent)


def test_a_gap_is_not_bytes():
    for misuse in (bytes, memoryview, bytearray().extend, lambda gap: b"".join([gap])):
        with pytest.raises(TypeError):
            misuse(Gap(1, 2))


@pytest.mark.parametrize("kind", [StreamEncoder, StreamDecoder])
@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, pickle.dumps])
def test_neither_end_can_be_copied(kind, clone):
    with pytest.raises(TypeError, match="cannot be copied"):
        clone(kind())


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: StreamEncoder(32), ValueError, "packet_bytes"),
        (lambda: StreamEncoder(window=0), ValueError, "window"),
        (lambda: StreamEncoder(loss=0.1, redundancy=1), ValueError, "one of"),
        (lambda: StreamEncoder(loss=0.99), ValueError, "too high: a window of 1,024"),
        (lambda: StreamEncoder(redundancy=64), ValueError, "at most 63"),
        (lambda: StreamEncoder().write("text"), TypeError, "encode text"),
        (lambda: StreamDecoder(1000), TypeError, "ordered"),
        (lambda: StreamDecoder(reorder_windows=65), ValueError, "64"),
        (lambda: StreamDecoder().add(None), TypeError, "bytes-like"),
    ],
)
def test_bad_arguments(call, error, text):
    with pytest.raises(error, match=text):
        call()


@pytest.mark.parametrize("ordered", [True, False])
@pytest.mark.parametrize("as_array", [True, False])
def test_add_many_is_add_for_each(ordered, as_array):
    rng, data = random.Random(0), random.Random(1).randbytes(100 * 900)
    packets = StreamEncoder(132, window=30, redundancy=0.2).write(data)
    stream = [packet for packet in packets if rng.random() > 0.2]
    expected = feed(StreamDecoder(ordered), stream)
    assert any(isinstance(item, Gap) for item in expected)
    bad = [bytes(132), packets[0][:-1] + b"?", *StreamEncoder().write(bytes(100))]
    stream[50:50] = bad
    receiver, found = StreamDecoder(ordered), []
    for at in range(0, len(stream), 77):
        batch = stream[at : at + 77]
        rows = np.frombuffer(bytearray().join(batch), np.uint8).reshape(-1, 132)
        found += receiver.add_many(rows if as_array else batch)
        rows[:] = 0  # The caller may reuse it.
    assert (found, receiver.stats.skipped) == (expected, len(bad))


def test_add_many_loses_no_piece_when_its_input_fails():
    packets, receiver = StreamEncoder(33).write(b"abc"), StreamDecoder()
    with pytest.raises(TypeError, match="bytes-like, got str"):
        receiver.add_many([*packets[:2], "text"])
    with pytest.raises(ValueError, match="2 dimensions"):
        receiver.add_many(np.frombuffer(packets[2], np.uint8))
    assert receiver.add_many(packets[2:]) == [b"a", b"b", b"c"]
