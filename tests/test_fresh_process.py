"""What a process keeps between calls: freed memory for the next one, and a bounded cache."""

import pytest

import araext

from .children import run_python
from .heap import heap_bytes, measures_heap, needs_glibc
from .packets.samples import message

# Prints the bytes of fresh pages for each byte of message, once a loop has settled. It frees no
# large block of its own. Another process makes the input, which each call gets a new copy of.
COUNT_FAULTS = """
import io, os, resource, sys, threading
import araext

name, size, on_thread = sys.argv[1], int(sys.argv[2]), sys.argv[3] == "True"
data = memoryview(os.urandom(size * 3 // 2))
lengths = [size * tenths // 10 for tenths in (9, 15, 5, 12, 7)]


class Nowhere(io.RawIOBase):
    def writable(self):
        return True

    def write(self, data):
        return len(data)


def read_shards(length):
    with open(f"{length}.shards", "rb", buffering=0) as file:
        return [file.read(32 + -(-length // 10)) for _ in range(14)]


def all_packets(length):
    sender = araext.PacketEncoder(data[:length])
    return list(sender.packets(0, sender.source_count * 5 // 4))


def receive_stream(length):
    receiver = araext.StreamDecoder()
    with open(f"{length}.stream", "rb") as file:
        while packet := file.read(int.from_bytes(file.read(2))):
            receiver.add(packet)


def read_object(length):
    with araext.open_shard_files([f"{length}.{i}" for i in range(6)]) as file:
        return file.read()


def reassemble(length):
    count = length // 50_000
    return araext.Reassembler().add_many([p for row in zip(*packets[:count]) for p in row])


def decode_bits(length):
    words = np.ones((length // code.n, code.n), np.uint8)
    return araext.ARADecoder(code).decode_bits(words, words == 0)


if name == "reassemble":
    packets = [araext.encode(data[at : at + 50_000]) for at in range(len(data) // 50_000)]
if name == "decode_bits":
    import numpy as np

    code = araext.ensemble("ARA-SM", p=0.5).code(n=2048)
if name in ("join", "join_file", "read", "receive"):
    if not os.fork():
        for length in lengths:
            with open(f"{length}.shards", "wb") as file:
                file.writelines(araext.split(data[:length], 10, 14))
            araext.split_file(io.BytesIO(data[:length]), [f"{length}.{i}" for i in range(6)], 4)
            sender = araext.StreamEncoder()
            with open(f"{length}.stream", "wb") as file:
                for packet in sender.write(data[:length]) + sender.close():
                    file.write(len(packet).to_bytes(2) + packet)
        os._exit(0)
    os.wait()
stream = araext.StreamEncoder()
call = {
    "split": lambda length: araext.split(data[:length], 10, 14),
    "split of a copy": lambda length: araext.split(bytes(data[:length]), 3, 10),
    "join": lambda length: araext.join(read_shards(length)),
    "packets": all_packets,
    "receive": receive_stream,
    "read": read_object,
    "reassemble": reassemble,
    "decode_bits": decode_bits,
    "stream": lambda length: stream.write(data[:length]),
    "split_file": lambda length: araext.split_file(
        io.BytesIO(data[:length]), [Nowhere() for _ in range(6)], 4
    ),
    "join_file": lambda length: araext.join_file([f"{length}.{i}" for i in range(6)], Nowhere()),
}[name]


def count():
    for _ in range(2):
        before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
        for length in lengths * 4:
            call(length)
    faults = resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before
    print(faults * resource.getpagesize() / sum(lengths * 4))


if on_thread:
    (thread := threading.Thread(target=count)).start()
    thread.join()  # Or the faults of the main thread's shutdown would be counted too.
else:
    count()
"""


def fresh_share(folder, *arguments, **settings):
    result = run_python("-c", COUNT_FAULTS, *map(str, arguments), cwd=folder, env=settings)
    assert result.stderr == ""
    return float(result.stdout)


@needs_glibc
@pytest.mark.parametrize("on_thread", [False, True])
@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("split", 256_000),
        ("split", 4_000_000),
        ("split of a copy", 1_000_000),
        ("join", 110_000),
        ("join", 1_000_000),
        ("packets", 3_000_000),
        ("stream", 6_000_000),
        ("receive", 2_000_000),
        ("read", 1_500_000),
        ("reassemble", 3_000_000),
        ("decode_bits", 2_000_000),
        ("split_file", 170_000),
        ("join_file", 300_000),
    ],
)
def test_a_loop_reuses_its_memory(name, size, on_thread, tmp_path):
    assert fresh_share(tmp_path, name, size, on_thread) < 0.1


@needs_glibc
def test_the_settings_of_the_host_hold(tmp_path):
    assert fresh_share(tmp_path, "split", 1_000_000, False, MALLOC_TRIM_THRESHOLD_="131072") > 1


# Prints how much the heap has grown, after a split of so many bytes and then 20 MB of its own.
MEASURE_KEPT = """
import ctypes, mmap, sys
import araext

end_of_heap = ctypes.CDLL(None).sbrk
end_of_heap.restype = ctypes.c_size_t
before = end_of_heap(0)
araext.split(mmap.mmap(-1, int(sys.argv[1])), 128, 256)
[bytes(10_000) + b"x" for _ in range(2000)]
print(end_of_heap(0) - before)
"""


@needs_glibc
@pytest.mark.parametrize("length", [1000, 1_000_000, 40_000_000])
def test_no_more_is_kept_than_a_call_can_reuse(length):
    """The result has twice the length, and the last is too large to be kept at all."""
    kept_bytes = int(run_python("-c", MEASURE_KEPT, str(length)).stdout)
    assert kept_bytes < 7_000_000


@measures_heap
def test_the_cache_of_codes_and_plans_has_the_bound_that_the_manual_states():
    before = heap_bytes()
    # Every shelf gets several times what it can hold, and last the largest items that it takes.
    for k in range(1, 129):
        for count in range(49, 65):
            araext.encode(bytes(k), 33, redundancy=count / k)
    for k in range(130, 160):
        araext.encode(bytes(k), 33, redundancy=(2048 - k) / k)
    for k in range(16_350, 16_385):
        araext.encode(bytes(k), 33, redundancy=1)
    assert 5_000_000 < heap_bytes() - before < 10_000_000


@pytest.mark.parametrize("k", [128, 129, 600])
def test_packets_do_not_depend_on_how_much_of_the_code_was_drawn_before(k):
    data = message(k)
    expected = araext.ARAEncoder(araext.ARACode(k, 3 * k)).repair(data).tobytes()
    for count in 1, 127, 128, 129, 256, 257, k, k + 1, 2 * k, 5:
        packets = araext.encode(data, 33, redundancy=min(count, 2 * k) / k)
        assert b"".join(packet[32:] for packet in packets[k:]) == expected[:count]
        assert araext.decode(packets[max(0, min(count - 3, k)) :]) == data
