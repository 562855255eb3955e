"""Each limit of docs/limits.md refuses at once, and the worst-case packets cost little memory.

The children may take little more address space and processor time than they start with.
"""

import pytest

from .children import can_cap_memory, run_python
from .packets.worst_case import STREAMS

CAP = """
import resource, time

def cap(more_bytes, more_seconds):
    with open("/proc/self/statm") as statm:
        used_bytes = int(statm.read().split()[0]) * resource.getpagesize()
    for limit, value in [
        (resource.RLIMIT_AS, used_bytes + more_bytes),
        (resource.RLIMIT_CPU, int(time.process_time()) + more_seconds),
    ]:
        resource.setrlimit(limit, (value, resource.getrlimit(limit)[1]))
"""

REFUSE = """
import itertools, struct, sys
import numpy as np
from araext import *
from tests.files.reference import header, header_fields
from tests.packets.reference import frame
from tests.shards.reference import frame as shard
from tests.streams.reference import frame as stream_packet

def file(name, content):
    with open(name, "wb") as stream:
        stream.write(content)
    return name

def sidecar(*sizes):
    file("file.ara", header(header_fields(sizes), bytes(16), 0))
    return file("file", b"data")

def tree(*sizes):
    fields = b"\\x89ARATREE" + struct.pack("<IIQIIQIIQQ", 1, *sizes, 0, 0)
    return file("tree.ara", header(fields, bytes(16), 0))

def huge(*shape, dtype=np.uint8):
    return np.broadcast_to(dtype(0), shape)

code, message, row = ARACode(10, 20), bytes(100), ensemble("ARA-SM", p=0.5)
cap(48 << 20, 20)
for line in sys.stdin:
    try:
        eval(line)
        print("accepted")
    except Exception as error:
        print(f"{type(error).__name__}: {error}")
"""

# A call, its error, and the limit as the message must give it.
REFUSALS = [
    ("ARACode(2**20 + 1, 2**21)", "ValueError", "1,048,576"),
    ("ARACode(2**20, 2**30)", "ValueError", "17,825,792"),
    ("ARAEncoder(code).repair(message, [65_546])", "ValueError", "65545"),
    ("ARAEncoder(code).repair(message, range(10**12))", "ValueError", "33,554,432"),
    ("ARAEncoder(code).repair(message, range(10, 30_000_000))", "ValueError", "65545"),
    ("ARAEncoder(code).repair(message, itertools.count(10))", "ValueError", "65545"),
    ("ARADecoder(code).can_decode(range(30_000_000))", "ValueError", "19"),
    ("ARAEncoder(code).repair(message, huge(10**10))", "ValueError", "33,554,432"),
    ("ARADecoder(code).can_decode(huge(10**10, dtype=np.bool_))", "ValueError", "20 flags"),
    ("ARADecoder(code).can_decode(huge(10**10, dtype=np.int64))", "ValueError", "33,554,432"),
    ("CauchyCode(10, 257)", "ValueError", "256"),
    ("split(huge(2**40 + 1), 2, 3)", "ValueError", "1,099,511,627,776"),
    ("join([shard(0, 1, 1, 0, 2**40, b'x')])", "DecodeError", "never cut"),
    ("ARAEncoder(code, threads=1025)", "ValueError", "1,024"),
    ("encode(huge(2**40 + 1))", "ValueError", "1,099,511,627,776"),
    ("encode(bytes(10**6), packet_bytes=32)", "ValueError", "33"),
    ("encode(bytes(10**6), redundancy=1e9)", "ValueError", "redundancy"),
    ("encode(bytes(10**7), loss=0.999999)", "ValueError", "loss"),
    ("PacketDecoder().add(frame(0, 2**30 + 1, 0, b'x'))", "PacketError", "1,073,741,824"),
    ("PacketDecoder(2**60).add(frame(0, 2**47, 0, b'x'))", "PacketError", "1,099,511,627,776"),
    ("decode([frame(0, 2**40, 0, b'x')])", "DecodeError", "need at least"),
    ("StreamEncoder(window=16_385)", "ValueError", "16,384"),
    ("StreamEncoder(loss=0.999)", "ValueError", "65,536"),
    (
        "StreamDecoder().add(stream_packet(0, 0, 0, 2, 16_384, 16_384, bytes(60_000)))",
        "PacketError",
        "268,435,456",
    ),
    ("row.code(2**25 + 1)", "ValueError", "33,554,432"),
    ("Ensemble('LDPC', {100: 1}, {200: 1}).code(2**25)", "ValueError", "edges"),
    ("row.code(1000, outer=65)", "ValueError", "64"),
    ("row.code(1000, girth=10**9)", "ValueError", "64"),
    ("row.truncate(10**9)", "ValueError", "16,384"),
    ("row.bit_degrees(10**12)", "ValueError", "16,384"),
    ("Ensemble('LDPC', {10**12: 1}, {6: 1})", "ValueError", "16,384"),
    ("ensemble('LDPC-Tornado', p=0.5, max_degree=10**10)", "ValueError", "16,384"),
    ("code_from_matrix(huge(2, 2**25 + 1))", "ValueError", "33,554,432"),
    ("read_alist(file('a', b'9000000000 5\\n3 6\\n'))", "FormatError", "33,554,432"),
    ("read_alist(file('a', b'30000000 20000000\\n3 6\\n'))", "FormatError", "cut short"),
    (
        "load_code(file('c', b'\\x89ARACODE' + struct.pack('<IQ', 1, 2**32)))",
        "FormatError",
        "bytes",
    ),
    ("lift(huge(2**13, 2**13), 2**13)", "ValueError", "33,554,432"),
    ("lift(huge(100, 100), 2**18)", "ValueError", "268,435,456"),
    ("read_matrix(file('a', b'3 1 99999999\\n0 0 0'))", "FormatError", "33,554,432"),
    ("code_from_matrix([[1, 1]], unsent=itertools.count())", "ValueError", "0 to 1"),
    ("design('ARA', 0.2, bit_degrees={10**9: 1})", "ValueError", "16,384"),
    ("encode(b'', failure=1e-300)", "ValueError", "1e-18"),
    ("StreamDecoder(reorder_windows=10**9)", "ValueError", "64"),
    ("verify(tree(2**31, 2**32, 4096, 128, 64, 100, 25))", "FormatError", "268,435,456"),
    ("repair(tree(2**27, 2**32, 4096, 128, 64, 100, 25))", "FormatError", "too little"),
    ("simulate(code, itertools.repeat(0.5))", "ValueError", "10,000"),
    ("simulate(code, 0.5, trials=10**16)", "ValueError", "1,000,000,000,000,000"),
    ("simulate(code, 0.5, workers=10**6)", "ValueError", "65,536"),
    ("simulate(code, 0.5, burst=1e7)", "ValueError", "1e+06"),
    ("protect(file('file', b'data'), 11)", "ValueError", "10"),
    ("protect(file('file', b'data'), block_bytes=2**30)", "ValueError", "65,536"),
    ("verify(sidecar(2**60, 4096, 1, 1, 1, 1))", "FormatError", "72,057,594,037,927,936"),
    ("verify(sidecar(2**32, 4096, 1, 1, 1, 1))", "FormatError", "32,768"),
    ("verify(sidecar(2**30, 65536, 1, 1, 1, 1))", "FormatError", "83,886,080"),
    ("repair(sidecar(2**50, 4096, 1, 2**25, 9, 9))", "FormatError", "too little"),
]

RECEIVE = """
import sys
import araext
from tests.packets.worst_case import STREAMS

packets, receiver = STREAMS[sys.argv[1]](), araext.PacketDecoder()
cap((8 << 20) + 400 * sum(map(len, packets)), 60)
for packet in packets:
    receiver.add(packet)
print(receiver.done)
"""


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    calls = [call for call, _, _ in REFUSALS]
    folder = tmp_path_factory.mktemp("limits")
    result = run_python("-c", CAP + REFUSE, input="\n".join(calls), cwd=folder)
    assert result.returncode == 0, result.stdout + result.stderr
    return dict(zip(calls, result.stdout.splitlines(), strict=True))


@can_cap_memory
@pytest.mark.parametrize(("call", "error", "limit"), REFUSALS, ids=[row[0] for row in REFUSALS])
def test_a_limit_refuses_before_it_takes_memory(outcomes, call, error, limit):
    assert outcomes[call].startswith(f"{error}: ")
    assert limit in outcomes[call]


@can_cap_memory
@pytest.mark.parametrize("name", STREAMS)
def test_worst_case_packets_take_at_most_400_bytes_per_byte(name):
    result = run_python("-c", CAP + RECEIVE, name)
    assert (result.returncode, result.stdout) == (0, "False\n"), result.stderr
