"""Spread a file of any size over fourteen shard files, lose four, read it back and mend the set.

python examples/shards.py FILE FOLDER

The file is split a segment at a time, so memory stays bounded. Shard file `i` has shard `i` of
each segment, end to end. All but the last are equally long, so any segment can be found at once.
"""

import contextlib
import json
import sys
from collections.abc import Iterator
from pathlib import Path

import araext

K, N = 10, 14
SEGMENT_BYTES = K << 18
SHARD_BYTES = 32 + SEGMENT_BYTES // K


def store(source: Path, folder: Path) -> None:
    """A shard does not say which segment it is of, so their ids are kept in order."""
    ids = []
    with source.open("rb") as file, contextlib.ExitStack() as stack:
        targets = [stack.enter_context((folder / f"{i}.shard").open("xb")) for i in range(N)]
        while segment := file.read(SEGMENT_BYTES):
            shards = araext.split(segment, K, N)
            ids.append(araext.shard_info(shards[0]).message_id)
            for target, shard in zip(targets, shards, strict=True):
                target.write(shard)
    (folder / "ids.json").write_text(json.dumps(ids))  # In earnest, keep a copy on every disk.


def load_ids(folder: Path) -> list[int]:
    return json.loads((folder / "ids.json").read_text())


def fetch(folder: Path, segment: int) -> Iterator[bytes]:
    """A shard describes and checks itself, so names and order do not matter."""
    for path in folder.glob("*.shard"):
        with path.open("rb") as file:
            file.seek(segment * SHARD_BYTES)
            yield file.read(SHARD_BYTES)


def read(folder: Path, start: int = 0, stop: int = sys.maxsize) -> Iterator[bytes]:
    """Yield the bytes from `start` up to `stop`, from only the segments that hold them."""
    ids = load_ids(folder)
    for segment in range(start // SEGMENT_BYTES, min(len(ids), -(-stop // SEGMENT_BYTES))):
        content = araext.join(fetch(folder, segment), message_id=ids[segment])
        offset = segment * SEGMENT_BYTES
        yield content[max(0, start - offset) : stop - offset]


def mend(folder: Path) -> list[int]:
    """Write every absent or damaged shard again, and return the indices that had some."""
    ids, mended = load_ids(folder), set()
    for segment, message_id in enumerate(ids):
        for shard in araext.rebuild(fetch(folder, segment), message_id=message_id):
            index = araext.shard_info(shard).index
            path = folder / f"{index}.shard"
            with path.open("r+b" if path.exists() else "xb") as file:
                file.seek(segment * SHARD_BYTES)
                file.write(shard)
                if segment == len(ids) - 1:
                    file.truncate()
            mended.add(index)
    return sorted(mended)


def matches(source: Path, folder: Path, start: int, stop: int) -> bool:
    with source.open("rb") as file:
        file.seek(start)
        same = all(part == file.read(len(part)) for part in read(folder, start, stop))
        return same and file.tell() == stop


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    source, folder = map(Path, sys.argv[1:])
    length = source.stat().st_size
    folder.mkdir(parents=True)
    store(source, folder)

    for index in (0, 4, 12):
        (folder / f"{index}.shard").unlink()
    (folder / "7.shard").write_bytes(b"bit rot")
    whole = matches(source, folder, 0, length)
    middle = matches(source, folder, length // 2, min(length, length // 2 + 100))
    print("intact:", whole and middle)
    print("rebuilt:", *mend(folder))
