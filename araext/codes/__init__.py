"""Codes: what is sent for a message. They know nothing of symbols."""

from .base import Code
from .cauchy import CauchyCode
from .rateless import ARACode

__all__ = ["ARACode", "CauchyCode", "Code"]
