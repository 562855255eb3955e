"""Figures 4 to 7: the self-matched ARA ensemble at infinite length."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure as Canvas

import araext
from araext.theory import FAMILIES
from araext.theory.matched import log_tail
from araext.theory.table import self_matched_range

from .figure import Data, Figure, Row, split

SUMS = {"L": "$L$", "R": "$R$", "lambda": r"$\lambda$", "rho": r"$\rho$"}


def distributions(ensemble: araext.Ensemble, degree: int) -> dict[str, np.ndarray]:
    nodes = ensemble.bit_degrees(degree), ensemble.check_degrees(degree)
    edges = ensemble.bit_edges(degree), ensemble.check_edges(degree)
    return dict(zip(SUMS, (*nodes, *edges), strict=True))


def valid_region() -> Iterator[Row]:
    least = araext.ensemble("ARA-SM", p=0.5).b
    for b in 1 - np.geomspace(1 - least, 1e-6, 80):
        low, high = self_matched_range(FAMILIES["ARA"], b)
        yield {"b": b, "least_p": low, "largest_p": high}


def draw_valid_region(canvas: Canvas, data: Data) -> None:
    axes = canvas.subplots()
    axes.fill_between(data["b"], data["least_p"], data["largest_p"], alpha=0.25)
    axes.plot(data["b"], data["least_p"], "C0", data["b"], data["largest_p"], "C0")
    axes.text(0.975, 0.5, "no negative coefficient", ha="center", va="center")
    axes.set(xlabel="$b$", ylabel="design erasure probability $p$", xlim=(0.92, 1), ylim=(0, 1))


def costs() -> Iterator[Row]:
    for p in np.arange(30, 71) / 100:
        ensemble = araext.ensemble("ARA-SM", p=p)
        fractions = distributions(ensemble, 600)
        least = np.minimum(fractions["lambda"].cumsum(), fractions["rho"].cumsum())
        degree = np.flatnonzero(least > 0.95)[0]
        yield {"p": p, "b": ensemble.b, "complexity": ensemble.complexity, "degree": degree}


def draw_costs(canvas: Canvas, data: Data) -> None:
    labels = {
        "complexity": "edges per message bit",
        "degree": r"degree at which $\lambda$ and $\rho$ sum to 0.95",
    }
    for axes, (column, label) in zip(canvas.subplots(1, 2), labels.items(), strict=True):
        axes.plot(data["p"], data[column])
        axes.set(xlabel="design erasure probability $p$", ylabel=label, ylim=(0, None))


def partial_sums() -> Iterator[Row]:
    for p in (0.5, 0.6):
        fractions = distributions(araext.ensemble("ARA-SM", p=p), 100)
        for degree in range(2, 101):
            sums = {name: values[: degree + 1].sum() for name, values in fractions.items()}
            yield {"p": p, "degree": degree, **sums}


def draw_partial_sums(canvas: Canvas, data: Data) -> None:
    for axes, (p, rows) in zip(canvas.subplots(1, 2), split(data, "p").items(), strict=True):
        for (name, label), style in zip(SUMS.items(), ["-", "--"] * 2, strict=True):
            axes.plot(rows["degree"], rows[name], style, label=label)
        axes.set(title=f"$p$ = {p}", xlabel="degree", ylabel="sum up to that degree")
        axes.set_ylim(0, 1.02)
        axes.legend()


def asymptotics() -> Iterator[Row]:
    """The paper's expansion (B.17) has two terms, and lacks the powers of d in them."""
    ensemble = araext.ensemble("ARA-SM", p=0.5)
    p, b, gamma = ensemble.p, ensemble.b, np.euler_gamma
    c = (1 - p) / (p * log_tail(b))
    d = c / (1 - c)

    def expansion(degree: int, factor: float, term_count: int) -> float:
        u = 1 + d * np.log(degree)
        terms = 1, -2 * gamma * factor / u, (3 * gamma**2 - np.pi**2 / 2) * (factor / u) ** 2
        return factor * b**degree / ((1 - c) * (1 - p) * degree * u**2) * sum(terms[:term_count])

    exact = distributions(ensemble, 400)
    for degree in [*range(2, 60), *range(60, 401, 10)]:
        yield {
            "degree": degree,
            "L": exact["L"][degree],
            "L_printed": expansion(degree, 1, 2),
            "L_two_terms": expansion(degree, d, 2),
            "L_three_terms": expansion(degree, d, 3),
            "lambda": exact["lambda"][degree],
            "lambda_three_terms": expansion(degree, d, 3) * degree / ensemble.mean_bit_degree,
        }


def draw_asymptotics(canvas: Canvas, data: Data) -> None:
    values, ratios = canvas.subplots(1, 2)
    near, far = data[data["degree"] <= 60], data[data["degree"] >= 20]
    tail = near[near["degree"] >= 10]  # Below, the expansion turns negative.
    for name, color, label in [("L", "C0", "$L = R$"), ("lambda", "C2", r"$\lambda = \rho$")]:
        values.plot(near["degree"], near[name], f"{color}.", label=f"{label}, exact")
        values.plot(tail["degree"], tail[f"{name}_three_terms"], color, label="three terms")
    values.set(xlabel="degree", ylabel="fraction", yscale="log", ylim=(2e-5, 1))
    for column, style, label in [
        ("L_two_terms", "C0--", "corrected, two terms"),
        ("L_three_terms", "C0", "corrected, three terms"),
        ("L_printed", "C3", "as printed"),
    ]:
        ratios.plot(far["degree"], far[column] / far["L"], style, label=label)
    ratios.set(xlabel="degree", ylabel="expansion of $L$ over its exact value")
    ratios.axhline(1, color="k", linewidth=0.8)
    values.legend()
    ratios.legend()


def gaps() -> Iterator[Row]:
    for degree in (4, 6, 8, 10, 12, 16, 24, 32):
        ensembles = {
            "truncated": araext.ensemble("ARA-SM", p=0.5).truncate(degree),
            "ARA": araext.optimize("ARA", 0.5, degree),
            "LDPC": araext.optimize("LDPC", 0.5, degree),
        }
        gap = {name: round(1 - e.rate / (1 - e.threshold()), 4) for name, e in ensembles.items()}
        yield {"degree": degree, **gap}


def draw_gaps(canvas: Canvas, data: Data) -> None:
    axes = canvas.subplots()
    labels = {"truncated": "ARA-SM, truncated", "LDPC": "LDPC, searched", "ARA": "ARA, searched"}
    for (name, label), marker in zip(labels.items(), "osD", strict=True):
        axes.semilogy(data["degree"], np.maximum(data[name], 1e-4), marker + "-", label=label)
    axes.set(xlabel="largest degree", ylabel="gap to capacity (drawn from 1e-4 up)")
    axes.legend()


FIGURES = [
    Figure(4, "Where ARA-SM exists", valid_region, draw_valid_region, (6, 4)),
    Figure(5, "The cost of ARA-SM at the smallest b", costs, draw_costs),
    Figure(6, "Partial sums of the degree fractions of ARA-SM", partial_sums, draw_partial_sums),
    Figure(7, "Exact and asymptotic fractions of ARA-SM at p = 0.5", asymptotics, draw_asymptotics),
    Figure(16, "The gap to capacity at p = 0.5 (not in the paper)", gaps, draw_gaps, (7, 4.5)),
]
