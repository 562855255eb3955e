"""Protographs: base matrices whose entries count edges."""

from .api import lift_protograph, lifted_threshold, protograph_threshold

__all__ = ["lift_protograph", "lifted_threshold", "protograph_threshold"]
