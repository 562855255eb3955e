"""Writes tests/golden/*_v1.ara. Their content must never change; a new version adds files."""

from pathlib import Path

from . import reference
from .samples import content

FOLDER = Path(__file__).parents[1] / "golden"
DETAILS = {"mode": 0o640, "mtime_ns": 1_000_000_000_123_456_000, "name": b"file"}

# File bytes, block bytes, extent blocks, groups, records per group, table symbols.
SIZES = {
    "empty_v1.ara": (0, 64, 1, 1, 3, 1),
    "sectors_v1.ara": (30_000, 4096, 8, 1, 4, 1),
    "groups_v1.ara": (50_001, 100, 7, 3, 37, 9),
}


def build(name):
    return reference.sidecar(content(SIZES[name][0]), SIZES[name], **DETAILS)


if __name__ == "__main__":
    for name in SIZES:
        (FOLDER / name).write_bytes(build(name))
