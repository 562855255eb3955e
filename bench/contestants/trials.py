"""A simulation as a contestant."""

import araext

from ..harness import Stopwatch, check


class Trials:
    """One call of `simulate` on one core, which must give the expected point."""

    def __init__(self, workload: tuple[araext.GraphCode, dict]) -> None:
        self.code, self.row = workload

    def run(self, watch: Stopwatch) -> None:
        with watch:
            row = measure(self.code, self.row["p"], self.row["trials"])
        check(row == self.row, "simulate")


def measure(code: araext.GraphCode, p: float, trials: int) -> dict:
    return araext.simulate(code, p, trials, "peeling", workers=1)[0].as_dict()
