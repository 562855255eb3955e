"""Blocks: symbols or bits in, and the same out."""

from .decoder import ARADecoder, DecodedBits
from .encoder import ARAEncoder
from .plans import DecodePlan, RecoveryPlan

__all__ = ["ARADecoder", "ARAEncoder", "DecodePlan", "DecodedBits", "RecoveryPlan"]
