"""Run every benchmark. Takes about 10 minutes, 3 GB of memory and 2 GB of disk."""

from importlib import import_module

from .harness import main

DEFAULT_CODE = [
    "public",
    "first_calls",
    "udp",
    "peers",
    "short",
    "targets",
    "heavy_loss",
    "against",
    "stages",
    "calls",
    "failures",
    "memory",
    "growth",
]
OTHERS = ["streams", "threads", "block_size", "soak", "ensembles", "files", "folders", "simulation"]

if __name__ == "__main__":
    main(__doc__, *(import_module(f"bench.{name}").run for name in DEFAULT_CODE + OTHERS))
