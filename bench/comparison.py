"""Speeds as ratios to another contestant in the same run, held against their targets."""

from collections.abc import Sequence

from .contestants.blocks import Contestant, speeds
from .harness import Options
from .report import Table, verdict
from .workload import Workload

COLUMNS = ["case", "against", "operation", "GB/s", "other GB/s", "ratio", "target", "verdict"]


class Comparison(Table):
    def __init__(self, name: str, title: str, options: Options) -> None:
        super().__init__(name, title, COLUMNS)
        self._rounds = options.rounds

    def compare(
        self,
        case: str,
        against: str,
        contestants: Sequence[Contestant] | None,
        least: tuple[float | None, float | None],
    ) -> None:
        """Race the first contestant against the fastest of the others, to encode and to decode.

        An operation whose least ratio is None is left out.
        """
        if not contestants or len(contestants) < 2:
            self.add(case, against, "both", None, None, None, None, "cannot run here")
            return
        targets = {
            name: ratio for name, ratio in zip(("encode", "decode"), least, strict=True) if ratio
        }
        for operation, speed in speeds(dict(enumerate(contestants)), self._rounds, targets).items():
            ours, *others = speed.values()
            ratio, target = ours / max(others), targets[operation]
            self.add(
                case, against, operation, ours, max(others), ratio, target, verdict(ratio >= target)
            )


def entrants(workload: Workload, *kinds: type[Contestant]) -> list[Contestant]:
    """Return a contestant of each kind that can run the workload here."""
    return [kind(workload) for kind in kinds if kind.can_run(workload)]
