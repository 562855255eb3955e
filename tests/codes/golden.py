"""What pins the drawn codes: fingerprints, digests of words, and saved files.

`python -m tests.codes.golden` adds missing cases to tests/golden/. It changes none: a difference
there means that stored codes or words no longer decode.
"""

import hashlib
import json
from pathlib import Path

import numpy as np

import araext

from .samples import FAMILIES, ROWS, regular, typical

FOLDER = Path(__file__).parents[1] / "golden"
DIGESTS_PATH = FOLDER / "graph_codes.json"
HAMMING = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]


def row_cases(name):
    return {
        f"{name} 1000": lambda: typical(name).code(1000),
        f"{name} 8192 girth": lambda: typical(name).code(8192, seed=2**64 - 1, girth=6),
        f"{name} 50000": lambda: typical(name).code(50_000, outer=64, seed=7),
    }


DRAWN = {
    **{case: make for name in ROWS for case, make in row_cases(name).items()},
    **{f"regular {name}": lambda name=name: regular(name).code(1008, seed=3) for name in FAMILIES},
    **{
        f"ARA-SM {mode}": lambda mode=mode: typical("ARA-SM").truncate(32, mode).code(8192, 13, 1)
        for mode in ("clip-fixed", "clip", "split")
    },
    **{
        f"{name} p={p}": lambda name=name, p=p: araext.ensemble(name, p).code(1024)
        for name, p in [("ARA-SM", 0.2), ("NSIRA-CR-3", 0.01), ("ALDPC-BR-3", 0.9)]
    },
    "ARA-SM punctured": lambda: typical("ARA-SM").puncture(0.7).code(8192),
}
SAVED = {
    "rateless_v1.code": lambda: araext.ARACode(100, 130, seed=5),
    "cauchy_v1.code": lambda: araext.CauchyCode(10, 14),
    "ara_v1.code": lambda: typical("ARA-SM").puncture(0.55).code(64, seed=1),
    "nsira_v1.code": lambda: typical("NSIRA-SM").code(64, seed=1),
    "sira_v1.code": lambda: regular("SIRA").code(64, seed=1),
    "aldpc_v1.code": lambda: typical("ALDPC-SM").code(64, seed=1),
    "ldpc_v1.code": lambda: araext.code_from_matrix(HAMMING),
}


def describe(code):
    message = hashlib.shake_128(b"araext").digest(code.k * 4)
    word = araext.ARAEncoder(code).encode(np.frombuffer(message, np.uint8).reshape(code.k, 4))
    return {"k": code.k, "fingerprint": code.fingerprint, "word": hashlib.sha256(word).hexdigest()}


def read_digests():
    return json.loads(DIGESTS_PATH.read_text(encoding="utf-8"))


if __name__ == "__main__":
    digests = {case: describe(make()) for case, make in (DRAWN | SAVED).items()}
    digests |= read_digests() if DIGESTS_PATH.exists() else {}
    lines = [f" {json.dumps(case)}: {json.dumps(value)}" for case, value in digests.items()]
    DIGESTS_PATH.write_bytes(("{\n" + ",\n".join(lines) + "\n}\n").encode())
    for file_name, make in SAVED.items():
        if not (FOLDER / file_name).exists():
            make().save(FOLDER / file_name)
