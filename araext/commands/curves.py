"""The points of a simulation as a table, as CSV and as a picture."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..simulation import SimulationPoint
from ..simulation.channel import Channel
from ..simulation.points import COLUMNS

BOUND_STEPS = 120


def format_table(points: Sequence[SimulationPoint]) -> str:
    def rate(value: float, interval: tuple[float, float]) -> list[str]:
        return ["-" if np.isnan(value) else f"{value:.3g}", "{:.3g} to {:.3g}".format(*interval)]

    rows = [["p", "trials", "failures", "word rate", "exact 95%", "bit rate", "approximate 95%"]]
    for point in points:
        rows.append([f"{point.p:.10g}", f"{point.trials:,}", f"{point.failures:,}"])
        rows[-1] += rate(point.word_erasure_rate, point.interval)
        rows[-1] += rate(point.bit_erasure_rate, point.bit_interval)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)


def format_csv(points: Sequence[SimulationPoint]) -> str:
    """Every cell is a number, a truth value or empty, so none needs quotes."""
    rows = [COLUMNS, *(point.as_dict().values() for point in points)]
    return "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows)


def draw_points(axes: Any, points: Sequence[SimulationPoint]) -> None:
    """Draw both rates with their intervals, and for a point without failures its upper bound."""
    points = sorted(points, key=lambda point: point.p)
    failed = [point for point in points if point.failures]
    clean = [point for point in points if point.trials and not point.failures]
    words = [(point.p, point.word_erasure_rate, *point.interval) for point in failed]
    bits = [(point.p, point.bit_erasure_rate, *point.bit_interval) for point in failed]
    for label, style, rows in [("words", "C0o-", words), ("bits", "C1s--", bits)]:
        if rows:
            p, rate, low, high = np.array(rows).T
            errors = np.abs([rate - low, high - rate])
            axes.errorbar(p, rate, errors, fmt=style, markersize=4, capsize=2, label=label)
    if clean:
        bounds = [(point.p, point.interval[1]) for point in clean]
        label = "no failure: upper bound"
        axes.plot(*zip(*bounds, strict=True), "C0v", fillstyle="none", label=label)

    least = min([row[2] for row in bits] + [point.interval[1] / 10 for point in clean] + [0.01])
    axes.set(yscale="log", ylim=(least / 2, 1.5))
    axes.set(xlabel="erasure probability p", ylabel="erasure rate, with 95% intervals")
    axes.grid(alpha=0.3)


def draw_limits(
    axes: Any, k: int, n: int, threshold: float | None, channel: Callable[[float], Channel]
) -> None:
    """Draw the threshold and both bounds, and widen the picture to show them."""
    if threshold is not None:
        axes.axvline(
            threshold, color="C2", linestyle=":", label=f"peeling threshold {threshold:.4f}"
        )
    left, right = axes.get_xlim()
    capacity = 1 - k / n
    margin = 0.05 * (max(right, capacity) - min(left, capacity))
    left, right = max(min(left, capacity - margin), 0), min(max(right, capacity + margin), 1)
    curve = []
    for p in np.linspace(left, right, BOUND_STEPS).tolist():
        try:
            curve.append((p, *channel(p).bounds(k, n)))
        except ValueError:  # Bursts cannot have every mean.
            continue
    places, ideal, random = np.reshape(curve, (-1, 3)).T
    axes.plot(places, ideal, color="0.4", linewidth=1, label="ideal code, words")
    axes.plot(places, random, "--", color="0.4", linewidth=1, label="random codes, words")
    axes.set_xlim(left, right)
    axes.legend()
