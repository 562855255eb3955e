"""The exceptions of araext. Wrong arguments raise TypeError or ValueError instead."""

import sys
import warnings
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from .base.arguments import BytesLike

    Partial: TypeAlias = bytes | NDArray[np.uint8] | Sequence[BytesLike] | None
    Missing: TypeAlias = list[tuple[int, int]] | NDArray[np.intp] | None
else:  # Their real definitions would import numpy.
    Partial = Missing = Any


class Error(Exception):
    """The base class of `DecodeError`, `PacketError` and `FormatError`."""


class DecodeError(Error):
    """What was received does not determine the message.

    Args:
        message: The text of the error.
        partial, missing, needed: The values of these attributes.
    """

    #: The fewest further packets or shards that could be enough. It is None for a block decoder.
    needed: int | None = None
    _find_known: Callable[[], tuple[Partial, Missing]] | None = None

    def __init__(
        self,
        message: str,
        partial: Partial = None,
        missing: Missing = None,
        *,
        needed: int | None = None,
    ) -> None:
        super().__init__(message)
        if needed is not None:
            self.needed = needed
        if partial is not None or missing is not None:
            self.partial, self.missing = partial, missing

    @classmethod
    def deferred(cls, message: str, find_known: Callable[[], tuple[Partial, Missing]]) -> Self:
        """Make an error whose `partial` and `missing` cost nothing until one of them is read.

        Args:
            message: The text of the error.
            find_known: A function that returns both values. It is called when one is first read.

        Returns:
            The error.
        """
        error = cls(message)
        error._find_known = find_known
        return error

    @cached_property
    def partial(self) -> Partial:
        """The message, with zeros for what is unknown.

        From packets it is `bytes`, and from a block decoder what the call would have returned. It
        is None for shards, and where not even the length of the message is known.
        """
        return self._known[0]

    @cached_property
    def missing(self) -> Missing:
        """What is unknown of the message. It is None for shards, and before any usable packet.

        From a block decoder these are the indices of symbols, and from packets they are `(start,
        stop)` byte ranges.
        """
        return self._known[1]

    @cached_property
    def _known(self) -> tuple[Partial, Missing]:
        return self._find_known() if self._find_known else (None, None)


class ArrayTypeError(DecodeError, TypeError):
    """`decode` got an array whose dtype cannot hold packets. Programs catch it as either kind."""


class ArrayShapeError(DecodeError, ValueError):
    """`decode` got an array whose shape cannot hold packets. Programs catch it as either kind."""


class PacketError(Error):
    """A packet or shard is damaged, belongs elsewhere or has an unknown format version."""


class FormatError(Error):
    """A file is not what its format requires."""


class OrientationError(FormatError):
    """A matrix has more rows than columns, so it was probably read the wrong way round.

    `cause` says so, and `transposed` is the value of that argument which would read it.
    """

    cause: str
    transposed: bool


class CodeWarning(UserWarning):
    """A code was built as asked, but is probably not what was meant."""


class FileWarning(UserWarning):
    """The data is safe, but something about a file or its protection is not as it should be."""


def warn_caller(message: str, category: type[Warning]) -> None:
    """Issue a warning that points to the first line outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("araext."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
