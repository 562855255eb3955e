"""Run every benchmark of the codec. Takes a few minutes and about 3 GB of memory."""

from . import calls, failures, growth, memory, peers, simulation, stages, targets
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
        simulation.run,
    )
