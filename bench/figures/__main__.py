"""Make the figures: their numbers in docs/data/, and their pictures in docs/img/."""

import argparse
import time
from pathlib import Path

from ..harness import ROOT
from . import designed, simulated, theory

FIGURES = {
    figure.number: figure for module in (theory, simulated, designed) for figure in module.FIGURES
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.figures", description=__doc__)
    parser.add_argument("numbers", nargs="*", type=int, metavar="N", help="by default all")
    parser.add_argument("--redraw", action="store_true", help="use the numbers that are there")
    parser.add_argument("--folder", type=Path, default=ROOT / "docs", help="instead of docs/")
    options = parser.parse_args()
    if unknown := set(options.numbers) - set(FIGURES):
        parser.error(f"figures go from {min(FIGURES)} to {max(FIGURES)}, got {min(unknown)}")

    for number in options.numbers or FIGURES:
        figure, began = FIGURES[number], time.monotonic()
        if not options.redraw:
            figure.save_data(options.folder)
        figure.save_picture(options.folder)
        print(f"Figure {number}: {figure.title} ({time.monotonic() - began:.0f} s)", flush=True)
        if figure.summarise:
            print(f"\n{figure.summarise(figure.load_data(options.folder))}\n", flush=True)


if __name__ == "__main__":
    main()
