"""The search for the best code of a stated length and failure rate."""

from .api import optimize_code

__all__ = ["optimize_code"]
