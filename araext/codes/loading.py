"""Reads a saved code of any kind."""

from __future__ import annotations

import os
from collections.abc import Callable
from os import PathLike

from ..errors import FormatError
from . import cauchy, graph, rateless, storage
from .base import Code

_KINDS: dict[bytes, Callable[[bytes], Code]] = {
    rateless.KIND: rateless.deserialise,
    cauchy.KIND: cauchy.deserialise,
    graph.KIND: graph.deserialise,
}


def load_code(path: str | PathLike[str]) -> Code:
    """Read a code that `Code.save` wrote. It never runs pickle.

    Args:
        path: The file.

    Returns:
        An `ARACode`, a `CauchyCode` or a `GraphCode`.

    Raises:
        FormatError: The file is damaged, or holds no valid code.
        OSError: It cannot be read.
    """
    body = storage.read(path)
    name, kind = repr(os.fsdecode(path)), body[:8]
    if kind not in _KINDS:
        raise FormatError(f"{name} holds an unknown kind of code, {kind!r}")
    try:
        return _KINDS[kind](body)
    except ValueError as error:
        raise FormatError(f"{name} holds no valid code: {error}") from None
