"""Run every benchmark. Takes several minutes, about 3 GB of memory and 2 GB of disk."""

from . import (
    calls,
    ensembles,
    failures,
    files,
    growth,
    memory,
    peers,
    simulation,
    soak,
    stages,
    targets,
)
from .harness import main

if __name__ == "__main__":
    main(
        __doc__,
        peers.run,
        stages.run,
        calls.run,
        failures.run,
        memory.run,
        growth.run,
        targets.run,
        soak.run,
        ensembles.run,
        files.run,
        simulation.run,
    )
