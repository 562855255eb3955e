"""The paper's codes on words of bits, beside plain C and a loop on the fourth release."""

import itertools
import operator
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import araext

from ..commits import HERE, Remote, build
from ..contestants.bits import Bits, BitsOneByOne, PlainC, Symbols, Words
from ..harness import FOURTH_RELEASE, Options, main, race
from ..report import Table, verdict

ENSEMBLES = {
    "ARA-SM": araext.ensemble("ARA-SM", p=0.5),
    "(3,6)": araext.Ensemble("LDPC", {3: 1.0}, {6: 1.0}),
}
LIGHT_LOSS = 0.2
HEAVY_LOSS = {"ARA-SM": 0.45, "(3,6)": 0.38}
COUNTS_BETWEEN = [2, 8, 16, 24, 32, 47, 48, 65, 130, 520]


class Case(NamedTuple):
    ensemble: str
    n: int
    count: int
    targets: tuple[float | None, float, float]  # To encode, and to decode at light and heavy loss.


CASES = [
    *(Case("ARA-SM", n, 1024, (8, 12, 12)) for n in (1024, 8192)),
    Case("ARA-SM", 65_536, 256, (6, 8, 8)),
    *(Case("ARA-SM", n, 1, (1.3, 1.5, 2.5)) for n in (1024, 8192, 65_536)),
    Case("ARA-SM", 1_000_000, 1, (1, 1.8, 1.8)),
    *(Case("(3,6)", n, 1024, (None, 12, 12)) for n in (1024, 8192)),
    *(Case("(3,6)", n, 1, (None, 1.5, 2.5)) for n in (1024, 8192)),
]


def nanoseconds(
    options: Options, operation: str, workload: Words, entrants: list[tuple[Path, type[Bits]]]
) -> list[float]:
    """Per sent bit, for each contestant on the araext of its folder. All run on the same core."""
    remotes = [Remote(folder, kind, workload) for folder, kind in entrants]
    jobs = {str(i): getattr(remote, operation) for i, remote in enumerate(remotes)}
    bit_count = workload.count * workload.code.n
    return [1e9 * seconds / bit_count for seconds in race(jobs, options.rounds).values()]


def operations(ensemble: str) -> list[tuple[str, float | None]]:
    return [("encode", None), ("decode", LIGHT_LOSS), ("decode", HEAVY_LOSS[ensemble])]


def by_case(options: Options, release: Path) -> Table:
    table = Table(
        "bits_release",
        f"Nanoseconds per sent bit, and the ratio to a loop on symbols at {FOURTH_RELEASE}",
        [
            *("code", "n", "words", "operation", "loss", "as bits", "as symbols", "plain C"),
            *("at that commit", "ratio", "target", "verdict"),
        ],
    )
    for ensemble, n, count, targets in CASES[:: 7 if options.quick else 1]:
        code = ENSEMBLES[ensemble].code(n)
        for (operation, loss), target in zip(operations(ensemble), targets, strict=True):
            entrants = [(release, Symbols), (HERE, Bits), (HERE, Symbols)]
            if operation == "decode" or code.family == "ARA":
                entrants.append((HERE, PlainC))
            costs = nanoseconds(options, operation, Words(code, count, loss), entrants)
            then, now, as_symbols, plain = [*costs, None][:4]
            case, met = (ensemble, n, count, operation, loss), target and then / now >= target
            table.add(
                *case, now, as_symbols, plain, then, then / now, target, target and verdict(met)
            )
    return table


def for_the_manual(cases: Table) -> Table:
    table = Table(
        "bits",
        "ARA-SM: nanoseconds per sent bit, of araext / of plain C",
        ["n", "words", "encode", *(f"decode, {p:.0%} erased" for _, p in operations("ARA-SM")[1:])],
    )
    records = [record for record in cases.records() if record["code"] == "ARA-SM"]
    for size, group in itertools.groupby(records, operator.itemgetter("n", "words")):
        table.add(*size, *(f"{r['as bits']:.2g} / {r['plain C']:.3g}" for r in group))
    return table


def by_count(options: Options) -> Table:
    table = Table(
        "bits_counts",
        "ARA-SM: the speed of a batch over that of a loop of the same call",
        ["n", "words", "encode", f"decode at {LIGHT_LOSS}", f"decode at {HEAVY_LOSS['ARA-SM']}"],
    )
    for n in (1024,) if options.quick else (1024, 65_536):
        code = ENSEMBLES["ARA-SM"].code(n)
        for count in COUNTS_BETWEEN[:: 6 if options.quick else 1]:
            entrants = [(HERE, Bits), (HERE, BitsOneByOne)]
            pairs = [
                nanoseconds(options, operation, Words(code, count, loss), entrants)
                for operation, loss in operations("ARA-SM")
            ]
            table.add(n, count, *(loop / batch for batch, loop in pairs))
    return table


def by_threads(options: Options) -> Table:
    table = Table(
        "bits_threads",
        "ARA-SM: the speed with threads=2, over that with threads=1",
        ["n", "words", "encode", f"decode at {LIGHT_LOSS}", f"decode at {HEAVY_LOSS['ARA-SM']}"],
    )
    for n, count in [(1024, 1024), (8192, 1024), (65_536, 512)][: 1 if options.quick else None]:
        code, ratios = ENSEMBLES["ARA-SM"].code(n), []
        for operation, loss in operations("ARA-SM"):
            jobs = {str(t): getattr(Bits(Words(code, count, loss, t)), operation) for t in (1, 2)}
            one, two = race(jobs, options.rounds).values()
            ratios.append(one / two)
        table.add(n, count, *ratios)
    return table


def run(options: Options) -> Iterator[Table]:
    if release := build(FOURTH_RELEASE):
        cases = by_case(options, release)
        yield from (cases, for_the_manual(cases))
    yield by_count(options)
    yield by_threads(options)


if __name__ == "__main__":
    main(__doc__, run)
