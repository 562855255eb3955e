"""The GIL, and `threads=` on enough data that a second thread is started.

That a call gives up the GIL only once is checked in C, by tests/c/traffic.c.
"""

import functools
import random
import sys
import sysconfig
import threading

import numpy as np
import pytest

import araext
from araext.base.threads import usable_cores

from .children import needs_the_gil, run_python

DATA = random.Random(0).randbytes(24_000_001)  # Two blocks of packets.


@functools.cache
def spoilt_rows():
    """With packets lost, repeated and damaged, among them damaged twins of intact ones."""
    rows = araext.encode_array(DATA, loss=0.2)
    numbers = np.arange(len(rows))
    rows = rows[np.r_[numbers[::50], numbers[numbers % 12 > 0], numbers[::70]]]
    rows[::31, -1] ^= 1
    return rows


def test_the_count_of_cores_is_pythons_own_where_it_has_one(monkeypatch):
    monkeypatch.setattr("os.process_cpu_count", lambda: 37, raising=False)
    assert usable_cores() == 37


def test_threads_send_the_same_frames():
    assert araext.encode(DATA, threads=3) == araext.encode(DATA)
    assert np.array_equal(araext.encode_array(DATA, threads=3), araext.encode_array(DATA))
    assert araext.split(DATA, 3, 5, threads=3) == araext.split(DATA, 3, 5)


@pytest.mark.parametrize("form", [np.asarray, lambda rows: list(map(bytes, rows))])
def test_threads_receive_as_one_does(form):
    packets = form(spoilt_rows())
    assert araext.decode(packets, threads=3) == DATA
    alone, shared = araext.PacketDecoder(), araext.PacketDecoder(threads=3)
    assert alone.add_many(packets)
    assert shared.add_many(packets)
    assert (shared.received, shared.skipped) == (alone.received, alone.skipped)
    assert shared.result() == DATA


def test_threads_join_past_a_damaged_shard():
    shards = araext.split(DATA, 3, 5)
    given = [shards[1][:-1] + b"!", *shards[1:4]]
    assert araext.join(given, threads=3) == DATA
    assert araext.rebuild(given, threads=3) == [shards[0], shards[4]]


def test_a_list_that_is_made_in_slices():
    data = DATA * 2
    assert b"".join(araext.encode(data)) == araext.encode_array(data).tobytes()
    packets = araext.encode(data)
    assert araext.decode(packets[100:]) == araext.decode(iter(packets[100:])) == data


def prepared_calls():
    data = DATA[:200_000]
    packets, rows, shards = araext.encode(data), araext.encode_array(data), araext.split(data, 4, 4)
    stream = araext.StreamEncoder().write(data)
    return {
        "encode": lambda: araext.encode(data, redundancy=0),
        "encode_array": lambda: araext.encode_array(data, redundancy=0),
        "decode": lambda: araext.decode(packets),
        "decode rows": lambda: araext.decode(rows),
        "add_many": lambda: araext.PacketDecoder().add_many(packets[:100]),
        "split": lambda: araext.split(data, 4, 4),
        "join": lambda: araext.join(shards),
        "write": functools.partial(araext.StreamEncoder(redundancy=0).write, data),
        "stream add_many": lambda: araext.StreamDecoder().add_many(stream),
    }


def turns_of_another_thread(call, call_count):
    """With forced switches off, a second thread runs only while the first has given up the GIL."""
    finished, turns, interval = threading.Event(), [], sys.getswitchinterval()

    def watch():
        while not finished.wait(0.0002):
            turns.append(None)

    watcher = threading.Thread(target=watch)
    sys.setswitchinterval(100)
    watcher.start()
    try:
        before = len(turns)
        for _ in range(call_count):
            call()
            if len(turns) > before:
                break
        return len(turns) - before
    finally:
        finished.set()
        watcher.join()
        sys.setswitchinterval(interval)


@needs_the_gil
@pytest.mark.parametrize("name", prepared_calls())
def test_checksums_let_other_threads_run(name):
    assert turns_of_another_thread(prepared_calls()[name], 100_000)


@needs_the_gil
def test_brief_calls_keep_the_gil():
    def round_trips():
        araext.join(araext.split(bytes(1000), 4, 6)[2:])
        araext.decode(araext.encode(bytes(1000))[1:])

    round_trips()
    assert not turns_of_another_thread(round_trips, 5000)


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="has a GIL anyway")
def test_a_free_threaded_python_stays_so():
    program = (
        "import sys, araext; [getattr(araext, name) for name in araext.__all__];"
        "print(sys._is_gil_enabled())"
    )
    assert run_python("-W", "error", "-c", program).stdout == "False\n"
