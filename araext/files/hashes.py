"""The two hashes of the sidecar format."""

from typing import TypeAlias

import numpy as np
import xxhash
from numpy.typing import NDArray

Checksums: TypeAlias = NDArray[np.uint64]

checksum = xxhash.xxh3_64_intdigest  # Of a block, a header, a member list or a name.
new_hash = xxhash.xxh3_128  # Of a group's blocks. That of a file is over its groups' digests.


def checksum_rows(rows: NDArray[np.uint8]) -> Checksums:
    return np.fromiter(map(checksum, rows), np.uint64, len(rows))
