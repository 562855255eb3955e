"""Trials a second of `simulate`, beside the second release, which decoded one at a time.

The matrices are drawn here, unless ARAEXT_MATRICES names a folder with the published ones.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import araext

from ..commits import both_commits
from ..contestants.trials import Trials, measure
from ..harness import SECOND_RELEASE, Options, main, race
from ..report import Table, verdict

N = 8192
NO_SLOWER = 0.9


class Case(NamedTuple):
    name: str
    code: araext.GraphCode
    p: float
    trials: int
    target: float


def published(name: str) -> araext.GraphCode | None:
    folder = os.environ.get("ARAEXT_MATRICES")
    return araext.read_alist(Path(folder, name)) if folder else None


def ira_matrix() -> araext.GraphCode:
    """600 checks on 2,400 message bits of degree 4 and a staircase of parity bits."""
    rng = np.random.default_rng(0)
    band = np.tile(np.eye(150, dtype=bool), 16)
    message = rng.permutation(np.vstack([rng.permutation(band, axis=1) for _ in range(4)]))
    staircase = np.eye(600, dtype=bool) | np.eye(600, k=-1, dtype=bool)
    return araext.code_from_matrix(np.hstack([message, staircase]))


def shuffled_chain() -> araext.GraphCode:
    """A repetition code whose checks are in no order, so that a sweep moves it on by little."""
    chain = np.eye(3999, 4000, dtype=bool) | np.eye(3999, 4000, k=1, dtype=bool)
    return araext.code_from_matrix(np.random.default_rng(0).permutation(chain))


def cases(options: Options) -> Iterator[Case]:
    regular = araext.Ensemble("LDPC", {3: 1.0}, {6: 1.0})
    ldpc, ara = regular.code(N), araext.ensemble("ARA-SM", p=0.5).code(N)
    ira = published("Peeling_PureIRA_2400_3000.alist") or ira_matrix()
    yield Case("IRA matrix", ira, 0.135, 40_000, 7)
    yield Case("IRA matrix", ira, 0.152, 20_000, 2.5)
    if wimax := published("wimax_576_0.5.alist"):
        yield Case("WiMAX", wimax, 0.35, 150_000, 7)
        yield Case("WiMAX", wimax, 0.405, 100_000, 2.5)
    yield Case("(3,6) LDPC", ldpc, 0.4, 15_000, 7)
    yield Case("(3,6) LDPC", ldpc, 0.42, 8000, 2.5)
    yield Case("ARA-SM", ara, 0.465, 10_000, 5)
    yield Case("(3,6) LDPC", ldpc, 0.44, 3000, NO_SLOWER)
    yield Case("(3,6) LDPC, few trials", ldpc, 0.4, 10, NO_SLOWER)
    yield Case("shuffled chain", shuffled_chain(), 0.99, 4000, NO_SLOWER)
    if not options.quick:
        yield Case("ARA-SM", araext.ensemble("ARA-SM", p=0.5).code(10**6), 0.45, 20, NO_SLOWER)


def run(options: Options) -> Iterator[Table]:
    table = Table(
        "simulation",
        f"Peeling trials a second on one core, and the ratio to {SECOND_RELEASE}",
        ["code", "n", "p", "failed", "trials a second", "ratio", "target", "verdict"],
    )
    for name, code, p, trials, target in cases(options):
        trials = max(trials // 50, 1) if options.quick else trials
        row = measure(code, p, trials)
        if not (pair := both_commits(SECOND_RELEASE, Trials, (code, row))):
            return
        now, then = race({"now": pair[0].run, "then": pair[1].run}, options.rounds).values()
        met = verdict(then / now >= target)
        table.add(name, code.n, p, row["word_erasure_rate"], trials / now, then / now, target, met)
    yield table


if __name__ == "__main__":
    main(__doc__, run)
