"""A figure is a CSV file of numbers, and a picture that is drawn from that file alone."""

import csv
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.figure
import numpy as np

from ..report import Table

Row = dict[str, Any]
Data = np.ndarray  # One record per row, with a field per column.


@dataclass(frozen=True)
class Figure:
    number: int
    title: str
    measure: Callable[[], Iterable[Row]]
    draw: Callable[[matplotlib.figure.Figure, Data], None]
    inches: tuple[float, float] = (10, 4)
    summarise: Callable[[Data], Table] | None = None

    def save_data(self, folder: Path) -> None:
        rows = [{name: _text(cell) for name, cell in row.items()} for row in self.measure()]
        with self._path(folder / "data", "csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)

    def load_data(self, folder: Path) -> Data:
        with self._path(folder / "data", "csv").open(encoding="utf-8", newline="") as file:
            columns = zip(*csv.reader(file), strict=True)
            arrays = {name: _array(cells) for name, *cells in columns}
        return np.rec.fromarrays(list(arrays.values()), names=list(arrays))

    def save_picture(self, folder: Path) -> None:
        canvas = matplotlib.figure.Figure(self.inches, layout="constrained")
        canvas.suptitle(f"Figure {self.number}. {self.title}")
        self.draw(canvas, self.load_data(folder))
        for axes in canvas.axes:
            axes.grid(alpha=0.3)
        canvas.savefig(self._path(folder / "img", "png"), dpi=90, metadata={"Software": None})

    def _path(self, folder: Path, suffix: str) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        return folder / f"figure{self.number:02}.{suffix}"


def split(data: Data, column: str) -> dict[Any, Data]:
    """The rows of each value in `column`, in the order that the values first appear."""
    return {value: data[data[column] == value] for value in dict.fromkeys(data[column].tolist())}


def _text(cell: object) -> str:
    return f"{cell:.6g}" if isinstance(cell, float) else str(cell)


def _array(cells: list[str]) -> np.ndarray:
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        return np.array(cells)
