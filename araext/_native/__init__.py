"""Cython modules: they check buffers, release the GIL and turn statuses into errors."""

import importlib

try:
    importlib.import_module(".engine", __name__)
except ModuleNotFoundError as _error:
    if _error.name != f"{__name__}.engine":
        raise
    raise ImportError(
        f"{__path__[0]} is source that has not been compiled, and it hides any installed araext: "
        "run Python from another folder, or build it in place with `pip install --editable .`"
    ) from None
