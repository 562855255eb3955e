"""Figure 17: how much loss codes of rate 1/2 tolerate, by their length."""

from collections.abc import Iterator

from matplotlib.figure import Figure as Canvas
from scipy.optimize import brentq

import araext

from .curves import ARA
from .figure import Data, Figure, Row

WER = 1e-3  # At 1e-4, the longest code would take an hour under maximum likelihood.
LENGTHS = [128 << doublings for doublings in range(7)]
CURVES = {
    "ideal": ("k-", "ideal code"),
    "random": ("k--", "random codes, maximum likelihood"),
    "designed_ml": ("C2^", "designed, maximum likelihood"),
    "designed_peeling": ("C0o-", "designed, peeling"),
    "paper_peeling": ("C3s-", "ARA-SM, peeling"),
}


def bounds(n: int) -> Row:
    def crossing(side: int) -> float:
        return brentq(lambda p: araext.erasure_bounds(n, n // 2, p)[side] - WER, 0.01, 0.5)

    return {"ideal": crossing(0), "random": crossing(1)}


def tolerated(code: araext.Code, method: str) -> float:
    point = araext.operating_point(code, WER, method)
    if point.interrupted:
        raise KeyboardInterrupt
    return point.p


def measure() -> Iterator[Row]:
    for n in LENGTHS:
        outer = (n - 1).bit_length()
        paper = ARA.build(n // 2, n, outer).code(n, outer)
        designed = araext.optimize_code(n, n // 2, WER)
        yield {
            "n": n,
            **bounds(n),
            "designed_ml": tolerated(designed, "ml"),
            "designed_peeling": tolerated(designed, "peeling"),
            "paper_peeling": tolerated(paper, "peeling"),
        }


def draw(canvas: Canvas, data: Data) -> None:
    axes = canvas.subplots()
    for name, (style, label) in CURVES.items():
        axes.plot(data["n"], data[name], style, label=label, linewidth=1, fillstyle="none")
    axes.set(xscale="log", xlabel="length n", ylabel="erasure probability p", ylim=(None, 0.5))
    axes.set_xticks(LENGTHS, [f"{n:,}" for n in LENGTHS])
    axes.minorticks_off()
    axes.legend()


FIGURES = [Figure(17, "The loss at which one word in 1,000 fails", measure, draw, (7, 4.5))]
