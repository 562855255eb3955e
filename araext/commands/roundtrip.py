"""`araext roundtrip`: a file through a lossy channel and back."""

import random
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import click
import numpy as np

from .. import backend
from .._native.frames import HEADER_BYTES
from ..base.arguments import check_real
from ..base.text import printable
from ..errors import DecodeError
from ..frames.messages import counted
from ..packets import PacketDecoder, PacketEncoder, decode, encode_array
from .numbers import Real, Whole

Result = TypeVar("Result")

# A call is repeated for this long. Its first run pays for fresh memory, and any run can be slowed
# by other programs, so only the quickest is steady.
TIMING_SECONDS = 1.0
MOST_RUNS = 200


@click.command(context_settings={"show_default": True})
@click.argument("file", required=False, type=click.Path(readable=False, path_type=Path))
@click.option(
    "--loss",
    type=Real(),
    default=0.2,
    metavar="SHARE",
    help="Share of the packets to lose.",
)
@click.option("--burst", type=Whole(1), default=1, metavar="N", help="Lose N packets in a row.")
@click.option(
    "--packet-bytes",
    type=Whole(HEADER_BYTES + 1),
    default=1200,
    metavar="N",
    help="Longest packet, header included.",
)
@click.option("--threads", type=Whole(1), default=1, metavar="N", help="Threads to use.")
@click.option("--seed", type=Whole(0), default=0, metavar="N", help="Chooses the losses.")
def roundtrip(
    file: Path | None, loss: float, burst: int, packet_bytes: int, threads: int, seed: int
) -> None:
    """Cut FILE into packets, lose some, and rebuild it.

    Without FILE, numpy's compiled core serves as the sample. Nothing is written.
    """
    loss = check_real("--loss", loss, 0, 1, "[)")
    file = file or sample_file()
    data = file.read_bytes()

    packets, encoding = timed(lambda: encode_array(data, packet_bytes, loss=loss, threads=threads))
    arrived = packets[lose(len(packets), loss, burst, random.Random(seed))]
    rebuilt, decoding = timed(lambda: decode(arrived, threads=threads))
    if rebuilt != data:
        raise DecodeError("the rebuilt file differs from the original")

    # A live receiver stops at the first packet that suffices.
    receiver = PacketDecoder(len(data), threads=threads)
    needed_count = next(count for count, packet in enumerate(arrived, 1) if receiver.add(packet))
    source_count = PacketEncoder(data, packet_bytes).source_count
    lost_count = len(packets) - len(arrived)
    bursts = f", in bursts of {burst:,}" if burst > 1 else ""
    report = {
        "file": f"{printable(file)} ({len(data):,} bytes)",
        "backend": backend(),
        "sent": f"{len(packets):,} packets of {len(packets[0]):,} bytes",
        "lost": f"{lost_count:,} ({lost_count / len(packets):.1%}){bursts}",
        "needed": f"{needed_count:,} of the {len(arrived):,} left; the file fills {source_count:,}",
        "encode": speed(len(data), encoding),
        "decode": speed(len(data), decoding),
        "timed": "whole calls of encode_array and decode, checksums included, on "
        + counted(threads, "thread"),
        "result": "rebuilt byte for byte",
    }
    for label, value in report.items():
        click.echo(f"{label:<8} {value}")


def sample_file() -> Path:
    """A real file of several megabytes that every installation has."""
    candidates = Path(np.__file__).parent.glob("*core/_multiarray_umath*")
    return max(candidates, key=lambda path: path.stat().st_size)


def lose(count: int, loss: float, burst: int, rng: random.Random) -> list[int]:
    """Return the packets that are left of `count`, if `loss` takes them `burst` in a row."""
    lost_count = int(loss * count)
    lengths = [min(burst, lost_count - at) for at in range(0, lost_count, burst)]
    # Shuffle the bursts among the survivors, each of which is a step of length 0.
    steps = lengths + [0] * (count - lost_count)
    rng.shuffle(steps)
    arrived, at = [], 0
    for length in steps:
        if not length:
            arrived.append(at)
        at += length or 1
    return arrived


def timed(call: Callable[[], Result]) -> tuple[Result, list[float]]:
    """Repeat a call. Return its last result, and the seconds of each run."""
    seconds: list[float] = []
    while True:
        began = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - began)
        if sum(seconds) >= TIMING_SECONDS or len(seconds) == MOST_RUNS:
            return result, seconds
        del result  # Two of them might not fit into memory.


def speed(message_bytes: int, seconds: list[float]) -> str:
    rate = message_bytes / min(seconds) / 1e6
    return (
        f"{rate:,.{0 if rate >= 10 else 2}f} MB/s ({min(seconds) * 1e3:,.1f} ms, the quickest of "
        f"{counted(len(seconds), 'run')}; the first took {seconds[0] * 1e3:,.1f} ms)"
    )
