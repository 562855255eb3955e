"""The two hashes of the sidecar format.

`checksum` is XXH3-64, for a block, a header, a member list or a name. `new_hash` is XXH3-128, for a
group's blocks; the hash of a file is over its groups' digests.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_128 as new_hash

from .._native.hashes import checksum, checksum_rows

Checksums: TypeAlias = NDArray[np.uint64]

__all__ = ["Checksums", "checksum", "checksum_rows", "new_hash"]
