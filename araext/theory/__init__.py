"""The mathematics of Pfister and Sason's ensembles, at infinite length and in plain numpy."""

from .design import Design
from .distributions import MAX_DEGREE, Distribution
from .evolution import Evolution, Stability
from .families import FAMILIES, Family
from .making import optimize_design, solve_design, table_row
from .reduction import DegreePair, ReducedGraph
from .table import ROWS, Row
from .truncation import MODES

__all__ = [
    "FAMILIES",
    "MAX_DEGREE",
    "MODES",
    "ROWS",
    "DegreePair",
    "Design",
    "Distribution",
    "Evolution",
    "Family",
    "ReducedGraph",
    "Row",
    "Stability",
    "optimize_design",
    "solve_design",
    "table_row",
]
