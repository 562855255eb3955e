"""The options that shape an ensemble, for the commands that take one."""

import contextlib
from typing import Any

import click

from ..codes import ensembles
from ..theory import FAMILIES, MAX_DEGREE, MODES, NAMED_ENSEMBLES, Design
from ..theory.evolution import can_start
from ..theory.optimization import MAX_OPTIMIZED_CHECK_DEGREE, MAX_OPTIMIZED_DEGREE
from .numbers import Degrees, Real, Whole
from .options import add_options

DEGREE = Whole(2, MAX_DEGREE)
SIDES = ("bit_degrees", "check_degrees", "bit_edges", "check_edges")
ROW_OPTIONS = ("b", "max_degree", "check_degree")


design_options = add_options(
    click.option(
        "--b", type=Real(), metavar="B", help="For the SM ensembles; by default the smallest."
    ),
    click.option("--max-degree", type=DEGREE, metavar="M", help="For LDPC-Tornado and SIRA."),
    click.option("--check-degree", type=Whole(3, MAX_DEGREE), metavar="K", help="For LDPC-CR-k."),
    click.option("--bit-degrees", type=Degrees(), help="For a family: 3, or 2:0.4,3:0.6, by node."),
    click.option("--check-degrees", type=Degrees(), help="With one side, the other is solved for."),
    click.option("--bit-edges", type=Degrees(), help="The same by edge: lambda."),
    click.option("--check-edges", type=Degrees(), help="The same by edge: rho."),
    click.option(
        "--reduced", is_flag=True, default=None, help="They are those after graph reduction."
    ),
    click.option(
        "--optimize",
        type=Whole(2, MAX_OPTIMIZED_DEGREE),
        metavar="M",
        help="For a family: search the best degrees up to M.",
    ),
    click.option(
        "--max-check-degree",
        type=Whole(2, MAX_OPTIMIZED_CHECK_DEGREE),
        metavar="M",
        help="With --optimize: another limit for checks, as high rates need.",
    ),
    click.option("--truncate", type=DEGREE, metavar="M", help="Cut both sides at degree M."),
    click.option(
        "--mode", type=click.Choice(MODES), help="How to cut checks; by default clip-fixed."
    ),
    click.option(
        "--extra-pilots", type=Real(), metavar="SHARE", help="Further bits to make pilots."
    ),
    click.option("--puncture", type=Real(), metavar="RATE", help="Puncture up to this rate."),
    click.option("--systematic", type=Real(), metavar="SHARE", help="Systematic bits to send."),
    click.option("--parity", type=Real(), metavar="SHARE", help="Parity bits to send."),
)


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def refuse(options: set[str], subject: str) -> None:
    if options:
        raise click.UsageError(f"{flag(min(options))} does not apply to {subject}")


def needs_p(given: dict[str, Any]) -> bool:
    """Whether there is something to design, as there is unless both sides are given."""
    sides = {option.partition("_")[0] for option in given.keys() & set(SIDES)}
    return len(sides) < 2 or "reduced" in given or "optimize" in given


def build_design(name: str, p: float | None, given: dict[str, Any]) -> ensembles.Ensemble:
    """Return the ensemble or family `name`, shaped by the options that were given.

    `p` is None if `needs_p` is false.
    """

    def pick(*options: str) -> dict[str, Any]:
        return {option: given[option] for option in options if option in given}

    if "max_check_degree" in given and "optimize" not in given:
        raise click.UsageError("--max-check-degree needs --optimize")
    if p is not None and "optimize" in given:
        refuse(given.keys() & {*SIDES, *ROW_OPTIONS, "reduced"}, "an ensemble with --optimize")
        design = ensembles.optimize(
            name, p, given["optimize"], given.get("n"), **pick("max_check_degree")
        )
    elif p is not None and not pick(*SIDES):
        if name.upper() in FAMILIES.keys() - NAMED_ENSEMBLES.keys():
            raise click.UsageError(
                f"the family {name} needs --bit-degrees, another side or --optimize; "
                f"the named ensembles are {', '.join(NAMED_ENSEMBLES)}"
            )
        refuse(given.keys() & {"reduced"}, "a named ensemble")
        design = ensembles.ensemble(name, p, **pick(*ROW_OPTIONS))
    else:
        refuse(given.keys() & set(ROW_OPTIONS), "your own degrees")
        sides = pick(*SIDES, "reduced")
        design = (
            ensembles.Ensemble(name, **sides) if p is None else ensembles.design(name, p, **sides)
        )

    truncation, shares = pick("mode", "extra_pilots"), pick("systematic", "parity")
    if "truncate" in given:
        design = design.truncate(given["truncate"], **truncation)
    elif truncation:
        raise click.UsageError(f"{flag(next(iter(truncation)))} needs --truncate")
    if "puncture" in given:
        refuse(set(shares), "an ensemble with --puncture")
        return design.puncture(given["puncture"])
    return design.puncture(**shares) if shares else design


def explain_stall(design: Design) -> str:
    """Say why a design has the threshold 0, and what cures that."""
    if design.bit_degrees(1)[1]:
        return (
            "peeling cannot finish, as some bits have degree 1; if you typed a polynomial's "
            "exponents, x^(i-1) of lambda and rho belongs to degree i, in --bit-edges and "
            "--check-edges"
        )
    cure = _pilot_advice(design)
    if design.is_finite and not can_start(design.family, design, design.sent_shares):
        return f"peeling cannot start; {cure}"
    if design.sent_fraction < 1:
        cure += ", or puncture less"
    return f"peeling stalls even without erasures; {cure}"


def _pilot_advice(design: Design) -> str:
    """Name a share of pilots that is known to help, where that can be tried."""
    if design.is_finite and design.sent_fraction == 1 and not design.pilot_fraction:
        depth = max(design.max_bit_degree or 2, design.max_check_degree or 2)
        for share in (0.05, 0.1, 0.2, 0.3, 0.5):
            with contextlib.suppress(ValueError):  # So many pilots may leave no message.
                if design.truncate(depth, extra_pilots=share).threshold():
                    return f"add pilots with --truncate {depth} --extra-pilots {share}"
    return "add more pilots with --truncate and --extra-pilots"
