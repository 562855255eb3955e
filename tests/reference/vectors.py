"""What pins the default code: the published vectors, and digests of longer encodings.

`python -m tests.reference.vectors` prints tests/golden/default_code.json. Cases may be added to
it; a digest that changes means that stored repair symbols no longer decode.
"""

import hashlib
import json
from pathlib import Path

import numpy as np

from .default_code import DefaultCode

GOLDEN_PATH = Path(__file__).parents[1] / "golden" / "default_code.json"

# By k, then by repair index.
VECTORS = {
    1: {0: "4ee66dd6", 1: "6a3f42a3", 2: "bc8dd7ec", 8: "26153e61"},
    7: {0: "5ead4520", 1: "61fb24c9", 6: "0373e1df", 26: "f1cd92a4"},
    1000: {0: "064ee078", 1: "155e71f3", 999: "7fd9c87e", 3005: "440f9c45"},
    1537: {0: "26ee4c41", 1: "68f4718c", 1536: "9825b464", 4616: "8e1c9114"},
}

# k, seed, symbol_bytes, first repair index, repair count. Between them: either side of a change
# of run length and of 16-bit indices, the wrap of the masks, extreme seeds and both limits.
GOLDEN_CASES = [
    (1, 0, 1, 0, 600),
    (1, 5, 3, 65_436, 100),
    (2, 1, 7, 0, 64),
    (3, 2**64 - 1, 16, 0, 48),
    (16, 2**63, 33, 0, 256),
    (17, 2**32, 64, 5, 100),
    (100, 0, 1280, 0, 20),
    (100, 42, 5, 65_000, 536),
    (511, 7, 9, 0, 1100),
    (512, 7, 9, 0, 1100),
    (513, 7, 9, 0, 1100),
    (1025, 0x0123456789ABCDEF, 257, 1000, 1100),
    (4097, 3, 4, 61_000, 4552),
    (10_000, 0, 100, 0, 2000),
    (21_846, 8, 3, 0, 21_846),
    (65_537, 9, 2, 0, 70_000),
    (1_048_576, 0, 1, 0, 100_000),
    (1_048_576, 1, 2, 16 * 1_048_576 - 1000, 1000),
]


def vector_message(k):
    words = [(i + 1) * 2654435761 % 2**32 for i in range(k)]
    return np.array(words, "<u4").view(np.uint8).reshape(k, 4)


def golden_input(case):
    """The message and ids of a case. SHAKE, unlike numpy's generators, will never change."""
    k, first = case["k"], case["k"] + case["first_repair_index"]
    data = hashlib.shake_128(b"araext").digest(k * case["symbol_bytes"])
    return np.frombuffer(data, np.uint8).reshape(k, -1), range(first, first + case["repair_count"])


def digest(symbols):
    return hashlib.sha256(symbols.tobytes()).hexdigest()


def reference_digest(case):
    return digest(DefaultCode(case["k"], case["seed"]).symbols(*golden_input(case)))


def read_golden():
    return json.loads(GOLDEN_PATH.read_text(encoding="utf-8"))


def main():
    fields = ("k", "seed", "symbol_bytes", "first_repair_index", "repair_count")
    cases = [dict(zip(fields, values, strict=True)) for values in GOLDEN_CASES]
    lines = [json.dumps(case | {"sha256": reference_digest(case)}) for case in cases]
    print("[\n" + ",\n".join(lines) + "\n]")


if __name__ == "__main__":
    main()
