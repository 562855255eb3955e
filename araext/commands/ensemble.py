"""`araext ensemble`: the figures of an ensemble, or of a matrix file."""

import json
from pathlib import Path
from typing import Any

import click
import numpy as np

from ..theory import FAMILIES, NAMED_ENSEMBLES, Design
from ..theory.table import describe_range
from .designs import DEGREE, build_design, design_options, explain_stall, flag, needs_p, refuse
from .matrices import (
    MATRIX_OPTIONS,
    describe_matrix,
    format_matrix,
    is_path,
    matrix_options,
    open_matrix,
)
from .numbers import Real, Whole
from .plots import new_figure, save_figure

PLOT_DEGREE = 100  # How far to draw a distribution that has no end.


@click.command()
@click.argument("name", required=False)
@click.option("--p", type=Real(), metavar="P", help="Erasure probability to design for.")
@design_options
@click.option("--n", type=Whole(1), metavar="N", help="Fit it to codes of this length.")
@matrix_options
@click.option("--terms", type=DEGREE, metavar="N", help="Print degrees up to N; by default 10.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON; its lists start at degree 0.")
@click.option(
    "--plot",
    type=click.Path(readable=False, path_type=Path),
    metavar="FILE",
    help="Draw the ensemble into a .png, .svg or .pdf file.",
)
def ensemble(name: str | None, as_json: bool, **options: Any) -> None:
    """Describe the ensemble NAME, or list all twelve.

    NAME is one of the paper's ensembles, or a family with your own degrees. Prints its rate,
    complexity, threshold and leading coefficients. For a matrix file, as `simulate` reads them,
    prints its size, rank, rate, degrees, girth and threshold.
    """
    given = {option: value for option, value in options.items() if value is not None}
    if name is None:
        if given:
            names = ", ".join(NAMED_ENSEMBLES)
            raise click.UsageError(f"{flag(next(iter(given)))} needs a NAME: {names}")
        click.echo(json.dumps(list_ensembles(), indent=2) if as_json else format_ensembles())
        return

    if name.lower() not in map(str.lower, [*NAMED_ENSEMBLES, *FAMILIES]) and is_path(name):
        refuse(given.keys() - MATRIX_OPTIONS, "a matrix file")
        facts = describe_matrix(name, open_matrix(name, given))
        click.echo(json.dumps(facts, indent=2) if as_json else format_matrix(facts))
        return

    refuse(given.keys() & MATRIX_OPTIONS, "an ensemble")
    if not needs_p(given):
        refuse(given.keys() & {"p"}, "an ensemble with both sides given")
    elif "p" not in given:
        raise click.UsageError("give --p, the erasure probability to design for")
    design = build_design(name, given.get("p"), given)
    if "n" in given:
        design = design.for_length(given["n"])
    facts = describe(design, given.get("terms", given.get("optimize", 10)))
    if "plot" in given:
        plot(design, facts["threshold"], given["plot"])
    click.echo(json.dumps(facts, indent=2) if as_json else format_facts(facts, design))


def list_ensembles() -> list[dict[str, Any]]:
    return [
        {
            "name": named.name,
            "family": named.family.name,
            "p_range": named.p_range,
            "option": named.option,
        }
        for named in NAMED_ENSEMBLES.values()
    ]


def format_ensembles() -> str:
    lines = [("name", "valid for", "option")]
    for named in NAMED_ENSEMBLES.values():
        option = flag(named.option) if named.option else ""
        lines.append((named.name, describe_range(named.p_range), option))
    return "\n".join(f"{name:<14}{reach:<27}{option}".rstrip() for name, reach, option in lines)


def describe(design: Design, terms: int) -> dict[str, Any]:
    return {
        "name": design.name,
        "family": design.family.name,
        "p": design.p,
        "b": design.b,
        "mode": design.mode,
        "rate": design.rate,
        "complexity": design.complexity,
        "threshold": design.threshold(),
        "mean_bit_degree": design.mean_bit_degree,
        "mean_check_degree": design.mean_check_degree,
        "max_bit_degree": design.max_bit_degree,
        "max_check_degree": design.max_check_degree,
        "pilot_fraction": design.pilot_fraction,
        "sent_fraction": design.sent_fraction,
        "sent_shares": design.sent_shares,
        "bit_degrees": design.bit_degrees(terms).tolist(),
        "check_degrees": design.check_degrees(terms).tolist(),
        "bit_edges": design.bit_edges(terms).tolist(),
        "check_edges": design.check_edges(terms).tolist(),
    }


def title(name: str, p: float | None) -> str:
    return name if p is None else f"{name} for p = {p}"


def format_facts(facts: dict[str, Any], design: Design) -> str:
    def degrees(side: str) -> str:
        largest = facts[f"max_{side}_degree"]
        end = f"at most {largest:,}" if largest else "no largest"
        return f"mean degree {facts[f'mean_{side}_degree']:.6f}, {end}"

    rate, threshold, b = facts["rate"], facts["threshold"], facts["b"]
    if threshold:
        verdict = f"the rate is {max(0.0, 1 - rate / (1 - threshold)):.2%} below capacity there"
    else:
        verdict = explain_stall(design)
    report = {
        "ensemble": title(facts["name"], facts["p"]) + (f", b = {b}" if b else ""),
        "rate": f"{rate:.6f}",
        "complexity": f"{facts['complexity']:.6f} edges per message bit",
        "threshold": f"{threshold:.6f} ({verdict})",
        "bits": degrees("bit"),
        "checks": degrees("check"),
    }
    if facts["mode"]:
        report["truncation"] = f"{facts['mode']}, {facts['pilot_fraction']:.4%} of bits are pilots"
    if facts["sent_fraction"] < 1:
        report["puncturing"] = f"{facts['sent_fraction']:.4%} of code bits are sent"
    if facts["sent_fraction"] < 1 and len(set(facts["sent_shares"])) > 1:
        report["puncturing"] += ": {:.4%} of systematic and {:.4%} of parity bits".format(
            *facts["sent_shares"]
        )

    lines = [f"{label:<11} {value}" for label, value in report.items()]
    lines += ["", f"{'degree':>6}" + "".join(f"{h:>12}" for h in ("L", "R", "lambda", "rho"))]
    columns = [facts[key] for key in ("bit_degrees", "check_degrees", "bit_edges", "check_edges")]
    for degree, shares in enumerate(zip(*columns, strict=True)):
        if any(shares) or degree >= 2:
            lines.append(f"{degree:>6}" + "".join(f"{share:>12.8f}" for share in shares))
    return "\n".join(lines)


def plot(design: Design, threshold: float, file: Path) -> None:
    """Draw the node fractions, the sums of the edge fractions, and the room that peeling has."""
    figure = new_figure(file, 13, 4)
    nodes, edges, room = figure.subplots(1, 3)
    figure.suptitle(f"{title(design.name, design.p)}, rate {design.rate:.4f}")

    depth = max(design.max_bit_degree or PLOT_DEGREE, design.max_check_degree or PLOT_DEGREE)
    for label, marker, node, edge in [
        ("bit nodes", "o", design.bit_degrees(depth), design.bit_edges(depth)),
        ("checks", "+", design.check_degrees(depth), design.check_edges(depth)),
    ]:
        nodes.semilogy(np.where(node > 1e-12, node, np.nan), marker, fillstyle="none", label=label)
        edges.plot(np.cumsum(edge), marker + "-", fillstyle="none", linewidth=0.8, label=label)
    nodes.set(xlabel="degree", ylabel="fraction of nodes")
    edges.set(xlabel="degree", ylabel="fraction of edges up to this degree")

    x = np.linspace(0, 1, 501)
    for share in (0.9, 0.97, 1):
        p = share * (threshold or design.p or 1 - design.rate)
        room.plot(x, x - design.fixed_point_map(x, p), label=f"p = {p:.4g}")
    room.set(xlabel="erasure probability x, bit node to check", ylabel="progress x - F(x)")
    for axes in (nodes, edges, room):
        axes.grid(alpha=0.3)
        axes.legend()
    save_figure(figure, file)
