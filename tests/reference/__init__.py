"""A slow, obvious codec that follows docs/formats/default-code.md line by line and imports nothing
from araext.
"""

from .default_code import DefaultCode
from .gauss import solve

__all__ = ["DefaultCode", "solve"]
