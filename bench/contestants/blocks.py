"""araext and its peers behind one interface, each called in the fastest way that it offers.

Only the library's own calls are timed. Input is already in the form that the library takes, and
whatever it lets a caller keep between blocks is kept. Every decode meets a new erasure pattern
and is compared with the message; every encode is compared with the symbols that decodes use.
"""

import ctypes
import functools
import importlib
import importlib.util
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

import araext

from ..harness import ROOT, Stopwatch, check, compile_c, one_core, race
from ..workload import Workload


def same_bytes(a: np.ndarray, b: np.ndarray) -> bool:
    word = np.uint8 if a.nbytes % 8 else np.uint64
    return np.array_equal(a.ravel().view(word), b.ravel().view(word))


class Contestant(ABC):
    name: str
    module: str
    max_symbols: int  # Source and repair symbols together.
    rateless = False

    def __init__(self, workload: Workload) -> None:
        self.workload = workload if self.rateless else replace(workload, surplus=0)
        self.library = importlib.import_module(self.module)
        self.rng = np.random.default_rng(1)

    @classmethod
    def can_run(cls, workload: Workload) -> bool:
        fits = workload.k + workload.repair_count <= cls.max_symbols
        return fits and importlib.util.find_spec(cls.module) is not None

    def draw_indices(self) -> tuple[list[int], list[int], list[int]]:
        """Lost source symbols, received source symbols and received repair symbols."""
        erased, arrived = self.workload.draw_loss(self.rng)
        return np.flatnonzero(erased).tolist(), np.flatnonzero(~erased).tolist(), arrived.tolist()

    @abstractmethod
    def encode(self, watch: Stopwatch) -> None: ...

    @abstractmethod
    def decode(self, watch: Stopwatch) -> None: ...


class Araext(Contestant):
    """Writes repair symbols into a reused array, and recovers in place, planning included."""

    name = module = "araext"
    max_symbols = 17 * 2**20
    rateless = True

    def __init__(self, workload: Workload, threads: int = 1) -> None:
        super().__init__(workload)
        code = self.make_code(workload.k, workload.k + self.workload.repair_count)
        self.encoder = araext.ARAEncoder(code, threads=threads)
        self.decoder = araext.ARADecoder(code, threads=threads)
        self.message = workload.message()
        self.repair = self.encoder.repair(self.message)
        self.out = self.repair.copy()
        # A large temporary array would fault its pages in just before each timed call.
        lost_count = self.workload.lost_count
        self.received = self.repair[: lost_count + self.workload.surplus].copy()
        self.lost, self.restored = (
            self.message[:lost_count].copy(),
            self.message[:lost_count].copy(),
        )

    def make_code(self, k: int, n: int) -> araext.Code:
        return araext.ARACode(k, n)

    def encode(self, watch: Stopwatch) -> None:
        self.out.fill(0)
        with watch:
            self.encoder.repair(self.message, out=self.out)
        check(same_bytes(self.out, self.repair), self.name)

    def decode(self, watch: Stopwatch) -> None:
        erased, arrived = self.workload.draw_loss(self.rng)
        rows, ids = np.flatnonzero(erased), self.workload.k + arrived
        np.take(self.repair, arrived, axis=0, out=self.received, mode="clip")
        np.take(self.message, rows, axis=0, out=self.lost, mode="clip")
        self.message[rows] = 0
        self.recover(watch, erased, ids)
        np.take(self.message, rows, axis=0, out=self.restored, mode="clip")
        check(same_bytes(self.restored, self.lost), self.name)

    def recover(self, watch: Stopwatch, erased: np.ndarray, ids: np.ndarray) -> None:
        with watch:
            self.decoder.recover(self.message, erased, self.received, ids)


class Cauchy(Araext):
    name = "araext, Cauchy"
    max_symbols = 256
    rateless = False

    def make_code(self, k: int, n: int) -> araext.Code:
        return araext.CauchyCode(k, n)


class Leopard(Contestant):
    """Takes a bytes object per symbol, and returns only the repair or the lost symbols."""

    name, module = "reed-solomon-leopard", "reed_solomon_leopard"
    max_symbols = 65_536

    def __init__(self, workload: Workload) -> None:
        super().__init__(workload)
        self.source = [row.tobytes() for row in workload.message()]
        self.repair = self.library.encode(self.source, self.workload.repair_count)

    def encode(self, watch: Stopwatch) -> None:
        repair_count = len(self.repair)
        with watch:
            repair = self.library.encode(self.source, repair_count)
        check(repair == self.repair, self.name)

    def decode(self, watch: Stopwatch) -> None:
        lost, kept, arrived = self.draw_indices()
        source = {i: self.source[i] for i in kept}
        repair = {i: self.repair[i] for i in arrived}
        with watch:
            restored = self.library.decode(len(self.source), len(self.repair), source, repair)
        check(restored == {i: self.source[i] for i in lost}, self.name)


class RaptorQ(Contestant):
    """Has only a packet interface, which copies the source symbols on the way in and out."""

    name = module = "raptorq"
    max_symbols = 56_403  # Its largest source block; beyond that it cuts the message up.
    rateless = True

    def __init__(self, workload: Workload) -> None:
        super().__init__(workload)
        self.data = workload.message().tobytes()
        self.packets = self._packets()

    def _packets(self) -> list[bytes]:
        encoder = self.library.Encoder.with_defaults(self.data, self.workload.symbol_bytes)
        return encoder.get_encoded_packets(self.workload.repair_count)

    @classmethod
    def can_run(cls, workload: Workload) -> bool:
        return workload.symbol_bytes < 2**16 and super().can_run(workload)

    def encode(self, watch: Stopwatch) -> None:
        with watch:
            packets = self._packets()
        check(packets == self.packets, self.name)

    def decode(self, watch: Stopwatch) -> None:
        _, kept, arrived = self.draw_indices()
        packets = [self.packets[i] for i in kept + [self.workload.k + i for i in arrived]]
        with watch:
            decoder = self.library.Decoder.with_defaults(len(self.data), self.workload.symbol_bytes)
            data = next(filter(None, map(decoder.decode, packets)), None)
        check(data == self.data, self.name)


class Zfec(Contestant):
    """Takes tuples, with each received source symbol already in its own place."""

    name = module = "zfec"
    max_symbols = 256

    def __init__(self, workload: Workload) -> None:
        super().__init__(workload)
        k, n = workload.k, workload.k + self.workload.repair_count
        self.encoder, self.decoder = self.library.Encoder(k, n), self.library.Decoder(k, n)
        self.source = tuple(row.tobytes() for row in workload.message())
        self.repair_ids = tuple(range(k, n))
        self.repair = self.encoder.encode(self.source, self.repair_ids)

    def encode(self, watch: Stopwatch) -> None:
        with watch:
            repair = self.encoder.encode(self.source, self.repair_ids)
        check(repair == self.repair, self.name)

    def decode(self, watch: Stopwatch) -> None:
        lost, _, arrived = self.draw_indices()
        stand_ins = {i: self.repair_ids[j] for i, j in zip(lost, arrived, strict=True)}
        ids = tuple(stand_ins.get(i, i) for i in range(self.workload.k))
        word = [*self.source, *self.repair]
        symbols = tuple(word[i] for i in ids)
        with watch:
            source = self.decoder.decode(symbols, ids)
        check(tuple(source) == self.source, self.name)


class IsaL(Contestant):
    """Through pyeclib, which copies the message into and out of fragments with headers.

    The Cauchy matrix runs on the same kernels as the Vandermonde one, and is always invertible.
    """

    name, module = "ISA-L (pyeclib)", "pyeclib"
    max_symbols = 255

    def __init__(self, workload: Workload) -> None:
        super().__init__(workload)
        self.driver = importlib.import_module("pyeclib.ec_iface").ECDriver(
            k=workload.k, m=self.workload.repair_count, ec_type="isa_l_rs_cauchy"
        )
        self.data = workload.message().tobytes()
        self.fragments = self.driver.encode(self.data)

    def encode(self, watch: Stopwatch) -> None:
        with watch:
            fragments = self.driver.encode(self.data)
        check(fragments == self.fragments, self.name)

    def decode(self, watch: Stopwatch) -> None:
        _, kept, arrived = self.draw_indices()
        fragments = [self.fragments[i] for i in kept + [self.workload.k + i for i in arrived]]
        with watch:
            data = self.driver.decode(fragments)
        check(data == self.data, self.name)


class NativeIsaL(Cauchy):
    """ISA-L called and timed in C, on the same arrays. Needs its headers, as in libisal-dev."""

    name = "ISA-L from C"

    @classmethod
    def can_run(cls, workload: Workload) -> bool:
        return super().can_run(workload) and _isal() is not None

    def encode(self, watch: Stopwatch) -> None:
        self.out.fill(0)
        watch.seconds.append(_isal().time_encode(*self._block(self.out)))
        check(same_bytes(self.out, self.repair), self.name)

    def recover(self, watch: Stopwatch, erased: np.ndarray, ids: np.ndarray) -> None:
        pattern = erased.ctypes, ids.astype(np.uint8).ctypes
        watch.seconds.append(_isal().time_decode(*self._block(self.received), *pattern))

    def _block(self, repair: np.ndarray) -> tuple[object, ...]:
        return *self.message.shape, self.message.ctypes, len(repair), repair.ctypes


@functools.cache
def _isal() -> ctypes.CDLL | None:
    source = ROOT / "bench" / "contestants" / "isal.c"
    try:
        library = ctypes.CDLL(compile_c("isal.so", "-shared", "-fPIC", source, "-lisal"))
    except (OSError, subprocess.CalledProcessError):
        return None
    library.time_encode.restype = library.time_decode.restype = ctypes.c_double
    return library


@one_core()
def speeds(
    contestants: Mapping[str, Contestant],
    rounds: int,
    operations: Iterable[str] = ("encode", "decode"),
) -> dict[str, dict[str, float]]:
    """Gigabytes of message per second, by operation and then by contestant."""
    return {
        operation: {
            name: contestants[name].workload.gigabytes_per_second(seconds)
            for name, seconds in race(
                {name: getattr(each, operation) for name, each in contestants.items()}, rounds
            ).items()
        }
        for operation in operations
    }
