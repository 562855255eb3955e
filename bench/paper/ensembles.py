"""The paper's codes: their cost by length, by gap to capacity and by family. It needs 2 GB."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import araext
from araext import ARADecoder, ARAEncoder

from ..growth.memory import STATUS, in_fresh_process, status_bytes
from ..harness import Options, Stopwatch, check, main, race
from ..report import Table, save_plot, verdict

DESIGN_P, CHANNEL_P = 0.5, 0.47
LENGTHS = [10**4, 10**5, 10**6, 10**7]
STAGES = ["build", "encode", "decode"]
ARA_DEPTHS = [8, 12, 16, 24, 32, 48]
TORNADO_DEPTHS = [8, 16, 32, 64, 128, 256, 512]
ONE_ROW_PER_FAMILY = ["ARA-SM", "NSIRA-SM", "SIRA", "ALDPC-SM", "LDPC-CR-k"]
WIDE_BYTES = 1280
TARGET_LENGTH, BUILD_SECONDS, ENCODE_MBITS, DECODE_MBITS = 10**6, 1.0, 50.0, 10.0


def row(name: str, **options: int) -> araext.Ensemble:
    return araext.ensemble(name, DESIGN_P, **options)


def erasures(n: int) -> np.ndarray:
    return np.random.default_rng(0).random(n, np.float32) < CHANNEL_P


class Block:
    """One message of a code, and the jobs that encode and decode it. Without a width, of bits."""

    def __init__(self, code: araext.Code, symbol_bytes: int | None = None) -> None:
        limit, shape = (256, (code.k, symbol_bytes)) if symbol_bytes else (2, (code.k,))
        self.code, self.encoder, self.erased = code, ARAEncoder(code), erasures(code.n)
        self.message = np.random.default_rng(1).integers(0, limit, shape, np.uint8)
        self.word = self.encoder.encode(self.message)
        self.result = np.empty_like(self.message)

    def encode(self, watch: Stopwatch) -> None:
        """The word is checked by the decode that follows."""
        self.word.fill(0)
        with watch:
            self.encoder.encode(self.message, out=self.word)

    def decode(self, method: str, watch: Stopwatch) -> None:
        self.word[self.erased] = 0
        self.result.fill(0)
        with watch:
            ARADecoder(self.code, method).decode(self.word, self.erased, out=self.result)
        check(np.array_equal(self.result, self.message), repr(self.code))


def build(make: Callable[[], araext.Code], expected: araext.Code, watch: Stopwatch) -> None:
    with watch:
        code = make()
    check(code == expected, repr(code))


def peak_bytes(n: int) -> tuple[int, int]:
    """How far a fresh process grows to build a code, and to build, encode and decode."""
    Block(row("ARA-SM").code(10**4)).decode("ml", Stopwatch())  # Pages in the library.
    before = status_bytes("VmRSS")
    code = row("ARA-SM").code(n)
    built = status_bytes("VmHWM")
    Block(code).decode("peeling", Stopwatch())
    return built - before, status_bytes("VmHWM") - before


def memory_per_bit(n: int) -> list[float | None]:
    if not STATUS.exists() or n < 10**5:  # A smaller code hides in what the process already holds.
        return [None, None]
    return [size / n for size in in_fresh_process(peak_bytes, n)]


def by_length(options: Options) -> Table:
    table = Table(
        "ensembles_length",
        "ARA-SM with one-bit symbols under peeling: nanoseconds and peak bytes per sent bit",
        ["n", "k", *STAGES, "bytes to build", "bytes in all"],
    )
    for n in LENGTHS[:2] if options.quick else LENGTHS:
        memory, make = memory_per_bit(n), partial(row("ARA-SM").code, n)
        block = Block(make())
        jobs = {
            "build": partial(build, make, block.code),
            "encode": block.encode,
            "decode": partial(block.decode, "peeling"),
        }
        seconds = race(jobs, options.rounds if n <= TARGET_LENGTH else 3)
        table.add(n, block.code.k, *(1e9 * seconds[stage] / n for stage in STAGES), *memory)
    return table


def targets(lengths: Table) -> Table:
    n, k, *costs = [cells for cells in lengths.rows if cells[0] <= TARGET_LENGTH][-1]
    building, encoding, decoding = (cost * n / 1e9 for cost in costs[: len(STAGES)])
    table = Table(
        "ensembles_million",
        f"The same at n = {n:,}",
        ["quantity", "measured", "target", "verdict"],
    )
    table.add("build, seconds", building, BUILD_SECONDS, verdict(building <= BUILD_SECONDS))
    for stage, seconds, target in [
        ("encode", encoding, ENCODE_MBITS),
        ("decode", decoding, DECODE_MBITS),
    ]:
        speed = k / seconds / 1e6
        table.add(f"{stage}, message Mbit/s", speed, target, verdict(speed >= target))
    return table


def edge_counts(code: araext.GraphCode) -> tuple[int, int]:
    """The edges of the whole graph, and those that are left to peeling after graph reduction."""
    matrix = code.parity_check_matrix()
    inner_count = np.count_nonzero(matrix.rows < matrix.shape[0] - code.outer_count)
    plan = ARADecoder(code, "peeling").plan(erasures(code.n))
    check(len(plan.missing) == 0, repr(code))
    return int(inner_count), plan._plan.peeled_edge_count


def by_gap(options: Options) -> Table:
    n, depths = (50_000, slice(2)) if options.quick else (500_000, slice(None))
    table = Table(
        "ensembles_gap",
        f"Edges per message bit as the gap to capacity closes; n = {n:,}",
        ["ensemble", "largest degree", "gap, %", "predicted", "in the graph", "peeled"],
    )
    ensembles = [(d, row("ARA-SM").truncate(d, "clip")) for d in ARA_DEPTHS[depths]]
    ensembles += [(d, row("LDPC-Tornado", max_degree=d)) for d in TORNADO_DEPTHS[depths]]
    for depth, ensemble in ensembles:
        code = ensemble.code(n)
        gap = 100 * (1 - code.rate / (1 - DESIGN_P))
        per_bit = [count / code.k for count in edge_counts(code)]
        table.add(ensemble.name, depth, gap, ensemble.complexity, *per_bit)
    return table


def by_family(options: Options) -> Table:
    n = 20_000 if options.quick else 65_536
    table = Table(
        "ensembles_wide",
        f"GB/s of message with {WIDE_BYTES}-byte symbols; n = {n:,}",
        ["code", "k", "encode", "decode, peeling", "decode, ml"],
    )
    codes: dict[str, araext.Code] = {name: row(name).code(n) for name in ONE_ROW_PER_FAMILY}
    codes["default code"] = araext.ARACode(n // 2, n)
    for name, code in codes.items():
        block = Block(code, WIDE_BYTES)
        jobs = {"encode": block.encode, "ml": partial(block.decode, "ml")}
        if isinstance(code, araext.GraphCode):
            jobs["peeling"] = partial(block.decode, "peeling")
        speeds = {
            job: block.message.nbytes / s / 1e9 for job, s in race(jobs, options.rounds).items()
        }
        table.add(name, code.k, speeds["encode"], speeds.get("peeling"), speeds["ml"])
    return table


def plot(lengths: Table, gaps: Table, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3.6), layout="constrained")
    time, memory, edges = figure.subplots(1, 3)
    for panel, columns in [(time, STAGES), (memory, ["bytes to build", "bytes in all"])]:
        for column, marker in zip(columns, "os^", strict=False):
            points = [(r["n"], r[column]) for r in lengths.records() if r[column] is not None]
            panel.semilogx(*np.reshape(points, (-1, 2)).T, marker=marker, label=column)
    time.set(title="ARA-SM: time", xlabel="n", ylabel="ns per sent bit")
    memory.set(title="ARA-SM: peak memory", xlabel="n", ylabel="bytes per sent bit")

    for name, colour in [("ARA-SM", "C0"), ("LDPC-Tornado", "C3")]:
        for column, style in [("in the graph", "o-"), ("peeled", "s--")]:
            points = [(r["gap, %"], r[column]) for r in gaps.records() if r["ensemble"] == name]
            edges.semilogx(*np.transpose(points), style, color=colour, label=f"{name}, {column}")
    edges.invert_xaxis()
    edges.xaxis.set_major_formatter("{x:g}")
    edges.set(title="Edges", xlabel="gap to capacity, %", ylabel="edges per message bit")

    for panel in (time, memory, edges):
        panel.set_ylim(0, 1.25 * panel.get_ylim()[1])
        panel.grid(alpha=0.2)
        panel.legend(frameon=False, fontsize="small", loc="upper left")
    save_plot(figure, path)


def run(options: Options) -> Iterator[Table]:
    lengths, gaps = by_length(options), by_gap(options)
    plot(lengths, gaps, options.image_folder / "ensembles.svg")
    yield from (lengths, targets(lengths), gaps, by_family(options))


if __name__ == "__main__":
    main(__doc__, run)
