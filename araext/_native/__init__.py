"""Cython modules: they check buffers, release the GIL and turn statuses into errors."""

import importlib
import os
import sys

_BAD_ARGUMENTS = 3  # The command's exit code.


def _is_the_command() -> bool:
    """Whether this process is `araext` or `python -m araext`, which start by importing this."""
    program = sys.argv[0] if sys.argv else ""
    if program == "-m":  # Python has yet to find the module, whose name precedes the arguments.
        program = sys.orig_argv[-len(sys.argv)].removeprefix("-m")
    return os.path.basename(program).lower() in ("araext", "araext.exe")


def _wants_huge_pages() -> bool:
    setting = os.environ.get("ARAEXT_HUGE_PAGES") or "1"
    if setting not in ("0", "1"):
        raise ValueError(f"ARAEXT_HUGE_PAGES must be 0 or 1, got {setting!r}")
    return setting == "1"


try:
    _engine = importlib.import_module(".engine", __name__)
    from .backends import choose_backend

    choose_backend(os.environ.get("ARAEXT_BACKEND"))
    if not _wants_huge_pages():
        _engine.forgo_huge_pages()
except ModuleNotFoundError as _error:
    if _error.name != f"{__name__}.engine":
        raise
    raise ImportError(
        f"{__path__[0]} is source that has not been compiled, and it hides any installed araext: "
        "run Python from another folder, or build it in place with `pip install --editable .`"
    ) from None
except ValueError as _error:  # An environment variable has a value that cannot be used.
    if not _is_the_command():
        raise
    print(f"araext: {_error}", file=sys.stderr)
    sys.exit(_BAD_ARGUMENTS)
