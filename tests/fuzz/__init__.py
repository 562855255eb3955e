"""Fuzzing harnesses for the parsers. `make fuzz` runs them, and the planner's in planner.c.

A harness is a module with `seeds()`, which returns inputs to start from, and `feed(data, folder)`,
which raises if the parser does anything but work or refuse. An input that once did so is kept in
findings/HARNESS/, and test_harnesses.py replays it.
"""

HARNESSES = (
    "packets",
    "shards",
    "shard_files",
    "streams",
    "sidecar",
    "folder_sidecar",
    "saved_code",
    "alist",
    "matrices",
)
