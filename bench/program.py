"""A program that does nothing but call one codec, on messages whose lengths and losses vary.

It runs in a process of its own, and imports no more than it must. What a process has freed before
decides whether malloc keeps memory between calls, and that can change a speed tenfold.
"""

import importlib
import mmap
import pickle
import random
import sys
import time
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

SYMBOL_BYTES = 1168  # What araext's packets hold at their default length.
LOSS_PERIOD = 12
K, N = 10, 14
UNTIMED_COUNT = 3  # The first calls of a process have a benchmark of their own.


class Packets:
    """`encode` and `decode` at their defaults. Every twelfth packet is lost."""

    module = "araext"

    def __init__(self) -> None:
        self.library = importlib.import_module(self.module)

    def out(self, message: bytes) -> Any:
        return self.library.encode(message)

    def back(self, arrived: Any, length: int) -> bytes:
        return self.library.decode(arrived)

    def lose(self, parts: Sequence[bytes], length: int, rng: random.Random) -> list[bytes]:
        first = rng.randrange(min(LOSS_PERIOD, -(-length // SYMBOL_BYTES)))  # A source packet.
        return [part for number, part in enumerate(parts) if number % LOSS_PERIOD != first]

    def receive(self, wire: memoryview, part_bytes: int) -> Any:
        return [bytes(wire[at : at + part_bytes]) for at in range(0, len(wire), part_bytes)]


class Arrays(Packets):
    def out(self, message: bytes) -> Any:
        return self.library.encode_array(message)

    def receive(self, wire: memoryview, part_bytes: int) -> Any:
        return importlib.import_module("numpy").array(wire).reshape(-1, part_bytes)


class RaptorQ(Packets):
    """Makes only a few more repair packets than that loss needs."""

    module = "raptorq"

    def out(self, message: bytes) -> Any:
        repair_count = len(message) // SYMBOL_BYTES // (LOSS_PERIOD - 1) + 4
        encoder = self.library.Encoder.with_defaults(message, SYMBOL_BYTES)
        return encoder.get_encoded_packets(repair_count)

    def back(self, arrived: Any, length: int) -> bytes:
        decoder = self.library.Decoder.with_defaults(length, SYMBOL_BYTES)
        return next(filter(None, map(decoder.decode, arrived)))


class Shards(Packets):
    """10 + 4, of which four source shards are lost."""

    def out(self, message: bytes) -> Any:
        return self.library.split(message, K, N)

    def back(self, arrived: Any, length: int) -> bytes:
        return self.library.join(arrived)

    def lose(self, parts: Sequence[bytes], length: int, rng: random.Random) -> list[bytes]:
        lost = rng.sample(range(K), N - K)
        return [part for index, part in enumerate(parts) if index not in lost]


class Pyeclib(Shards):
    """ISA-L's Cauchy code, with a CRC in each fragment that decoding checks."""

    module = "pyeclib.ec_iface"

    def __init__(self) -> None:
        super().__init__()
        self.driver = self.library.ECDriver(
            k=K, m=N - K, ec_type="isa_l_rs_cauchy", chksum_type="inline_crc32"
        )

    def out(self, message: bytes) -> Any:
        return self.driver.encode(message)

    def back(self, arrived: Any, length: int) -> bytes:
        return self.driver.decode(arrived, force_metadata_checks=True)


class Message(NamedTuple):
    """It is the first `length` bytes of a file, which also holds its parts that arrive."""

    length: int
    checksum: int
    parts_checksum: int  # Of all its parts.
    part_bytes: int
    arrived: slice


class Task(NamedTuple):
    """What one process is to do."""

    kind: type[Packets]
    path: str
    messages: list[Message]
    least_seconds: float
    goes_back: bool = False
    is_warm: bool = False  # Free a large block first, as a process that has run for long has.
    reads: bool = True  # Give each call a new copy of its message, as reading that would.


def checksum_of(parts: Iterable[Any]) -> int:
    checksum = 0
    for part in parts:
        checksum = zlib.crc32(part, checksum)
    return checksum


def record(kind: type[Packets], lengths: list[int], path: str) -> list[Message]:
    """Write the file for messages of these lengths, and check that each comes back."""
    codec, rng, messages = kind(), random.Random(0), []
    content = rng.randbytes(max(lengths))
    with open(path, "wb") as file:
        file.write(content)
        for length in lengths:
            message, start = content[:length], file.tell()
            parts = [bytes(part) for part in codec.out(message)]
            arrived = codec.lose(parts, length, rng)
            if codec.back(arrived, length) != message:
                raise RuntimeError(f"{kind.module} gave a wrong result")
            file.writelines(arrived)
            checksums = checksum_of([message]), checksum_of(parts)
            messages.append(Message(length, *checksums, len(parts[0]), slice(start, file.tell())))
    return messages


def _time_calls(task: Task, codec: Packets, file: memoryview) -> Iterator[tuple[int, float]]:
    """Yield the bytes and seconds of each call, for ever. They include freeing its result."""
    while True:
        for message in task.messages:
            if task.goes_back:
                call = codec.back
                given = codec.receive(file[message.arrived], message.part_bytes), message.length
            else:
                call = codec.out
                given = (bytes(file[: message.length]) if task.reads else file[: message.length],)
            began = time.perf_counter()
            result = call(*given)
            seconds = time.perf_counter() - began
            checksum = checksum_of(result if isinstance(result, list) else [result])
            if checksum != (message.checksum if task.goes_back else message.parts_checksum):
                raise RuntimeError(f"{task.kind.module} gave a wrong result")
            began = time.perf_counter()
            del result
            seconds += time.perf_counter() - began
            del given
            yield message.length, seconds


def main() -> None:
    """Read a Task, and print its GB/s and the file from which its library was imported."""
    task = pickle.load(sys.stdin.buffer)
    if task.is_warm:
        bytes(30 << 20)
    codec = task.kind()
    with open(task.path, "rb") as file:
        content = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    calls = _time_calls(task, codec, content)
    for _ in range(UNTIMED_COUNT):
        next(calls)
    total_bytes, total_seconds, end = 0, 0.0, time.perf_counter() + task.least_seconds
    while time.perf_counter() < end:
        for _ in task.messages:  # Whole rounds, so that every process gets the same lengths.
            length, seconds = next(calls)
            total_bytes += length
            total_seconds += seconds
    print(total_bytes / total_seconds / 1e9, codec.library.__file__)
