import array
import gc
import mmap
import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from araext.packets import PacketEncoder, decode, encode, packet_info

from .samples import BLOCK, message


@given(st.integers(0, 5000), st.integers(33, 2000))
def test_source_packets_come_first_and_fit(length, packet_bytes):
    data = message(length)
    source_count = PacketEncoder(data, packet_bytes).source_count
    packets = encode(data, packet_bytes)
    assert source_count == max(1, -(-length // (packet_bytes - 32)))
    assert all(type(packet) is bytes and len(packet) <= packet_bytes for packet in packets)
    assert b"".join(packet[32:] for packet in packets[:source_count])[:length] == data


@pytest.mark.parametrize(("length", "packet_bytes"), [(300_000, 9000), (2 * BLOCK + 2, 33)])
def test_any_window_gives_the_same_packets(length, packet_bytes):
    sender = PacketEncoder(message(length), packet_bytes)
    whole = encode(message(length), packet_bytes, redundancy=1.5)
    assert list(sender.packets(count=len(whole))) == whole
    k = sender.source_count
    for start, count in [(2 * k, 9), (k - 3, 7), (k, 1), (5, 0), (k + 1, k), (0, 3)]:
        assert list(sender.packets(start, count)) == whole[start : start + count]


def test_without_count_packets_run_to_the_last():
    sender = PacketEncoder(b"tiny")
    assert [packet_info(p).number for p in sender.packets(65534)] == [65534, 65535, 65536]
    assert list(sender.packets(sender.packet_count)) == []


def test_every_kind_of_buffer_gives_the_same_packets():
    data = message(6000)
    grid = np.frombuffer(data, np.uint16).reshape(30, 100)
    strided = np.repeat(np.frombuffer(data, np.uint8), 2)[::2]
    with mmap.mmap(-1, len(data)) as mapped:
        mapped.write(data)
        kinds = [bytearray(data), memoryview(data), array.array("I", data), mapped]
        for kind in [*kinds, grid, np.asfortranarray(grid), strided]:
            assert encode(kind) == encode(data)
    assert encode(np.empty((0, 3))) == encode(b"")


def test_a_writable_buffer_may_be_reused_at_once():
    buffer = bytearray(message(5000))
    sender = PacketEncoder(buffer)
    buffer[:] = b"something else"
    assert decode(sender.packets(3, 10)) == message(5000)


def test_packet_bytes_may_be_huge():
    assert encode(b"tiny", 10**30) == encode(b"tiny")


@pytest.mark.parametrize("length", [500_000, 3 * 8 * BLOCK - 5])
def test_threads_change_nothing(length):
    packets = encode(message(length), 40, threads=3)
    assert packets == encode(message(length), 40)
    assert decode(packets[1000:], threads=3) == message(length)


def test_an_encoder_can_be_shared():
    sender = PacketEncoder(message(400_000))
    whole = encode(message(400_000), redundancy=8)
    with ThreadPoolExecutor(4) as pool:
        windows = pool.map(lambda start: list(sender.packets(start, 300)), range(0, 3000, 300))
    assert [packet for window in windows for packet in window] == whole[:3000]


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({"data": "text"}, TypeError, "got str; encode text"),
        ({"data": 5}, TypeError, "bytes-like, got int"),
        ({"data": np.array([b"a", None])}, TypeError, "Python objects"),
        ({"data": np.broadcast_to(np.uint8(0), 2**40 + 1)}, ValueError, "length of data"),
        ({"packet_bytes": 32}, ValueError, "at least 33, got 32"),
        ({"packet_bytes": 1200.0}, TypeError, "packet_bytes"),
        ({"loss": 1}, ValueError, "loss"),
        ({"loss": -0.1}, ValueError, "loss"),
        ({"loss": float("nan")}, ValueError, "loss"),
        ({"loss": "0.2"}, TypeError, "loss"),
        ({"redundancy": -1}, ValueError, "redundancy"),
        ({"redundancy": float("inf")}, ValueError, "redundancy"),
        ({"loss": 0.1, "redundancy": 0.1}, ValueError, "got both"),
        ({"threads": 0}, ValueError, "threads"),
    ],
)
def test_bad_arguments(arguments, error, cause):
    with pytest.raises(error, match=cause):
        encode(**{"data": b"data", **arguments})


@pytest.mark.parametrize(("start", "count"), [(-1, 1), (0, -1), (65538, None), (65530, 8)])
def test_a_bad_window_is_refused_before_iteration(start, count):
    with pytest.raises(ValueError, match="must be from 0 to"):
        PacketEncoder(b"tiny").packets(start, count)


@pytest.mark.parametrize("lend", [lambda a: memoryview(a).toreadonly(), np.flip, np.atleast_2d])
def test_a_read_only_view_of_writable_memory_is_copied(lend):
    array = np.zeros(5000, np.uint8)
    view = lend(array)
    if isinstance(view, np.ndarray):
        view.flags.writeable = False
    sender = PacketEncoder(view, 200)
    array[0] = 1
    assert decode(sender.packets(0, 40)) == bytes(5000)


def test_a_window_past_the_end_is_told_the_real_limit():
    sender = PacketEncoder(b"tiny")
    with pytest.raises(ValueError, match=r"65,537, the packet_count.*got 65,538"):
        sender.packets(sender.packet_count, 1)


def test_the_caller_may_release_a_view_and_may_wrap_one():
    with memoryview(message(5000)) as view:
        sender = PacketEncoder(view)
    buffer = bytearray(message(5000))
    wrapped = PacketEncoder(pickle.PickleBuffer(memoryview(buffer).toreadonly()))
    buffer[0] ^= 1
    assert decode(sender.packets(0, 5)) == decode(wrapped.packets(0, 5)) == message(5000)


def test_a_sender_in_a_cycle_with_its_data_is_collected():
    class Mapping(mmap.mmap):
        pass

    data = Mapping(-1, 5000, access=mmap.ACCESS_READ)
    data.sender = PacketEncoder(data)
    with pytest.raises(BufferError):
        data.close()
    alive = weakref.ref(data)
    del data
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize("show", [lambda a: a, lambda a: a[1:], memoryview])
def test_the_mmap_under_an_array_cannot_be_closed_under_a_sender(show):
    mapped = mmap.mmap(-1, 5000, access=mmap.ACCESS_READ)
    sender = PacketEncoder(show(np.ndarray(5000, np.uint8, buffer=mapped)))
    with pytest.raises(BufferError):
        mapped.close()
    assert not any(decode(sender.packets(1, 10)))
    del sender
    mapped.close()


def test_an_array_over_an_mmap_that_is_closed_already():
    with mmap.mmap(-1, 5000) as mapped:
        array = np.ndarray(5000, np.uint8, buffer=mapped)
    with pytest.raises(ValueError, match="closed"):
        encode(array)
