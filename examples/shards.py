"""Spread a file over fourteen shard files, lose four, mend the set and read the file back.

python examples/shards.py FILE FOLDER
"""

import sys
from pathlib import Path

import araext


def store(shards: list[bytes], folder: Path) -> None:
    for shard in shards:
        (folder / f"{araext.shard_info(shard).index}.shard").write_bytes(shard)


def fetch(folder: Path) -> list[bytes]:
    """A shard describes and checks itself, so names and order do not matter."""
    return [path.read_bytes() for path in folder.glob("*.shard")]


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    data, folder = Path(sys.argv[1]).read_bytes(), Path(sys.argv[2])
    folder.mkdir(parents=True)
    store(araext.split(data, k=10, n=14), folder)

    for index in (0, 4, 12):
        (folder / f"{index}.shard").unlink()
    (folder / "7.shard").write_bytes(b"bit rot")
    print("intact:", araext.join(fetch(folder)) == data)

    rebuilt = araext.rebuild(fetch(folder))
    store(rebuilt, folder)
    print("rebuilt:", *(araext.shard_info(shard).index for shard in rebuilt))
