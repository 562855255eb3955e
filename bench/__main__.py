"""Measure all that the performance page shows. Takes some minutes, 3 GB of memory and 2 of disk."""

from .calls import first, public, release, service, shard_files, threads
from .engine import heavy_loss, peers, short
from .failures import rates
from .files import single
from .growth import cost, memory
from .harness import main

if __name__ == "__main__":
    scripts = (
        public,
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
