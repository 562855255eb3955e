"""`araext roundtrip`: a file through a lossy channel and back."""

import random
import time
from pathlib import Path

import click
import numpy as np

from .. import backend
from .._native.frames import HEADER_BYTES
from ..arguments import check_real
from ..errors import DecodeError
from ..packets import PacketDecoder, PacketEncoder, decode, encode
from .console import printable
from .numbers import Real, Whole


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

    began = time.perf_counter()
    packets = encode(data, packet_bytes, loss=loss, threads=threads)
    encode_seconds = time.perf_counter() - began

    arrived = lose(packets, loss, burst, random.Random(seed))

    began = time.perf_counter()
    rebuilt = decode(arrived, threads=threads)
    decode_seconds = time.perf_counter() - began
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
        "encode": speed(len(data), encode_seconds),
        "decode": speed(len(data), decode_seconds),
        "result": "rebuilt byte for byte",
    }
    for label, value in report.items():
        click.echo(f"{label:<8} {value}")


def sample_file() -> Path:
    """A real file of several megabytes that every installation has."""
    candidates = Path(np.__file__).parent.glob("*core/_multiarray_umath*")
    return max(candidates, key=lambda path: path.stat().st_size)


def lose(packets: list[bytes], loss: float, burst: int, rng: random.Random) -> list[bytes]:
    """Drop the share `loss` of the packets at random places, `burst` in a row."""
    lost_count = int(loss * len(packets))
    lengths = [min(burst, lost_count - at) for at in range(0, lost_count, burst)]
    # Shuffle the bursts among the survivors, each of which is a step of length 0.
    steps = lengths + [0] * (len(packets) - lost_count)
    rng.shuffle(steps)
    arrived, at = [], 0
    for length in steps:
        if not length:
            arrived.append(packets[at])
        at += length or 1
    return arrived


def speed(message_bytes: int, seconds: float) -> str:
    rate = message_bytes / seconds / 1e6
    return f"{rate:,.{0 if rate >= 10 else 2}f} MB/s ({seconds * 1e3:,.1f} ms)"
