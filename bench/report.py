"""Results as Markdown tables and plots, and the machine that they were measured on."""

import importlib.metadata
import os
import platform
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import araext

Cell = str | int | float | None
PACKAGES = ["numpy", "reed-solomon-leopard", "raptorq", "zfec", "pyeclib", "par2cmdline-turbo"]


def rounded(cell: Cell) -> Cell:
    """Three digits are more than a timing can bear."""
    return float(f"{cell:.3g}") if isinstance(cell, float) else cell


def cell_text(cell: Cell) -> str:
    if cell is None:
        return "-"
    if isinstance(cell, float):
        return f"{rounded(cell):,g}"
    return f"{cell:,}" if isinstance(cell, int) else cell


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


@dataclass
class Table:
    name: str
    title: str
    columns: list[str]
    rows: list[tuple[Cell, ...]] = field(default_factory=list)

    def add(self, *cells: Cell) -> None:
        self.rows.append(cells)

    def records(self) -> list[dict[str, Cell]]:
        return [dict(zip(self.columns, map(rounded, row), strict=True)) for row in self.rows]

    def __str__(self) -> str:
        columns = []
        for heading, *cells in zip(self.columns, *self.rows, strict=True):
            texts = [cell_text(cell) for cell in cells]
            width = max(3, len(heading), *map(len, texts))
            numeric = not any(isinstance(cell, str) for cell in cells)
            rule = "-" * (width - 1) + (":" if numeric else "-")
            align = str.rjust if numeric else str.ljust
            columns.append([align(text, width) for text in (heading, rule, *texts)])
        lines = [f"| {' | '.join(line)} |" for line in zip(*columns, strict=True)]
        return "\n".join([self.title, "", *lines])

    def without_targets(self) -> "Table":
        """The manual gives what was measured, and leaves targets to the benchmarks' own output."""
        kept = [i for i, name in enumerate(self.columns) if name not in ("target", "verdict")]
        rows = [tuple(row[i] for i in kept) for row in self.rows]
        return Table(
            self.name, self.title.partition("\n")[0], [self.columns[i] for i in kept], rows
        )

    def publish(self, root: Path) -> None:
        """Put the table between the two comments that carry its name, on any page that has them."""
        start, end = f"<!-- {self.name} -->", f"<!-- /{self.name} -->"
        for page in [root / "README.md", *root.glob("docs/**/*.md")]:
            before, found, rest = page.read_text("utf-8").partition(start)
            if found:
                after = rest[rest.index(end) :]
                page.write_text(f"{before}{start}\n{self.without_targets()}\n{after}", "utf-8")


def save_plot(figure: Any, path: Path) -> None:
    from matplotlib import rc_context

    path.parent.mkdir(parents=True, exist_ok=True)
    with rc_context({"svg.hashsalt": "araext"}):  # The same figures give the same file.
        figure.savefig(path, metadata={"Date": None})
    print(f"\nPlot: {path}")


def cpu_name() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    found = cpuinfo.exists() and re.search(r"model name\s*: (.*)", cpuinfo.read_text())
    return found[1] if found else platform.processor() or platform.machine()


def package_version(name: str) -> str:
    try:
        return importlib.metadata.version(name)
    except importlib.metadata.PackageNotFoundError:
        return "not installed"


def describe_machine() -> Table:
    table = Table("machine", "The machine and the versions", ["part", "description"])
    table.add("CPU", f"{cpu_name()}, {os.cpu_count()} logical cores")
    table.add("system", f"{platform.system()} {platform.machine()}")
    table.add("Python", platform.python_version())
    table.add("araext", f"{araext.__version__}, backend {araext.backend()}")
    for name in PACKAGES:
        table.add(name, package_version(name))
    return table
