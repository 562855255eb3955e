"""Codes: what is sent for a message. They know nothing of symbols."""

from .base import Code
from .rateless import ARACode

__all__ = ["ARACode", "Code"]
