"""Blocks: symbols in, symbols out."""

from .decoder import ARADecoder
from .encoder import ARAEncoder
from .plans import DecodePlan, RecoveryPlan

__all__ = ["ARADecoder", "ARAEncoder", "DecodePlan", "RecoveryPlan"]
