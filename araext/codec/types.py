"""The forms in which the block interface takes symbols and indices."""

import mmap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.uint8]
Buffer: TypeAlias = Array | bytes | bytearray | memoryview | mmap.mmap
Symbols: TypeAlias = Buffer | Sequence[Buffer | None]
SymbolsById: TypeAlias = Mapping[int, Buffer | None]
Indices: TypeAlias = NDArray[Any] | Iterable[int]

# An `out` of one buffer per symbol, which a call returns as it is.
OutList = TypeVar("OutList", bound=list[Any] | tuple[Any, ...])
