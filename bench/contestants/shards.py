"""A message as shards and back from the last `k`, by araext and by its peers."""

import importlib
from abc import abstractmethod

import araext

from ..harness import Stopwatch, check
from ..workload import Workload
from .blocks import Contestant


class Sharder(Contestant):
    max_symbols = 255

    def __init__(self, workload: Workload) -> None:
        super().__init__(workload)
        self.k, self.n = workload.k, workload.k + workload.repair_count
        self.data = workload.message().tobytes()
        self.prepare()
        self.shards = self.split()

    def prepare(self) -> None:
        """Make whatever the library lets a caller keep."""

    @abstractmethod
    def split(self) -> list[bytes]: ...

    @abstractmethod
    def join(self, last: list[bytes]) -> bytes: ...

    def encode(self, watch: Stopwatch) -> None:
        with watch:
            shards = self.split()
        check(shards == self.shards, self.name)

    def decode(self, watch: Stopwatch) -> None:
        last = self.shards[-self.k :]
        with watch:
            data = self.join(last)
        check(data == self.data, self.name)


class AraextShards(Sharder):
    name = module = "araext"

    def split(self) -> list[bytes]:
        return araext.split(self.data, self.k, self.n)

    def join(self, last: list[bytes]) -> bytes:
        return araext.join(last)


class AraextRebuild(AraextShards):
    """Its decode makes the first shard again from the last `k`."""

    def rebuild(self, last: list[bytes]) -> list[bytes]:
        return araext.rebuild(last, [0])

    def decode(self, watch: Stopwatch) -> None:
        last = self.shards[-self.k :]
        with watch:
            rebuilt = self.rebuild(last)
        check(rebuilt == self.shards[:1], self.name)


class PyeclibShards(Sharder):
    """ISA-L's Cauchy code, with a CRC in each fragment that decoding checks."""

    name = module = "pyeclib"

    def prepare(self) -> None:
        self.driver = importlib.import_module("pyeclib.ec_iface").ECDriver(
            k=self.k, m=self.n - self.k, ec_type="isa_l_rs_cauchy", chksum_type="inline_crc32"
        )

    def split(self) -> list[bytes]:
        return self.driver.encode(self.data)

    def join(self, last: list[bytes]) -> bytes:
        return self.driver.decode(last, force_metadata_checks=True)


class PyeclibRebuild(PyeclibShards, AraextRebuild):
    """Checks neither the fragments nor the result."""

    def rebuild(self, last: list[bytes]) -> list[bytes]:
        return self.driver.reconstruct(last, [0])


class ZfecShards(Sharder):
    """Has no headers and no checksums."""

    name = module = "zfec"

    def prepare(self) -> None:
        easyfec = importlib.import_module("zfec.easyfec")
        self.encoder, self.decoder = (
            easyfec.Encoder(self.k, self.n),
            easyfec.Decoder(self.k, self.n),
        )

    def split(self) -> list[bytes]:
        return self.encoder.encode(self.data)

    def join(self, last: list[bytes]) -> bytes:
        return self.decoder.decode(last, list(range(self.n - self.k, self.n)), 0)
