"""A block to code, and the losses that it suffers."""

import math
from dataclasses import dataclass

import numpy as np

SIZES = {"100 B": 100, "4 KB": 4096, "64 KB": 65_536, "256 KB": 262_144, "1 MiB": 2**20}
SIZES |= {"4 MB": 4_000_000, "12 MB": 12_000_000, "100 MB": 100_000_000}


@dataclass(frozen=True)
class Workload:
    k: int
    symbol_bytes: int = 1280
    source_loss: float = 0.1
    repair_loss: float = 0.0
    surplus: int = 2  # Symbols beyond k that a rateless code receives. Reed-Solomon needs none.
    sent_count: int | None = None  # Repair symbols to send, if not just enough.

    @classmethod
    def stripe(cls, k: int, repair_count: int, symbol_bytes: int, lost_count: int) -> "Workload":
        """A short block that is sent with exactly `repair_count` repair symbols."""
        return cls(k, symbol_bytes, lost_count / k, sent_count=repair_count)

    @classmethod
    def shards(cls, k: int, repair_count: int, size: str) -> "Workload":
        """A message of one of SIZES, which loses as many source shards as it can."""
        return cls.stripe(k, repair_count, -(-SIZES[size] // k), repair_count)

    @property
    def message_bytes(self) -> int:
        return self.k * self.symbol_bytes

    @property
    def lost_count(self) -> int:
        return max(1, round(self.k * self.source_loss))

    @property
    def repair_count(self) -> int:
        """Repair symbols to send, so that enough of them arrive."""
        return self.sent_count or math.ceil(
            (self.lost_count + self.surplus) / (1 - self.repair_loss)
        )

    def message(self) -> np.ndarray:
        """The same random symbols on every call, drawn without a temporary copy."""
        words = np.random.default_rng(0).bit_generator.random_raw(-(-self.message_bytes // 8))
        return words.view(np.uint8)[: self.message_bytes].reshape(self.k, self.symbol_bytes)

    def draw_loss(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """A mask of the erased source symbols, and the indices of the repair symbols received."""
        erased = rng.permutation(self.k) < self.lost_count
        arrived = rng.permutation(self.repair_count) < self.lost_count + self.surplus
        return erased, np.flatnonzero(arrived)

    def gigabytes_per_second(self, seconds: float) -> float:
        return self.message_bytes / seconds / 1e9
