"""Shard files, a reassembler and part of a block, each beside the plain way."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import araext

from ..growth.memory import STATUS, in_fresh_process, status_bytes
from ..harness import Job, Options, Stopwatch, check, main, one_core, race
from ..report import Table, verdict
from ..workload import Workload

K, N, COPY_BYTES, CALL_COUNT = 10, 14, 1 << 17, 20


def repeated(call: partial) -> Job:
    def job(watch: Stopwatch) -> None:
        with watch:
            for _ in range(CALL_COUNT):
                call()

    return job


def block_jobs() -> Iterator[tuple[str, Job, Job, float]]:
    code, message = araext.CauchyCode(K, N), Workload(K, 65_536).message()
    encoder, decoder = araext.ARAEncoder(code), araext.ARADecoder(code)
    repair, erased = encoder.repair(message), [0, 3, 5, 8]
    update = partial(encoder.update, repair, [3], message[:1])
    yield (
        "update of one row, beside repair",
        repeated(update),
        repeated(partial(encoder.repair, message, out=repair)),
        3,
    )
    recover = partial(decoder.recover, message, erased, repair)
    yield (
        "recover of one row, beside all four",
        repeated(partial(recover, only=[3])),
        repeated(recover),
        2,
    )
    check(np.array_equal(message, Workload(K, 65_536).message()), "recover")


def reassembler_jobs() -> Iterator[tuple[str, Job, Job, float]]:
    messages = [os.urandom(65_536) for _ in range(100)]
    each = [rows[np.arange(len(rows)) % 12 > 0] for rows in map(araext.encode_array, messages)]
    mixed = np.stack(each, axis=1).reshape(-1, each[0].shape[1])

    def together(watch: Stopwatch) -> None:
        with watch:
            found = araext.Reassembler().add_many(mixed)
        check(sorted(found) == sorted(messages), "a reassembler")

    def apart(watch: Stopwatch) -> None:
        with watch:
            decoders = [araext.PacketDecoder() for _ in each]
            for decoder, rows in zip(decoders, each, strict=True):
                decoder.add_many(rows)
        check([decoder.result() for decoder in decoders] == messages, "a decoder")

    yield "Reassembler, 100 messages of 64 KB, beside a PacketDecoder each", together, apart, 0.8


def copy(sources: list[Path], targets: list[Path], part_count: int) -> None:
    """Move as many bytes as a call does, between as many files, and wait for the disk."""
    room = bytearray(COPY_BYTES)
    with contextlib.ExitStack() as stack:
        readers = [stack.enter_context(path.open("rb", 0)) for path in sources]
        writers = [stack.enter_context(path.open("wb", 0)) for path in targets]
        for _ in range(part_count):
            for at in range(K):
                readers[at % len(readers)].readinto(room)
            for at in range(max(K, len(writers))):
                writers[at % len(writers)].write(room)
        for writer in writers:
            os.fsync(writer.fileno())


def writing(call: partial, targets: list[Path], watch: Stopwatch) -> None:
    for path in targets:
        path.unlink(missing_ok=True)
    with watch:
        call()


def peak_bytes(source: Path, shards: list[Path], back: Path) -> int:
    araext.split_file(source, shards, K, force=True)
    araext.join_file(shards[4:], back, force=True)
    shards[0].unlink()
    check(araext.scrub_files(shards, repair=True).rebuilt == (0,), "scrub_files")
    with (
        araext.open_shard_files(shards) as old,
        araext.open_shard_files(shards, "wb", k=K, force=True) as new,
    ):
        shutil.copyfileobj(old, new)
        old.close()
    return status_bytes("VmHWM")


def file_rows(table: Table, options: Options, place: str, parent: str | None) -> None:
    part_count = (2**24 if options.quick else 2**30) // (K * COPY_BYTES)
    with tempfile.TemporaryDirectory(dir=parent) as folder:
        source, back = Path(folder, "source"), Path(folder, "back")
        shards = [Path(folder, str(index)) for index in range(N)]
        source.write_bytes(os.urandom(K * COPY_BYTES) * part_count)
        for name, call, read, written in [
            ("split_file", partial(araext.split_file, source, shards, K), [source], shards),
            ("join_file", partial(araext.join_file, shards[4:], back), shards[4:], [back]),
        ]:
            calls = {"copy": partial(copy, read, written, part_count), name: call}
            jobs = {key: partial(writing, each, written) for key, each in calls.items()}
            plain, ours = race(jobs, min(3, options.rounds)).values()
            table.add(
                f"{name} {place}, beside a copy", plain / ours, 0.7, verdict(plain / ours >= 0.7)
            )
        check(back.stat().st_size == source.stat().st_size, "join_file")
        if STATUS.exists() and not parent:
            megabytes = in_fresh_process(peak_bytes, source, shards, back) / 1e6
            table.add(
                "peak MB to split, join, heal, and copy between open files",
                megabytes,
                100,
                verdict(megabytes < 100),
            )


def run(options: Options) -> Iterator[Table]:
    title = "Speed over that of the plain way; 10 + 4, with symbols of 64 KiB or a file of 1 GiB"
    table = Table("service", title, ["case", "value", "target", "verdict"])
    with one_core():
        for jobs in (block_jobs(), reassembler_jobs()):
            for case, new, plain, target in jobs:
                seconds = race({"new": new, "plain": plain}, 2 * options.rounds)
                ratio = seconds["plain"] / seconds["new"]
                table.add(case, ratio, target, verdict(ratio >= target))
    file_rows(table, options, "on disk", None)
    if os.path.isdir("/dev/shm"):
        file_rows(table, options, "in memory", "/dev/shm")
    yield table


if __name__ == "__main__":
    main(__doc__, run)
