"""Which kernels to use: the fastest that this CPU can run, and that give a known answer on it."""

import warnings

from ..base.caching import cached
from . import engine

_WRONG = "gives wrong results on this machine, by a fault of its CPU or of the compiler"


@cached(16)  # More than there are backends, so that each warns only once.
def _is_right(name: str) -> bool:
    if not (is_right := engine.gives_known_answer(name)):
        warnings.warn(f"araext's {name} backend {_WRONG}, and is not used", RuntimeWarning, 1)
    return is_right


def backends() -> tuple[str, ...]:
    """List the backends that this CPU can run.

    Returns:
        Their names, fastest first. The environment variable ARAEXT_BACKEND can name any of them.
    """
    return tuple(filter(_is_right, engine.cpu_backends()))


def choose_backend(wanted: str | None) -> None:
    """Use the backend that ARAEXT_BACKEND names, or else the best."""
    if wanted and wanted not in engine.cpu_backends():
        raise ValueError(
            f"ARAEXT_BACKEND must be one of {', '.join(backends())} on this CPU, got {wanted!r}"
        )
    if wanted and not engine.gives_known_answer(wanted):
        raise ValueError(f"ARAEXT_BACKEND names {wanted}, which {_WRONG}")
    name = wanted or next(filter(_is_right, engine.cpu_backends()), None)
    if name is None:
        raise ImportError(f"every backend of araext {_WRONG}")
    engine.use_backend(name)
