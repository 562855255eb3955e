"""Imports of the optional dependencies."""

import importlib
from types import ModuleType


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or raise ModuleNotFoundError with one line that names its `extra`."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = (error.name or module).partition(".")[0]
        raise ModuleNotFoundError(
            f"{package} is not installed; it comes with: pip install 'araext[{extra}]'",
            name=error.name,
        ) from error
