"""The mathematics of Pfister and Sason's ensembles, at infinite length and in plain numpy."""

from .design import Design
from .distributions import MAX_DEGREE, Distribution
from .evolution import Evolution, Stability
from .families import FAMILIES, Family
from .making import named_design, optimize_design, solve_design
from .reduction import DegreePair, ReducedGraph
from .table import NAMED_ENSEMBLES, NamedEnsemble
from .truncation import MODES

__all__ = [
    "FAMILIES",
    "MAX_DEGREE",
    "MODES",
    "NAMED_ENSEMBLES",
    "DegreePair",
    "Design",
    "Distribution",
    "Evolution",
    "Family",
    "NamedEnsemble",
    "ReducedGraph",
    "Stability",
    "named_design",
    "optimize_design",
    "solve_design",
]
