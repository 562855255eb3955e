"""A whole message as packets and back: `araext.encode` and `araext.decode` as a contestant."""

import numpy as np

import araext

from ..harness import Options, Stopwatch, check
from ..workload import Workload
from .blocks import Contestant

SYMBOL_BYTES = 1280
HEADER_BYTES = 32  # At most.


class AraextPackets(Contestant):
    """Makes and verifies a checksum per packet and per message, which raptorq does not."""

    name = module = "araext"
    max_symbols = 2**40
    rateless = True

    def __init__(self, workload: Workload) -> None:
        super().__init__(workload)
        self.data = workload.message().tobytes()
        self.packet_bytes = workload.symbol_bytes + HEADER_BYTES
        self.source_count = araext.PacketEncoder(self.data, self.packet_bytes).source_count
        self.packets = self._packets()

    def _packets(self) -> list[bytes]:
        redundancy = self.workload.repair_count / self.workload.k
        return araext.encode(self.data, packet_bytes=self.packet_bytes, redundancy=redundancy)

    def encode(self, watch: Stopwatch) -> None:
        with watch:
            packets = self._packets()
        check(packets == self.packets, self.name)

    def decode(self, watch: Stopwatch) -> None:
        count = self.source_count
        lost = set(self.rng.permutation(count)[: round(count * self.workload.source_loss)].tolist())
        packets = [packet for index, packet in enumerate(self.packets) if index not in lost]
        with watch:
            data = araext.decode(packets)
        check(data == self.data, self.name)


class LatePackets(AraextPackets):
    """A receiver that joins at packet 1.5 times `source_count`, and then loses one in 20."""

    def _packets(self) -> list[bytes]:
        sender = araext.PacketEncoder(self.data, self.packet_bytes)
        return list(sender.packets(3 * self.source_count // 2, self.source_count * 11 // 10))

    def decode(self, watch: Stopwatch) -> None:
        arrived = np.flatnonzero(self.rng.random(len(self.packets)) >= 0.05)
        packets = [self.packets[i] for i in arrived[: self.source_count + self.workload.surplus]]
        with watch:
            data = araext.decode(packets)
        check(data == self.data, self.name)


class Messages(Contestant):
    """`encode` and `decode` at their defaults. One packet in 12 is lost, the first among them."""

    name = module = "araext"
    max_symbols = 2**40

    def __init__(self, workload: Workload) -> None:
        super().__init__(workload)
        self.data = workload.message().tobytes()
        self.packets = araext.encode(self.data)
        self.arrived = [packet for number, packet in enumerate(self.packets) if number % 12]

    def encode(self, watch: Stopwatch) -> None:
        with watch:
            packets = araext.encode(self.data)
        check(packets == self.packets, self.name)

    def decode(self, watch: Stopwatch) -> None:
        with watch:
            data = araext.decode(self.arrived)
        check(data == self.data, self.name)


class ArrayMessages(Messages):
    """The same packets as the rows of an array."""

    def __init__(self, workload: Workload) -> None:
        super().__init__(workload)
        self.packets, self.arrived = b"".join(self.packets), as_array(self.arrived)

    def encode(self, watch: Stopwatch) -> None:
        with watch:
            rows = araext.encode_array(self.data)
        check(self.packets.startswith(rows) and rows.size == len(self.packets), self.name)


class BatchedMessages(ArrayMessages):
    """A decoder that gets the rows 54 at a time, as they come from one read of a UDP socket."""

    def decode(self, watch: Stopwatch) -> None:
        batches = [self.arrived[at : at + 54] for at in range(0, len(self.arrived), 54)]
        with watch:
            receiver = araext.PacketDecoder()
            for batch in batches:
                receiver.add_many(batch)
        check(receiver.result() == self.data, self.name)


def as_array(packets: list[bytes]) -> np.ndarray:
    return np.frombuffer(b"".join(packets), np.uint8).reshape(len(packets), -1).copy()


def packet_workload(options: Options) -> Workload:
    """12 MB, with ten packets to spare."""
    return Workload((1_200_000 if options.quick else 12_000_000) // SYMBOL_BYTES, surplus=10)
