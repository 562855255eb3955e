"""Erasure rates by Monte Carlo, on threads, process pools and Dask clusters, and their bounds."""

from .api import simulate
from .bounds import ErasureBounds, erasure_bounds
from .operating import operating_point
from .points import SimulationPoint

__all__ = ["ErasureBounds", "SimulationPoint", "erasure_bounds", "operating_point", "simulate"]
