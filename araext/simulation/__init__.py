"""Erasure rates by Monte Carlo, on threads, process pools and Dask clusters."""

from .api import simulate
from .points import SimulationPoint

__all__ = ["SimulationPoint", "simulate"]
