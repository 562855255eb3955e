"""Spread a numpy array over twelve shard files, lose three, and read it back.

python examples/shards.py FOLDER
"""

import contextlib
import io
import sys
from pathlib import Path

import numpy as np

import araext

SHARD_COUNT, SHARD_SYMBOLS = 12, 100
# Nine shards hold 900 symbols. With ten of those to spare, any nine are all but sure to do.
CODE = araext.ARACode(k=890, n=SHARD_COUNT * SHARD_SYMBOLS)


def save(array: np.ndarray, folder: Path) -> None:
    message = io.BytesIO()
    np.save(message, array)
    message.write(bytes(-message.tell() % CODE.k))  # np.load ignores this padding.
    word = araext.ARAEncoder(CODE).encode(message.getbuffer())
    for number, shard in enumerate(np.split(word, SHARD_COUNT)):
        np.savez(folder / f"shard{number}", symbols=shard)  # An .npz file has a checksum.


def load(folder: Path) -> np.ndarray:
    shards = {}
    for number in range(SHARD_COUNT):
        # A shard that cannot be read, for whatever reason, is erased.
        with contextlib.suppress(Exception), np.load(folder / f"shard{number}.npz") as file:
            shards[number] = file["symbols"]
    if not shards:
        raise FileNotFoundError(f"no shard in {folder} can be read")
    filler = next(iter(shards.values()))  # Erased rows may hold anything.
    word = np.concatenate([shards.get(number, filler) for number in range(SHARD_COUNT)])
    erased = np.repeat([number not in shards for number in range(SHARD_COUNT)], SHARD_SYMBOLS)
    return np.load(io.BytesIO(araext.ARADecoder(CODE).decode(word, erased).tobytes()))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    array = np.random.default_rng(0).normal(size=(1000, 500))
    save(array, folder)
    for number in (0, 4, 7):
        (folder / f"shard{number}.npz").unlink()
    print("intact:", np.array_equal(load(folder), array))
