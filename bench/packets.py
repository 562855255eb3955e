"""A whole message as packets and back: `araext.encode` and `araext.decode` beside raptorq."""

from collections.abc import Iterator

import araext

from .contestants import Contestant, RaptorQ, speeds
from .harness import Options, Stopwatch, check, main
from .report import Table
from .workload import Workload

SYMBOL_BYTES = 1280
HEADER_BYTES = 32  # At most.


class AraextPackets(Contestant):
    """Makes and verifies a checksum per packet and per message, which raptorq does not."""

    name = module = "araext"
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


def packet_workload(options: Options) -> Workload:
    """12 MB, with ten packets to spare."""
    return Workload((1_200_000 if options.quick else 12_000_000) // SYMBOL_BYTES, surplus=10)


def run(options: Options) -> Iterator[Table]:
    workload = packet_workload(options)
    kinds = [AraextPackets, RaptorQ] if RaptorQ.can_run(workload) else [AraextPackets]
    result = speeds({kind.name: kind(workload) for kind in kinds}, options.rounds)
    table = Table(
        "packets",
        f"GB/s of {workload.message_bytes / 1e6:.3g} MB as packets, 10% of the source lost",
        ["library", "encode", "decode"],
    )
    for kind in kinds:
        table.add(kind.name, result["encode"][kind.name], result["decode"][kind.name])
    yield table


if __name__ == "__main__":
    main(__doc__, run)
