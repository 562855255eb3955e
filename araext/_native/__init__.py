"""The Cython modules. They hold a caller's buffers, call the C core, and raise its statuses."""

import importlib
import os
import sys

try:
    _engine = importlib.import_module(".engine", __name__)
except ModuleNotFoundError as _error:
    if _error.name != f"{__name__}.engine":
        raise
    raise ImportError(
        f"{__path__[0]} is source that has not been compiled, and it hides any installed araext: "
        "run Python from another folder, or build it in place with `pip install --editable .`"
    ) from None

from ..base.caching import cached
from .backends import choose_backend


@cached(1)  # The command calls this without knowing whether the import has.
def apply_environment() -> None:
    """Follow ARAEXT_BACKEND and ARAEXT_HUGE_PAGES. Raise ValueError if one cannot be followed."""
    choose_backend(os.environ.get("ARAEXT_BACKEND"))
    huge_pages = os.environ.get("ARAEXT_HUGE_PAGES") or "1"
    if huge_pages not in ("0", "1"):
        raise ValueError(f"ARAEXT_HUGE_PAGES must be 0 or 1, got {huge_pages!r}")
    if huge_pages == "0":
        _engine.forgo_huge_pages()


def _is_python_m_araext() -> bool:
    """While Python looks for the module of `-m`, `argv[0]` is "-m" and the name is not in argv."""
    return sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)] in ("araext", "-maraext")


def is_in_command() -> bool:
    """Whether it is the `araext` command that imports the package."""
    return "_araext_command" in sys.modules or _is_python_m_araext()


# `python -m araext` imports the package before any code of the command runs, so nothing could catch
# an error here. The command therefore makes this call itself.
if not _is_python_m_araext():
    apply_environment()
