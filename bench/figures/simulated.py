"""Figures 8 to 15: erasure rates after decoding, for codes of equal true rate."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from tqdm import tqdm

from araext.simulation.channel import make_channel

from ..report import Table
from . import curves
from .curves import Curve
from .figure import Data, Figure, Row, split

Panels = dict[str, dict[str, Curve]]  # By the panel's title, then by the curve's label.

LENGTHS = (1024, 8192, 65_536)
LEVELS = [("word", 0.5), ("word", 0.1), ("word", 0.02), ("bit", 0.03)]
MARKERS = "osD^x"


def families(with_outer: bool) -> Panels:
    def panel(n: int) -> dict[str, Curve]:
        degrees = curves.LDPC if with_outer else [8]
        chosen = {"ARA-SM": curves.ARA, "NSIRA-SM": curves.NSIRA}
        chosen |= {f"LDPC-CR-{degree}": curves.LDPC[degree] for degree in degrees}
        return {label: Curve(family, n, with_outer) for label, family in chosen.items()}

    return {f"n = {n}": panel(n) for n in LENGTHS[1:]}


def lengths(family: curves.Family, with_outer: bool = True) -> dict[str, Curve]:
    return {f"n = {n}": Curve(family, n, with_outer) for n in LENGTHS}


def outer_codes(family: curves.Family) -> Panels:
    return {"no outer code": lengths(family, False), "with an outer code": lengths(family)}


def designs(n: int) -> dict[str, Curve]:
    return {
        "punctured": Curve(curves.PUNCTURED, n),
        "direct": Curve(curves.DIRECT, n),
        "direct, truncated deeper": Curve(curves.DIRECT_DEEP, n),
        "punctured, no outer code": Curve(curves.PUNCTURED, n, False),
        "direct, no outer code": Curve(curves.DIRECT, n, False),
    }


def measure(panels: Panels) -> Iterator[Row]:
    for title, panel in panels.items():
        for label, curve in tqdm(panel.items(), title, leave=False, disable=None, unit="curve"):
            for row in curves.measure(curve):
                yield {"panel": title, "curve": label, **row}


def draw(canvas: Canvas, data: Data, max_gap: dict[str, float] | None = None) -> None:
    """Words above bits, a column for each panel. `max_gap` narrows panels to their waterfall."""
    panels = split(data, "panel")
    grid = canvas.subplots(2, len(panels), sharex="col", sharey="row", height_ratios=(3, 2))
    for (words, bits), (title, rows) in zip(grid.T, panels.items(), strict=True):
        if max_gap:
            rows = rows[1 - rows["k"] / rows["n"] - rows["p"] <= max_gap[title] + 1e-4]
        draw_rates(words, rows, "word")
        draw_rates(bits, rows, "bit")
        words.set_title(title)
        add_legend(words, fontsize="small")
        bits.set_xlabel("erasure probability of the channel")
        bits.locator_params(axis="x", nbins=6)
    grid[0, 0].set(ylabel="word erasure rate", ylim=(min(grid[0, 0].get_ylim()[0], 0.1), 1.3))
    grid[1, 0].set_ylabel("bit erasure rate")


def draw_rates(axes: Axes, data: Data, unit: str) -> None:
    """Word rates get their intervals, and where no word failed an upper bound."""
    for index, (label, rows) in enumerate(split(data, "curve").items()):
        failed, clean = rows[rows["failures"] > 0], rows[rows["failures"] == 0]
        p, rate, color = failed["p"], failed[f"{unit}_erasure_rate"], f"C{index}"
        axes.plot(p, rate, color=color, marker=MARKERS[index], markersize=3.5, label=label)
        if unit == "word":
            axes.vlines(p, failed["word_low"], failed["word_high"], color, linewidth=0.8)
            axes.plot(clean["p"], clean["word_high"], "v", color=color, fillstyle="none")
    capacity = np.mean(1 - data["k"] / data["n"])
    axes.axvline(capacity, color="0.4", linestyle=":", linewidth=1, label="capacity")
    axes.set_yscale("log")


def add_legend(axes: Axes, **options: object) -> None:
    if any(line.get_marker() == "v" and len(line.get_xdata()) for line in axes.lines):
        axes.plot([], [], "v", color="0.3", fillstyle="none", label="no failure: upper bound")
    axes.legend(**options)


def draw_decoders(canvas: Canvas, data: Data) -> None:
    axes = canvas.subplots()
    data = data[data["p"] >= 0.45]
    draw_rates(axes, data, "word")
    k, n, p = int(data["k"][0]), int(data["n"][0]), np.linspace(0.47, 0.5, 100)
    ideal = [make_channel(one).bounds(k, n).ideal for one in p]
    axes.plot(p, ideal, "k--", linewidth=1, label="ideal code")
    axes.set(xlabel="erasure probability of the channel", ylabel="word erasure rate")
    axes.set_ylim(2e-5, 1.5)
    add_legend(axes, fontsize="small")


def measure_floors() -> Iterator[Row]:
    for with_outer, label in [(False, "no outer code"), (True, "with an outer code")]:
        for n in curves.FLOOR_TRIALS:
            for row in curves.measure_floor(Curve(curves.ARA, n, with_outer)):
                yield {"curve": f"n = {n}, {label}", **row}


def draw_floors(canvas: Canvas, data: Data) -> None:
    axes = canvas.subplots()
    draw_rates(axes, data, "word")
    axes.set(xlabel="erasure probability of the channel", ylabel="word erasure rate")
    add_legend(axes, fontsize="small")


def crossing(rows: Data, level: float, column: str = "word_erasure_rate") -> float | None:
    """The p at which a curve, coming from capacity, falls to `level`; its log is interpolated."""
    for above, below in pairwise(rows):
        if above[column] >= level > below[column] > 0:
            share = np.log(above[column] / level) / np.log(above[column] / below[column])
            return float(above["p"] + share * (below["p"] - above["p"]))
    return None


def summarise(data: Data) -> Table:
    def reading(rows: Data, unit: str, level: float) -> str:
        p = crossing(rows, level, f"{unit}_erasure_rate")
        ends = [crossing(rows, level, f"{unit}_{end}") for end in ("high", "low")]
        if p is None:
            return "-"
        return f"{p:.4f}" + ("" if None in ends else f" ± {(ends[1] - ends[0]) / 2:.4f}")

    table = Table(
        "readings",
        "The erasure probability at which each curve reaches an erasure rate",
        [
            "panel",
            "curve",
            "true rate",
            *(f"{unit} {rate}" for unit, rate in LEVELS),
            "last p",
            "failed",
        ],
    )
    for title, panel in split(data, "panel").items():
        for label, rows in split(panel, "curve").items():
            last, readings = rows[-1], [reading(rows, *level) for level in LEVELS]
            count = f"{last['failures']:,.0f} of {last['trials']:,.0f}"
            table.add(
                title, label, f"{last['k'] / last['n']:.4f}", *readings, str(last["p"]), count
            )
    return table


def figure(number: int, title: str, panels: Panels, **options: object) -> Figure:
    return Figure(
        number, title, partial(measure, panels), partial(draw, **options), (10, 7), summarise
    )


WATERFALLS = {"n = 8192": 0.05, "n = 65536": 0.02}
DECODERS = {
    "ARA-SM, the paper's decoder": Curve(curves.ARA, 8192),
    "ARA-SM, maximum likelihood": Curve(curves.ARA, 8192, method="ml"),
    "default code, maximum likelihood": Curve(curves.DEFAULT, 8192, method="ml"),
}
FIGURES = [
    figure(8, "Three families at rate 1/2, no outer code", families(False), max_gap=WATERFALLS),
    figure(9, "Three families at rate 1/2, with an outer code", families(True), max_gap=WATERFALLS),
    figure(10, "ARA-SM at rate 1/2", outer_codes(curves.ARA)),
    figure(
        11,
        "ARA-SM at rate 0.7, with an outer code",
        {"direct": lengths(curves.DIRECT), "punctured": lengths(curves.PUNCTURED)},
    ),
    figure(12, "ARA-SM at rate 0.7, both designs", {f"n = {n}": designs(n) for n in LENGTHS[1:]}),
    figure(13, "ALDPC-BR-3 at rate 1/4", outer_codes(curves.ALDPC)),
    Figure(
        14,
        "Decoders and codes at n = 8192, k = 4096",
        partial(measure, {"n = 8192": DECODERS}),
        draw_decoders,
        (7.5, 5),
        summarise,
    ),
    Figure(15, "The floor of ARA-SM at rate 1/2", measure_floors, draw_floors, (7.5, 5)),
]
