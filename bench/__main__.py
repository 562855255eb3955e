"""Measure all that the performance page shows. Takes some minutes, 3 GB of memory and 2 of disk."""

from .calls import first, programs, release, service, shard_files, shards, threads
from .engine import heavy_loss, peers, short
from .failures import rates
from .files import single
from .growth import cost, memory
from .harness import main

if __name__ == "__main__":
    scripts = (
        programs,
        shards,
        release,
        threads,
        service,
        shard_files,
        first,
        peers,
        short,
        heavy_loss,
        cost,
        memory,
        rates,
        single,
    )
    main(__doc__, *(script.run for script in scripts))
