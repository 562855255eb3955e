"""The options that shape an ensemble, for the commands that take one."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from ..theory import MAX_DEGREE, MODES, Design, table_row

D = TypeVar("D", bound=Design)
Function = TypeVar("Function", bound=Callable[..., Any])

DEGREE = click.IntRange(2, MAX_DEGREE)

_OPTIONS = [
    click.option("--b", type=float, metavar="B", help="For the SM rows; by default the smallest."),
    click.option("--max-degree", type=DEGREE, metavar="M", help="For LDPC-Tornado and SIRA."),
    click.option(
        "--check-degree", type=click.IntRange(3, MAX_DEGREE), metavar="K", help="For LDPC-CR-k."
    ),
    click.option("--truncate", type=DEGREE, metavar="M", help="Cut both sides at degree M."),
    click.option(
        "--mode", type=click.Choice(MODES), help="How to cut checks; by default clip-fixed."
    ),
    click.option(
        "--extra-pilots", type=float, metavar="SHARE", help="Further bits to make pilots."
    ),
    click.option("--puncture", type=float, metavar="RATE", help="Puncture up to this rate."),
]


def design_options(command: Function) -> Function:
    """Add the options that `build_design` reads."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def build_design(cls: type[D], name: str, p: float, given: dict[str, Any]) -> D:
    """Return the row `name` for erasure probability `p`, shaped by the options that were given."""

    def pick(*options: str) -> dict[str, Any]:
        return {option: given[option] for option in options if option in given}

    design = table_row(cls, name, p, **pick("b", "max_degree", "check_degree"))
    truncation = pick("mode", "extra_pilots")
    if "truncate" in given:
        design = design.truncate(given["truncate"], **truncation)
    elif truncation:
        raise click.UsageError(f"{flag(next(iter(truncation)))} needs --truncate")
    return design.puncture(given["puncture"]) if "puncture" in given else design
